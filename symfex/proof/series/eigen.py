"""The whole spectrum of a separable eigenproblem, and the proof of an eigenpair by way of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
import sympy as sp

from symfex.problem.numeric import evaluate
from symfex.problem.problem import Problem
from symfex.problem.roots import Root
from symfex.proof.locus import Doubt
from symfex.proof.series.defined import require_defined
from symfex.proof.series.expanding import verify
from symfex.proof.series.hermite import hermite_system
from symfex.proof.series.linear import Linear, linear_of
from symfex.proof.series.parts import with_own_roots
from symfex.proof.series.projecting import multiple_of, note_nonzero, projected
from symfex.proof.series.scope import Index, Scope, indices_in, new_index
from symfex.proof.series.separating import VALUE
from symfex.proof.series.spectra import system_in
from symfex.proof.series.systems import System
from symfex.proof.series.zero import is_nil, with_plain_calls

# The eigenvalue counts as a derivative by one more variable, so that it separates as time does.
_MARK, _LETTER = sp.Symbol("·mark"), sp.Symbol("·eigenvalue", real=True)
_SPARE_INDICES = 8


@dataclass(frozen=True)
class Pair:
    """An eigenfunction and its eigenvalue, or a family of them."""

    shape: sp.Expr
    eigenvalue: sp.Expr

    def at(self, swaps: dict) -> "Pair":
        return Pair(
            *(with_plain_calls(own.xreplace(swaps)) for own in (self.shape, self.eigenvalue))
        )


@dataclass(frozen=True)
class Spectrum:
    """The pairs are all that there are."""

    pairs: list[Pair]
    systems: list[System]
    scope: Scope

    def numbered(self, count: int, sample: dict) -> list[tuple[float, Pair, dict]]:
        """At least the first so many, from the end that the spectrum has, with their indices."""
        found = []
        for pair in self.pairs:
            indices = indices_in(sp.Tuple(pair.shape, pair.eigenvalue))
            grid = list(product(range(1, count + _SPARE_INDICES), repeat=len(indices)))
            grid = [own for own in grid if np.prod(np.array(own) / _SPARE_INDICES) < count + 1]
            columns = dict(zip(indices, np.array(grid, float).T, strict=True))
            values = evaluate(pair.eigenvalue.xreplace(sample), columns, len(grid))
            swaps = (dict(zip(indices, map(sp.S, own), strict=True)) for own in grid)
            found += [(float(value), pair, own) for value, own in zip(values, swaps, strict=True)]
        direction = np.sign(max((value for value, _, _ in found), key=abs))
        return sorted(found, key=lambda entry: float(f"{direction * entry[0]:.11g}"))

    def family(self, n: sp.Expr) -> Pair:
        """Mode number n, in one variable."""
        *singles, last = self.pairs
        indices = indices_in(last.eigenvalue)
        if (
            len(self.systems) > 1
            or len(singles) > 1
            or indices_in(sp.Tuple(*(s.shape for s in singles)))
        ):
            raise Doubt("no one formula is known to give these modes in order")
        terms, value = self.systems[0].separation.terms, sp.Dummy(positive=True)
        slope = sp.factor((terms.get((), 0) / terms[(_MARK,)]).diff(VALUE))
        is_level = not slope.has(VALUE) or all(
            m.value.is_nonnegative for m in self.systems[0].modes
        )
        if not (is_level and self.scope.sign(slope.xreplace({VALUE: value}))):
            raise Doubt("the eigenvalues may not be in the order of their modes")
        for single in singles:
            lowest = last.at(dict.fromkeys(indices, sp.S.Zero))
            ratio = sp.simplify(lowest.shape / single.shape)
            is_same = is_nil(lowest.eigenvalue - single.eigenvalue, self.scope)
            if not is_same or ratio.has(self.systems[0].x) or not self.scope.is_nonzero(ratio):
                raise Doubt("the lowest mode is of another form than the others")
        return last.at(dict.fromkeys(indices, n - len(singles)))


@lru_cache(maxsize=8)
def spectrum_of(problem: Problem) -> Spectrum:
    """A condition with data only sets a mode's scale, so it is left out."""
    linear, _ = linear_of(problem, _LETTER)
    equation, *conditions = linear.without_free_ends().forms
    terms = {}
    for (_, variables), coefficient in equation.terms.items():
        terms[None, variables] = coefficient.xreplace({_LETTER: sp.S.Zero})
        terms[None, (*variables, _MARK)] = coefficient.diff(_LETTER)
    kept = [form for form in conditions if form.datum == 0]
    stated = sp.Tuple(*terms.values(), *(c for form in kept for c in form.terms.values()))
    if stated.has(_LETTER, sp.I) or equation.datum != 0:
        raise Doubt("the eigenvalue must be a plain factor in one real equation")
    forms = (replace(equation, terms={r: c for r, c in terms.items() if c != 0}), *kept)
    systems: list[System] = []
    return Spectrum(_pairs(replace(linear, forms=forms), systems), systems, linear.scope)


