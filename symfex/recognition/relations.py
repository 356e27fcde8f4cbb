"""Read a function of one variable off its values, by a short linear relation.

The terms are products x**k g(x) T(u), with g from one family. Such a relation is solved for u.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy as sp

from symfex.deadline import Deadline
from symfex.problem.numeric import Array, Evaluator, relative_error
from symfex.recognition.exponentials import exponential_terms
from symfex.recognition.families import X, families, profiles
from symfex.recognition.sparse import sparsest

U = sp.Symbol("u", real=True)
_POINTS, _EVEN_POINTS = 96, 120
# A relation holds within this many times the error of the values, and so does its formula.
_SLACK, _FORMULA_SLACK = 5.0, 3e3
# Any smooth function on a short interval gains about this many digits with each term.
_DIGITS_A_TERM, _MOST_TERMS = 2.0, 6
_LARGE_FAMILY = 8
# Scales are sought within this many e-folds of the interval's own.
_SCALES, _NARROWINGS = 4.5, 22
# T(u), and u from it.
_FORMS = [(U, U), (sp.log(U), sp.exp(U)), (U**2, sp.sqrt(U)), (sp.exp(U), sp.log(U))]
_RARE_FORMS = [(sp.sqrt(U), U**2), (U**3, sp.cbrt(U)), (sp.tan(U), sp.atan(U))]
_RARE_FORMS += [(sp.sin(U), sp.asin(U)), (sp.atan(U), sp.tan(U)), (sp.asinh(U), sp.sinh(U))]
_RARE_FORMS += [(sp.exp(-U), -sp.log(U)), (1 / U, 1 / U), (U**-2, U**-sp.S.Half)]
_RARE_FORMS += [(sp.log(U) + U, sp.LambertW(sp.exp(U)))]


@dataclass(frozen=True)
class Curve:
    """A function on an interval, whose values have this relative error."""

    function: Callable[[Array], Array]
    low: float
    high: float
    error: float

    @cached_property
    def x(self) -> Array:
        angles = np.pi * (np.arange(_POINTS) + 0.5) / _POINTS
        return self.low + (self.high - self.low) * (1 - np.cos(angles)) / 2

    @cached_property
    def value(self) -> Evaluator:
        return Evaluator({X: self.x, U: self.function(self.x)})

    @cached_property
    def evenly(self) -> list[tuple[sp.Expr, float, Array]]:
        """A variable, its step and the values. In log(x), powers are exponentials."""
        margin = 1e-9 * (self.high - self.low)
        low, high = self.low + margin, self.high - margin
        points, step = np.linspace(low, high, _EVEN_POINTS, retstep=True)
        found = [(X, float(step), self.function(points))]
        if self.low >= 0:
            ends = np.log([low if self.low else high / 100, high])
            points, step = np.linspace(ends[0], ends[1], _EVEN_POINTS, retstep=True)
            found.append((sp.log(X), float(step), self.function(np.exp(points))))
        return found

    def table(self, terms: list[sp.Expr]) -> Array:
        return np.array([self.value(term) + 0 * self.x for term in terms]).T

    def miss(self, formula: sp.Expr) -> float:
        return relative_error(self.value(formula) + 0 * self.x, self.value(U))


def formulas_of(curve: Curve, count: int, deadline: Deadline) -> list[sp.Expr]:
    """Up to `count` formulas in X, with floats; those with the fewest numbers come first."""
    if not np.isfinite(curve.value(U)).all():
        return []
    found: dict[sp.Expr, tuple[float, float]] = {}

    def fewest() -> float:
        return 0 if deadline.passed else min(found.values(), default=(99,))[0]

    with np.errstate(all="ignore"):
        for numbers, formula in _candidates(curve, fewest):
            if (miss := curve.miss(formula)) < _FORMULA_SLACK * curve.error:
                found.setdefault(formula, (numbers, miss))
    return sorted(found, key=found.__getitem__)[:count]


def _candidates(curve: Curve, fewest: Callable[[], float]) -> Iterator[tuple[float, sp.Expr]]:
    """Each with its count of numbers. Once one is found, only shorter ones are sought."""
    sign = -1 if np.mean(curve.value(U)) < 0 else 1
    for form, inverse in [*_FORMS, *_RARE_FORMS]:
        form = form.xreplace({U: sign * U})
        for numbers, formula in _exponential_sums(curve, form):
            yield numbers, sign * inverse.xreplace({U: formula})
    yield from _at_any_scale(curve)
    most = min(_MOST_TERMS, int(-np.log10(curve.error) / _DIGITS_A_TERM))
    for position, family in enumerate(families()):
        terms = _terms(curve, family) if fewest() > 1 else []
        for form, inverse in _FORMS + _RARE_FORMS * (position < 2 or len(family) < 3):
            form, limit = form.xreplace({U: sign * U}), int(min(most, fewest() - 1))
            may_divide = form.is_polynomial() or position < 2
            for numbers, formula in _quotients(curve, form, terms, limit, may_divide):
                yield numbers, sign * inverse.xreplace({U: formula})
    yield from _quadratic_roots(curve, int(min(most, fewest() - 1)))


def _terms(curve: Curve, family: list[sp.Expr]) -> list[sp.Expr]:
    lowest, highest = (-4, 8) if not family else (0, 1) if len(family) > _LARGE_FAMILY else (-2, 3)
    is_clear = curve.low > 0 or curve.high < 0
    powers = [X**k for k in range(lowest if is_clear or family else 0, highest + 1)]
    terms = [power * g for g in (sp.S.One, *family) for power in powers]
    return [term for term in terms if np.isfinite(curve.value(term)).all()]


def _relation(
    curve: Curve, target: sp.Expr, terms: list[sp.Expr], most: int
) -> dict[sp.Expr, sp.Float] | None:
    """The coefficients of the terms that give the target."""
    found = sparsest(curve.table(terms), curve.table([target])[:, 0], _SLACK * curve.error, most)
    return found and {terms[k]: sp.Float(c, 17) for k, c in zip(*found[:2], strict=True)}


def _quotients(
    curve: Curve, form: sp.Expr, terms: list[sp.Expr], most: int, may_divide: bool
) -> Iterator[tuple[float, sp.Expr]]:
    """T(u) as a sum of terms, or as one such sum over another."""
    if most < 1 or not np.isfinite(curve.value(form)).all():
        return
    if relation := _relation(curve, form, terms, most):
        yield len(relation), sp.Add(*(c * term for term, c in relation.items()))
        return
    low = [term for term in terms if _power_of(term) in range(3)]
    if may_divide and len(low) <= 3 * _LARGE_FAMILY:
        letter = sp.Dummy()
        products = {term * form: term for term in low}
        for leader in dict.fromkeys([sp.S.One, X, *(t for t in low if not _power_of(t))][:4]):
            others = [*low, *(product for product, term in products.items() if term != leader)]
            if relation := _relation(curve, leader * form, others, most):
                rest = sp.Add(
                    *(
                        c * (letter * products[t] if t in products else t)
                        for t, c in relation.items()
                    )
                )
                yield len(relation), rest.subs(letter, 0) / (leader - rest.diff(letter))
                return


def _power_of(term: sp.Expr) -> int:
    return int(term.as_powers_dict().get(X, 0) // 1)


def _at_any_scale(curve: Curve) -> Iterator[tuple[float, sp.Expr]]:
    """The scale by a scan that narrows, and the coefficients by least squares."""
    target = curve.value(U) / np.linalg.norm(curve.value(U))
    for terms in profiles():
        logs = np.linspace(-_SCALES, _SCALES, 31) - np.log(np.abs(curve.x).max())
        for narrowing in range(_NARROWINGS):
            value = Evaluator({X: np.exp(logs)[:, None] * curve.x})
            tables = np.stack([value(term) + 0 * value(X) for term in terms], axis=2)
            bases = np.linalg.qr(np.nan_to_num(tables, posinf=0, neginf=0))[0]
            misses = np.linalg.norm(target - (bases @ (target @ bases)[..., None])[..., 0], axis=1)
            best, step = int(np.nan_to_num(misses, nan=1).argmin()), logs[1] - logs[0]
            scale, logs = np.exp(logs[best]), np.linspace(-step, step, 9) + logs[best]
            # At the true scale, the miss falls with the step.
            if misses[best] > 10 * step and narrowing:
                break
        if misses[best] < 10 * _SLACK * curve.error:
            scaled = [term.xreplace({X: sp.Float(scale, 17) * X}) for term in terms]
            if relation := _relation(
                replace(curve, error=max(curve.error, misses[best])), U, scaled, len(terms)
            ):
                yield len(relation) + 1, sp.Add(*(c * term for term, c in relation.items()))


def _quadratic_roots(curve: Curve, most: int) -> Iterator[tuple[float, sp.Expr]]:
    terms = [X**i * U**j for i in range(5) for j in range(3)]
    for leader in (U**2, X * U**2, X**2 * U**2) if most > 0 else ():
        if relation := _relation(curve, leader, [t for t in terms if t != leader], most):
            zero = leader - sp.Add(*(c * term for term, c in relation.items()))
            c, b, a = (zero.coeff(U, k) for k in range(3))
            root = sp.sqrt(sp.expand(b**2 - 4 * a * c))
            yield from ((len(relation), (side * root - b) / (2 * a)) for side in (1, -1))


def _exponential_sums(curve: Curve, form: sp.Expr) -> Iterator[tuple[float, sp.Expr]]:
    for variable, step, even in curve.evenly:
        values = Evaluator({U: even})(form)
        for terms in exponential_terms(values, step, variable, _SLACK * curve.error):
            table = curve.table(terms)
            if terms and np.isfinite(table).all() and np.isfinite(curve.value(form)).all():
                scales = np.linalg.lstsq(table, curve.value(form), rcond=1e-15)[0]
                shares = np.abs(scales) * np.linalg.norm(table, axis=0)
                kept = np.flatnonzero(shares > _FORMULA_SLACK * curve.error * shares.max())
                total = sp.Add(*(sp.Float(scales[k], 17) * terms[k] for k in kept))
                rates = {abs(f) for k in kept for f in terms[k].atoms(sp.Float)}
                yield len(kept) + len(rates) / 2, total
