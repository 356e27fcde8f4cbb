"""What `solve` and `check` both do first."""

from symfex.errors import ProblemError
from symfex.fitting.source import Source
from symfex.problem.problem import Problem
from symfex.problem.symmetry import layout_of
from symfex.problem.validation import validate
from symfex.result.reference import exact_formulas
from symfex.settings import Settings


def checked(problem: Problem) -> list[str]:
    """Raise for a mistake; return the warnings."""
    if not isinstance(problem, Problem):
        raise ProblemError(
            f"Expected a Problem, not {type(problem).__name__}. Read a file with "
            "load_problem(path)."
        )
    # Only its form: a mistake there must not wait until the answer is in hand.
    exact_formulas(problem)
    return validate(problem)


def source_of(problem: Problem, settings: Settings, tied: bool = True) -> Source:
    """Without `tied`, each coordinate keeps a column, as a formula that names some needs."""
    space, constraints = problem.space, problem.constraints
    layout = layout_of(space, constraints, tied)
    source = Source(
        space,
        constraints,
        layout,
        len(problem.unknowns),
        problem.eigenvalue is not None,
        settings.seed,
        settings.spread,
    )
    source.seeks_the_lowest &= problem.mode == 1
    return source
