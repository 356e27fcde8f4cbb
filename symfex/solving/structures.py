"""In many dimensions: polynomials, and their exponentials, read from sampled data. It is blind."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from symfex.approximation.climbing import MOST_VARIABLES
from symfex.deadline import attempted
from symfex.expression.nodes import Node
from symfex.expression.symbolic import to_sympy
from symfex.fitting.polynomials import Table
from symfex.fitting.sites import value_sites
from symfex.problem.calculus import Field
from symfex.problem.constraints import Kind
from symfex.proof.substitution import substituted
from symfex.recognition.coefficients import Curves, steady_formula
from symfex.recognition.marching import can_march, marched
from symfex.recognition.polynomials import Basis, bases, steady_coefficients
from symfex.result.data import SEARCH
from symfex.solving.job import Job

# The search finds the plainest polynomials within these batches, and so pays nothing for this.
_AFTER_BATCHES, _SHARE = 3, 0.5
# After a polynomial with more terms than this, the search gets these candidates to shorten it.
_MANY_TERMS, _PATIENCE = 20, 1_500


class Structures:
    """Call it after each batch. It has one turn."""

    def __init__(self, job: Job) -> None:
        self.job, self.space, source = job, job.problem.space, job.search.source
        is_large = source.size > MOST_VARIABLES or job.climber is None and bool(source.vectors)
        self._is_waiting = (
            is_large and source.functions == 1 and job.may_learn and job.settings.lift
        )

    def __call__(self) -> None:
        job = self.job
        if not self._is_waiting or job.search.batches < _AFTER_BATCHES:
            return
        self._is_waiting, start = False, job.deadline.elapsed
        for formulas in () if job.judge.has_a_closed_form else self._formulas():
            if job.judge.take(formulas, SEARCH) or job.judge.hold():
                self._end_the_search(formulas[0])
                break
        job.seconds_beside += job.deadline.elapsed - start

    def _end_the_search(self, formula: sp.Expr) -> None:
        """A long polynomial may be a short tree multiplied out, such as the square of a sum."""
        is_long = len(sp.Add.make_args(formula)) > _MANY_TERMS and not formula.has(sp.Sum, sp.Float)
        if self.job.schedule is not None:
            self.job.schedule.is_done = True
        self.job.search.stop(after=_PATIENCE * is_long)

    def _formulas(self) -> Iterator[list[sp.Expr]]:
        source, deadline = self.job.search.source, self.job.search.deadline.sooner(_SHARE)
        is_marching, recognise = can_march(source), self.job.finisher.recognise
        for basis in bases(source, with_time=not is_marching):
            outer = sp.exp if basis.is_exponent else sp.Id
            if deadline.passed:
                return
            if is_marching and (path := marched(basis, deadline)) is not None:
                start, end = self.space.ends(self.space.time)
                time = (self.space.time, float(start), float(end))
                curves = Curves(*self._terms(basis), path, time, recognise)
                if (named := curves.named(deadline)) is not None:
                    yield [outer(self._with_exact_level(named, basis))]
                yield [outer(curves.learned())]
                return
            if not is_marching and (values := steady_coefficients(basis, deadline)) is not None:
                formula = steady_formula(*self._terms(basis), values[: len(basis.terms)], recognise)
                heights = values[len(basis.terms) :]
                eigenvalue = steady_formula(
                    [sp.S.One] * len(heights), 1 + 0 * heights, heights, recognise
                )
                yield [outer(formula), *[eigenvalue] * len(heights)]
                return

    def _terms(self, basis: Basis) -> tuple[list[sp.Expr], np.ndarray]:
        """With their typical sizes."""
        sites = value_sites(basis.source.interior(64, 7), basis.source.flats)
        terms = [
            to_sympy(term, self.space)
            if isinstance(term, Node)
            else sp.Mul(*map(self.space.coordinate, term))
            for term in basis.terms
        ]
        return terms, np.sqrt(np.mean(Table(basis.terms, sites).values ** 2, axis=0))

    def _with_exact_level(self, polynomial: sp.Expr, basis: Basis) -> sp.Expr:
        """A constant term such as log(2 pi) is no number to recognise. The first values give it."""
        level, rest = polynomial.as_coeff_Add()
        if not level.is_Float or rest.has(sp.Float):
            return polynomial
        conditions = (c for c in self.job.whole.constraints if c.kind is Kind.FIXED)
        first = next(c for c in conditions if not c.places[0].has(self.space.time))

        def solved() -> sp.Expr:
            (field,), value = first.residual.atoms(Field), sp.Dummy()
            given = sp.solve(_at_origin(first.residual.xreplace({field: value}), value), value)[0]
            own = _at_origin(substituted(field, [rest], self.space))
            return sp.expand_log((sp.log(given) if basis.is_exponent else given) - own, factor=True)

        exact = attempted(min(5.0, self.job.deadline.left), solved)
        is_right = exact is not None and exact.is_real and abs(exact - level) < 1e-8 * abs(level)
        return rest + exact if is_right else polynomial


def _at_origin(expr: sp.Expr, *kept: sp.Symbol) -> sp.Expr:
    expr = expr.xreplace(dict.fromkeys(expr.atoms(sp.Indexed), sp.S.Zero)).doit()
    return expr.xreplace(dict.fromkeys(expr.free_symbols - set(kept), sp.S.Zero))
