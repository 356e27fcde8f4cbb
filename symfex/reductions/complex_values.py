"""Complex unknowns: search for their real and imaginary parts, and join them."""

from collections.abc import Callable
from dataclasses import replace

from symfex.deadline import Deadline, attempted
from symfex.problem.complex_parts import Splitter
from symfex.problem.parsing import formulas_for
from symfex.problem.problem import Problem
from symfex.problem.real_system import RealSystem, real_system
from symfex.proof.families import proves_for_all
from symfex.proof.status import Status
from symfex.recognition.complex_forms import tidied
from symfex.reductions.proving import with_its_error
from symfex.result.data import Candidate
from symfex.result.tree import Tree, joined
from symfex.solution import Solution
from symfex.solving.job import Progress, Task

Solve = Callable[[Problem, Task], Solution]
_ONLY_REAL = (
    "Complex eigenvalues are found only for linear problems in one or two bounded variables. Here "
    "only real ones were sought, and the number of the mode was not checked."
)
_NEAT_SECONDS, _PROOF_SECONDS = 3.0, 5.0


def by_real_parts(problem: Problem, task: Task, solve: Solve) -> Solution:
    system, names = real_system(problem), tuple(map(str, problem.unknowns))

    def whole(part: Solution) -> Solution:
        return _joined(part, system, task)

    def watch(progress: Progress) -> None:
        assert task.progress
        task.progress(replace(progress, best=_candidate(progress.best, names)))

    guess = None if task.guess is None else formulas_for(problem, task.guess)
    parts = [part for f in guess or () if f is not None for part in Splitter(problem.space)(f)]
    own = replace(
        task.for_a_part(1.0, whole),
        guess=parts or None,
        resume=task.resume and _in_parts(task.resume, system),
        progress=task.progress and watch,
    )
    solution = whole(solve(system.problem, own))
    if problem.eigenvalue is not None:
        # What was said of the real system's modes counts each of them twice.
        solution = replace(solution, warnings=[*task.notes, _ONLY_REAL])
    try:
        solution = _in_complex_form(solution, task.deadline)
    except KeyboardInterrupt:
        solution = replace(solution, interrupted=True)
    return replace(with_its_error(solution), seconds=task.deadline.elapsed)


def _candidate(part: Candidate, names: tuple[str, ...], is_in_parts: bool = True) -> Candidate:
    return replace(part, tree=replace(part.tree, names=names, is_in_parts=is_in_parts))


def _joined(part: Solution, system: RealSystem, task: Task) -> Solution:
    problem, general = system.whole, part.general
    if not problem.has_interval:
        problem = problem.changed(bounds=part.problem.space.bounds)
    names = tuple(map(str, problem.unknowns))

    def by_unknown(parts: dict) -> dict:
        return dict(zip(problem.unknowns, joined(list(parts.values())), strict=True))

    return replace(
        part,
        problem=problem,
        exprs=by_unknown(part.exprs),
        tree=replace(part.tree, names=names, is_in_parts=True),
        candidates=[_candidate(candidate, names) for candidate in part.candidates],
        residuals=system.joined(part.residuals),
        general=general and replace(general, exprs=by_unknown(general.exprs)),
        warnings=[
            note if note in task.notes else system.relabelled(note) for note in part.warnings
        ],
    )


def _in_parts(earlier: Solution, system: RealSystem) -> Solution | None:
    """None if it has no trees of the parts to go on from."""
    real = system.problem
    if not earlier.tree.is_in_parts:
        return None
    if not real.has_interval:
        real = real.changed(bounds=earlier.problem.space.bounds)
    tree = Tree(earlier.tree.roots, earlier.tree.space, tuple(map(str, real.unknowns)))
    return replace(
        earlier,
        problem=real,
        exprs=dict(zip(real.unknowns, tree.exprs(), strict=True)),
        tree=tree,
        candidates=[_candidate(candidate, tree.names, False) for candidate in earlier.candidates],
        residuals={label: earlier.residuals[own] for label, own in system.labels.items()},
        general=None,
        reference=None,
    )


def _in_complex_form(solution: Solution, deadline: Deadline) -> Solution:
    """A proved formula changes its form only if that is proved too."""
    if solution.status is not Status.PROVED or solution.interrupted:
        return solution
    problem = solution.problem.changed(assume=solution.needs)
    seconds = min(_NEAT_SECONDS, deadline.left)
    forms = attempted(seconds, lambda: [tidied(f, problem) for f in solution.formulas])
    seconds = min(_PROOF_SECONDS, deadline.left)
    if forms in (None, solution.formulas) or not proves_for_all(problem, forms, seconds):
        return solution
    return replace(solution, exprs=dict(zip(solution.exprs, forms, strict=True)))
