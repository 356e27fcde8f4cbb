"""The finders beside the random search, and when each has its turn."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import sympy as sp

from symfex.deadline import attempted, within
from symfex.errors import FormulaError, NotSupportedError
from symfex.expression.nodes import Trees
from symfex.expression.symbolic import from_sympy
from symfex.fitting.refining import refine
from symfex.hints.classical import classical_formulas
from symfex.hints.faces import carried_inside
from symfex.hints.odes.integrals import FAILURES
from symfex.hints.solvers import dsolve_formulas, pdsolve_formulas
from symfex.hints.statement import Statement
from symfex.hints.terms import term_lists
from symfex.problem.residual import split
from symfex.proof.ruling import is_provable
from symfex.proof.status import Status
from symfex.recognition.linear import combination, monomials
from symfex.recognition.numbers import Recogniser
from symfex.result.data import SEARCH
from symfex.solving.guessing import as_trees, released
from symfex.solving.job import Job
from symfex.solving.piecewise import PieceFinder
from symfex.solving.reading import read_off

T = TypeVar("T")
_MOST_VARIABLES, _MOST_MONOMIALS = 4, 130
# A finder that reads the approximation has another turn once that is this much more accurate.
_GAIN = 100.0
# The errors from which it is read: for the data on a face, for relations, and in one variable.
_ROUGH, _READABLE, _READABLE_CURVE = 1e-2, 1e-6, 1e-9
# Of the time limit, and in seconds: the most that one symbolic hint may take.
_SYMBOLIC_SHARE, _SYMBOLIC_SECONDS = 0.4, 30.0
# With a formula in hand that lacks only exact constants, or an accuracy to meet, it gets less.
_SECONDS_IF_CONTENT = 5.0
# Short enough to stay in this process, where the list's generator is.
_SECONDS_A_LIST = 1.5
# Below this loss, a refitted formula is shown to the judge.
_NEAR = 1e-9
# Without a refit, its constants are off by up to this many times the approximation's error.
_UNFITTED_SLACK = 5.0
Hint = Callable[[Statement], Iterator[list[sp.Expr]]]


@dataclass
class Turn:
    """It is due after `batches`, and when the approximation is within `error`."""

    name: str
    run: Callable[[str], None]
    batches: int
    error: float = math.inf


class Finders:
    """Call it after each batch, and `finish` after the last."""

    def __init__(self, job: Job) -> None:
        self.job, self.search, self.problem = job, job.search, job.problem
        space, settings = job.problem.space, job.settings
        is_small = space.size <= _MOST_VARIABLES and settings.lift and job.search.method.ends_early
        self.coordinates = [space.coordinate(k) for k in range(space.size * is_small)]
        readable = _READABLE_CURVE if space.size == 1 else _READABLE
        blind = [Turn(SEARCH, self._polynomial, 1), Turn(SEARCH, self._relations, 3, readable)]
        hints = [
            Turn("ode", self._symbolic(classical_formulas), 2),
            Turn("terms", self._terms, 4),
            Turn("faces", self._faces, 6, _ROUGH),
            Turn("dsolve", self._symbolic(dsolve_formulas), 8),
            Turn("pdsolve", self._symbolic(pdsolve_formulas), 8),
        ]
        if self.problem.has_integrals:
            # The others read an equation as a local one.
            hints = [turn for turn in hints if turn.name == "terms"]
        takes_hints = not (settings.blind or space.vectors or self.problem.eigenvalue is not None)
        turns = (blind * job.may_learn + hints * takes_hints) * is_small
        self._turns = sorted(turns, key=lambda turn: turn.batches)
        pieces = job.climber.ladder.pieces if job.climber else None
        self._in_pieces = PieceFinder(job, pieces) if pieces and pieces.are_several else None

    def __call__(self) -> None:
        for turn in list(self._turns):
            if turn.batches <= self.search.batches:
                self._take(turn)
        if self._in_pieces is not None:
            with suppress(FormulaError, NotSupportedError, *FAILURES):
                self._in_pieces()

    def finish(self) -> None:
        """The search may end on a formula with floats, or stall before the cells are ready."""
        settings = self.job.settings
        if self.job.judge.has_a_closed_form or not (settings.accuracy or settings.max_candidates):
            for turn in list(self._turns):
                self._take(turn)

    def _take(self, turn: Turn) -> None:
        job, best = self.job, self.job.judge.best
        error = job.climber.fit.loss if job.climber and job.climber.fit else math.inf
        if error > turn.error or self.search.deadline.passed:
            return
        if best is None or best.status is not Status.PROVED:
            start = job.deadline.elapsed
            with suppress(FormulaError, NotSupportedError, *FAILURES):
                turn.run(turn.name)
            job.seconds_beside += job.deadline.elapsed - start
        if math.isinf(turn.error):
            self._turns.remove(turn)
        turn.error = error / _GAIN

    @property
    def _statement(self) -> Statement:
        climber = self.job.climber
        if climber is None or climber.fit is None or (climber.best and climber.best.doubt):
            return Statement(self.job.whole, [], math.inf)
        return Statement(self.job.whole, self.job.exprs(climber.fit.trees), climber.fit.loss)

    def _offer(self, trees: Trees | None, name: str) -> None:
        """What is blind also joins the search. A hint's offspring would pass for the search's."""
        if trees is not None and not self.search.is_settled:
            fit = refine(self.search.fine, trees, deadline=self.search.deadline)
            if not math.isfinite(fit.loss):
                self._take_unfitted(trees, name)
            elif name == SEARCH:
                self.search.start_from([fit.trees])
            if fit.loss < _NEAR:
                self.search.consult(lambda own: self.job.judge(own, name), fit)

    def _take_unfitted(self, trees: Trees, name: str) -> None:
        """erf(x/sqrt(t)) has no value at t = 0, so no refit is possible. A proof is."""
        exprs, error = sp.Tuple(*self.job.exprs(trees)), _UNFITTED_SLACK * self._statement.error
        matches = {
            f: Recogniser([])(float(f), error * abs(float(f))) for f in exprs.atoms(sp.Float)
        }
        exact = exprs.xreplace({f: match[1] for f, match in matches.items() if match})
        if not exact.has(sp.Float) and self.job.judge.take(list(exact), name):
            self.search.stop()

    @cached_property
    def _is_linear(self) -> bool:
        problem = self.problem
        operators = (split(c, problem.space).operator for c in problem.constraints)
        return problem.eigenvalue is None and all(operator.is_linear for operator in operators)

    def _combine(self, terms: list[sp.Expr], name: str) -> None:
        if self._is_linear and not self.job.judge.has_a_closed_form:
            nodes = [from_sympy(term, self.problem.space) for term in terms]
            self._offer(combination(self.search.fine, nodes, len(self.problem.unknowns)), name)

    def _polynomial(self, name: str) -> None:
        self._combine(monomials(self.coordinates, _MOST_MONOMIALS)[1:], name)

    def _terms(self, name: str) -> None:
        # Each list is dearer than the last, and may not come in time.
        lists = term_lists(self.problem, self.coordinates)
        while self._is_linear and (terms := within(_SECONDS_A_LIST, next, lists, None)) is not None:
            self._combine(terms, name)

    def _relations(self, name: str) -> None:
        assert self.job.climber and self.job.climber.fit and self.job.climber.best
        if self._in_pieces is not None:
            if self.problem.eigenvalue is None:
                self._in_pieces.read(self.job.climber.best)
            return
        for trees in read_off(self.job, self.job.climber.fit):
            self._offer(released(trees), name)

    def _faces(self, name: str) -> None:
        for formulas in self._limited(lambda: list(carried_inside(self._statement))) or ():
            self._offer(released(as_trees(self.problem, list(formulas))), name)

    def _symbolic(self, hint: Hint) -> Callable[[str], None]:
        def first_match(statement: Statement) -> list[sp.Expr] | None:
            return next(filter(statement.matches, hint(statement)), None)

        def run(name: str) -> None:
            size = 2 if hint is pdsolve_formulas else 1
            if is_provable(self.problem) and self.problem.space.size == size:
                formulas = self._limited(lambda: first_match(self._statement), is_tame=False)
                if formulas and self.job.judge.take(formulas, name):
                    self.search.stop()

        return run

    def _limited(self, work: Callable[[], T], is_tame: bool = True) -> T | None:
        is_content = self.job.judge.has_a_closed_form or self.job.settings.accuracy
        most = _SECONDS_IF_CONTENT if is_content else _SYMBOLIC_SECONDS
        allowed = min(_SYMBOLIC_SHARE * self.job.deadline.seconds, most)
        return attempted(min(allowed, self.search.deadline.left), work, is_tame=is_tame)
