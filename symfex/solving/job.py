"""What the steps of one solve share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symfex.approximation.cells.ladder import Ladder
from symfex.approximation.cells.statement import Statement
from symfex.approximation.climbing import MOST_VARIABLES, Climber
from symfex.approximation.estimate import distance
from symfex.approximation.schedule import Schedule
from symfex.deadline import Deadline
from symfex.errors import NotSupportedError
from symfex.expression.nodes import Trees
from symfex.expression.pools import OperatorPool
from symfex.fitting.model import Fit
from symfex.problem.calculus import is_uniform
from symfex.problem.numeric import Array, as_float
from symfex.problem.parsing import formulas_for
from symfex.problem.problem import Problem
from symfex.problem.windows import free_ends, is_bounded_at, window
from symfex.proof.modes import is_the_mode
from symfex.result.data import Candidate
from symfex.result.tree import Tree
from symfex.search.loop import Search
from symfex.search.methods import method_of
from symfex.settings import Settings
from symfex.solution import Solution
from symfex.solving.finishing import Finisher
from symfex.solving.guessing import as_trees, starting_trees, view_of_values
from symfex.solving.judging import Judge
from symfex.solving.preparing import source_of

# Two solutions of one equation are taken for the same within this relative distance.
_ALIKE, _SAME_EIGENVALUE = 0.05, 1e-4


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback gets after each batch."""

    seconds: float
    scored: int
    best: Candidate
    # Of the relative error, if the best is an approximation on cells.
    estimate: float | None = None


@dataclass(frozen=True)
class Task:
    """All that a solve is told, but for the problem. `notes` are the warnings about that."""

    pool: OperatorPool
    settings: Settings
    deadline: Deadline
    notes: Sequence[str] = ()
    executor: Any = None
    resume: Solution | None = None
    guess: Any = None
    progress: Callable[[Progress], None] | None = None
    save: Callable[[Solution], object] | None = None
    # The values of a trained module at points, with a column for each real unknown.
    trained: Callable[[Array], Array] | None = None

    def for_a_part(self, share: float, whole: Callable[[Solution], Solution]) -> "Task":
        """For a reduction: `whole` turns a checkpoint of the part into one of its own problem."""
        save = self.save
        return replace(
            self, deadline=self.deadline.sooner(share), save=save and (lambda s: save(whole(s)))
        )


class Job:
    def __init__(self, whole: Problem, task: Task, for_cells: Problem | None = None) -> None:
        """Of an infinite domain, `problem` is the window that is searched. Formulas are judged on
        the `whole`, and `for_cells` is a wider window with conditions on its cuts.
        """
        self.whole, self.problem, self.task = whole, window(whole), task
        problem, pool, settings, deadline = self.problem, task.pool, task.settings, task.deadline
        resume, guess, executor = task.resume, task.guess, task.executor
        self.pool, self.settings = pool, settings
        self.deadline, self.resume, self.notes = deadline, resume, list(task.notes)
        self.history = list(resume.history) if resume else []
        formulas = [] if guess is None else formulas_for(problem, guess)
        is_alike = all(f is None or is_uniform(f) for f in formulas)
        source = source_of(problem, settings, is_alike and method_of(settings).ties_weights)
        searching = Deadline(deadline.left - _reserve(deadline, len(source.flats)))
        self.timings = {"problem": deadline.elapsed}
        scored = resume.scored if resume else 0
        self.search = Search(source, pool, settings, searching, executor, scored)
        self.finisher = Finisher(whole, source, self.search.fine, pool, settings, deadline)
        self.judge = Judge(self.finisher, self._is_meant)
        # Spent by the finders beside the search.
        self.seconds_beside = 0.0
        self.may_learn = pool.learned and self.search.method.learns_operators
        self.climber = _climber(for_cells or problem, self.search) if self.may_learn else None
        self.schedule = Schedule(self.search) if self.may_learn and not self.climber else None
        if formulas:
            trees = as_trees(problem, formulas)
            self.search.start_from(
                starting_trees(self.search.fine, trees, settings.seed, searching)
            )
        if task.trained and (view := view_of_values(self.search, task.trained)):
            self.search.views.insert(1, view)
        if resume:
            self.search.start_from([resume.tree.roots, *resume.seeds])

    @property
    def seconds(self) -> float:
        """With those of the run that this one continues."""
        return (self.resume.seconds if self.resume else 0.0) + self.deadline.elapsed

    def tree(self, trees: Trees) -> Tree:
        return Tree(trees, self.problem.space, tuple(map(str, self.problem.unknowns)))

    def exprs(self, trees: Trees) -> list[sp.Expr]:
        return self.tree(trees).exprs()

    def distance(self, fit: Fit, reference: Fit) -> float:
        first, second = self.exprs(fit.trees), self.exprs(reference.trees)
        return distance(first, second, self.problem.space, self.problem.eigenvalue is not None)

    def _is_meant(self, exprs: list[sp.Expr]) -> bool:
        """Where the checker cannot number a higher mode, the cells have counted up to it."""
        if self.problem.mode != 1 and is_the_mode(self.problem, exprs) is None:
            counted = self.climber and self.climber.best and self.climber.best.eigenvalue
            if not (counted and abs(as_float(exprs[-1]) / counted - 1) < _SAME_EIGENVALUE):
                return False
        return self._grows_least(exprs)

    def _grows_least(self, exprs: list[sp.Expr]) -> bool:
        """At an infinite or singular end with no condition, the cells show what is meant."""
        fit, ends = self.climber and self.climber.fit, free_ends(self.whole)
        if not ends or self.whole.time or is_bounded_at(ends, exprs, self.problem.space):
            return True
        is_scaled = self.problem.eigenvalue is not None
        return bool(
            fit and distance(exprs, self.exprs(fit.trees), self.problem.space, is_scaled) < _ALIKE
        )

    def reference(self) -> Fit | None:
        """The best approximation, with its estimated error in place of a loss."""
        if self.climber is not None:
            return self.climber.fit
        fits = sorted(self.search.learned, key=lambda fit: fit.loss)
        return Fit(fits[0].trees, self.distance(fits[1], fits[0])) if len(fits) > 1 else None


def _climber(problem: Problem, search: Search) -> Climber | None:
    """None for a problem that cells cannot take."""
    if problem.space.size > MOST_VARIABLES or problem.space.paths is not None:
        return None
    try:
        return Climber(Ladder(Statement(problem.posed)), search)
    except NotSupportedError:
        return None


def _reserve(deadline: Deadline, columns: int) -> float:
    """The seconds kept for fine-tuning, verifying and saving, which grow with the columns."""
    share, most, fixed, per_column = 0.03, 2.0, 0.3, 0.03
    return min(
        min(share * deadline.seconds, most) + fixed + per_column * columns, deadline.left / 3
    )