def _pairs(linear: Linear, systems: list[System]) -> list[Pair]:
    if not linear.coordinates:
        weight = linear.coefficient(_MARK)
        if not linear.scope.is_nonzero(weight):
            raise Doubt("the weight of the eigenvalue may vanish")
        return [Pair(sp.S.One, -linear.coefficient() / weight)]
    for x in linear.coordinates:
        with suppress(Doubt):
            is_line = linear.ends(x) == (-sp.oo, sp.oo)
            system = (hermite_system if is_line else system_in)(linear, x)
            systems.append(system)
            return [
                Pair(mode.shape * pair.shape, pair.eigenvalue)
                for mode in system.modes
                for pair in _pairs(projected(linear, system, mode)[0], systems)
            ]
    raise Doubt("the checker knows no complete system of modes for this problem")


def verify_eigenpair(problem: Problem, formulas: Sequence[sp.Expr]) -> None:
    """A family must be the known one, member for member. A single pair is put in."""
    if len(formulas) != 2 or formulas[1].has(*problem.arguments):
        raise Doubt("there must be one unknown, and the eigenvalue must be a constant")
    spectrum, n = None, new_index()
    try:
        spectrum = spectrum_of(problem)
    except Doubt:
        if not problem.mode.is_number:
            raise
    swap = {} if problem.mode.is_number else {problem.mode: n}
    shape, eigenvalue = (formula.xreplace(swap) for formula in formulas)
    for system in spectrum.systems if spectrum else ():
        shape, eigenvalue = (with_own_roots(own, system) for own in (shape, eigenvalue))
    linear, symbols = linear_of(problem, _LETTER)
    linear, shape = linear.replaced({_LETTER: eigenvalue, **swap}), shape.xreplace(symbols)
    if spectrum and not problem.mode.is_number:
        _require_the_family(linear, Pair(shape, eigenvalue), spectrum, n)
        return
    if spectrum and _is_a_member(linear, Pair(shape, eigenvalue), spectrum):
        _require_the_other_conditions(linear, shape)
        return
    verify(linear, shape)
    require_defined(eigenvalue, linear)
    point = {x: _a_point(*linear.ends(x)) for x in linear.coordinates}
    if not linear.scope.is_nonzero(shape.xreplace(point)):
        raise Doubt("the eigenfunction may be zero")


def _a_point(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    share = sp.Rational(3, 17)
    return low + share * (high - low) if (high - low).is_finite else sp.Max(low, sp.Min(high, 0))


def _is_a_member(linear: Linear, given: Pair, spectrum: Spectrum) -> bool:
    """Whether it is a multiple of a known mode. The scope learns of that mode's roots."""
    scope, shape, roots = linear.scope, given.shape, given.shape.atoms(Root)
    numbers = sorted({root.index for root in roots if root.index.is_Integer} | {sp.S.One})
    orders = [call.args[0] for call in shape.atoms(sp.besselj) if call.args[0].is_positive]
    for system in spectrum.systems:
        for mode, number in product(system.modes, numbers):
            note_nonzero(system, mode, mode.index and number, scope)
    for pair in spectrum.pairs:
        indices = indices_in(pair.shape)
        for chosen in product(
            [*numbers, *filter(lambda own: own.is_Integer, orders)], repeat=len(indices)
        ):
            member = pair.at(dict(zip(indices, chosen, strict=True)))
            if member.shape.atoms(Root) == roots:
                scope.note_roots(member.shape)
                ratio = shape / member.shape
                if not ratio.has(*linear.coordinates) and scope.is_nonzero(ratio):
                    require_defined(sp.Tuple(ratio, given.eigenvalue), linear)
                    return is_nil(given.eigenvalue - member.eigenvalue, scope)
    return False


def _require_the_family(linear: Linear, given: Pair, spectrum: Spectrum, n: Index) -> None:
    wanted, scope, (x,) = spectrum.family(n), linear.scope, linear.coordinates[:1]
    scale = multiple_of(wanted.shape, given.shape, x)
    gaps = (given.shape - scale * wanted.shape, given.eigenvalue - wanted.eigenvalue)
    if not all(is_nil(gap, scope) for gap in gaps):
        raise Doubt("it could not be shown to be mode number n for every n")
    if not scope.is_nonzero(scale):
        raise Doubt("the eigenfunction may be zero for some n")
    scope.note_roots(wanted.shape)
    system = spectrum.systems[0]
    note_nonzero(system, system.modes[-1], n, scope)
    require_defined(sp.Tuple(scale, given.shape, given.eigenvalue), linear)
    _require_the_other_conditions(linear, given.shape)


def _require_the_other_conditions(linear: Linear, shape: sp.Expr) -> None:
    """Those that did not go into the spectrum."""
    posed = linear.without_free_ends().forms
    for form in (form for form in linear.forms if form not in posed or form.datum != 0):
        if not is_nil(linear.applied(form, shape) - form.datum, linear.scope):
            raise Doubt(f"{form.label} could not be shown to hold")
