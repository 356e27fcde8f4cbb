"""Coordinates in which all cuts are levels of one, `r`: parallel planes, or concentric spheres.

A function is a sum of modes, each times a profile in r. Around a centre, modes are harmonic.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import prod

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.problem.calculus import partial
from symfex.problem.undetermined import Terms, terms_of

Center = dict[sp.Expr, sp.Expr]


class Chart:
    """`center` has the coordinates that r is the length of. With one, r is that coordinate."""

    def __init__(self, variables: Sequence[sp.Expr], center: Center, is_positive: bool) -> None:
        self.center, self.is_round = center, len(center) > 1
        self.letters = {variable: sp.Dummy(str(variable), real=True) for variable in variables}
        self.r = sp.Dummy("r", positive=True) if is_positive else sp.Dummy("r", real=True)
        if not self.is_round:
            self.letters |= dict.fromkeys(center, self.r)
        self.offsets = [self.letters[variable] for variable in center] if self.is_round else []
        self.others = [new for old, new in self.letters.items() if old not in center]

    def inward(self, expr: sp.Expr) -> sp.Expr:
        moved = expr.xreplace({v: new + self.center.get(v, 0) for v, new in self.letters.items()})
        if not self.is_round:
            return moved
        return (sp.expand_trig(moved) if moved.has(sp.atan2) else moved).replace(
            lambda e: e.is_Add and e.has(*self.offsets) and e.is_polynomial(*self.offsets),
            self._reduced,
        )

    def outward(self, expr: sp.Expr) -> sp.Expr:
        if self.is_round:
            square = sp.Add(*(offset**2 for offset in self.offsets))
            expr = expr.xreplace({sp.log(self.r): sp.log(square) / 2, self.r: sp.sqrt(square)})
        return expr.xreplace({new: v - self.center.get(v, 0) for v, new in self.letters.items()})

    def level_of(self, level: sp.Expr) -> sp.Expr | None:
        """The r at which it vanishes, if it is a plane or a sphere of this chart."""
        own = sp.numer(sp.together(self.inward(level)))
        if own.has(*self.offsets, *self.others) or not own.is_polynomial(self.r):
            return None
        coefficients = sp.Poly(own, self.r).all_coeffs()
        if len(coefficients) == 2:
            return sp.cancel(-coefficients[1] / coefficients[0])
        if self.is_round and len(coefficients) == 3 and coefficients[1] == 0:
            return sp.powdenest(sp.sqrt(sp.factor(-coefficients[2] / coefficients[0])), force=True)
        return None

    def derivative(self, f: sp.Expr, by: Sequence[sp.Expr], rate: sp.Expr = sp.S.Zero) -> sp.Expr:
        """Of f exp(rate r), over that exponential."""
        for letter in (self.letters[variable] for variable in by):
            along = f.diff(letter)
            if letter in self.offsets:
                f = along + letter / self.r * (f.diff(self.r) + rate * f)
            else:
                f = along + rate * f * int(letter == self.r)
        return f

    def split(self, expr: sp.Expr) -> Terms:
        """{mode: profile}. Modes are independent, so a sum vanishes only if each profile does."""
        found = self._harmonics(expr) if self.is_round else {sp.S.One: expr}
        for y in self.others:
            pairs = [(m * s, c) for m, own in found.items() for s, c in terms_of(own, y).items()]
            found = defaultdict(lambda: sp.S.Zero)
            for mode, profile in pairs:
                found[mode] += profile
        if sp.Tuple(*found).has(self.r):
            raise NoClosedForm
        return {mode: profile for mode, profile in found.items() if profile != 0}

    def _reduced(self, polynomial: sp.Expr) -> sp.Expr:
        """At most linear in the last offset."""
        *first, last = self.offsets
        square = self.r**2 - sp.Add(*(offset**2 for offset in first))
        terms = sp.Poly(polynomial, last).terms()
        return sp.expand_mul(
            sp.expand_multinomial(
                sp.Add(*(c * square ** (n // 2) * last ** (n % 2) for (n,), c in terms))
            )
        )

    def _harmonics(self, expr: sp.Expr) -> Terms:
        if not expr.is_polynomial(*self.offsets):
            raise NoClosedForm
        found, rest = {}, sp.Poly(self._reduced(expr), *self.offsets)
        while not rest.is_zero:
            powers, profile = rest.terms(order="grlex")[0]
            monomial = sp.Mul(*(x**n for x, n in zip(self.offsets, powers, strict=True)))
            harmonic = self._projected(monomial, sum(powers))
            scale, mode = harmonic.as_content_primitive()
            found[mode] = scale * profile
            rest -= sp.Poly(self._reduced(profile * harmonic), *self.offsets)
        return found

    def _projected(self, monomial: sp.Expr, degree: int) -> sp.Expr:
        """The harmonic polynomial that differs from it by a multiple of r**2."""
        square, total = sp.Add(*(offset**2 for offset in self.offsets)), sp.S.Zero
        top = len(self.offsets) + 2 * degree - 2
        for k in range(degree // 2 + 1):
            total += (
                (-square) ** k * monomial / prod(2 * j * (top - 2 * j) for j in range(1, k + 1))
            )
            monomial = sp.Add(*(monomial.diff(offset, 2) for offset in self.offsets))
        return sp.expand(total)


def center_of(level: sp.Expr, variables: Sequence[sp.Expr]) -> Center:
    """Where a sphere's gradient vanishes. Whether it is a sphere, `Chart.level_of` tells."""
    own = [variable for variable in variables if level.has(variable)]
    if len(own) == 1:
        return {own[0]: sp.S.Zero}
    slopes = {variable: partial(level, variable) for variable in own}
    center = {x: sp.expand(x - slope / partial(slope, x)) for x, slope in slopes.items()}
    if sp.Tuple(*center.values()).has(*variables, sp.zoo, sp.nan):
        raise NoClosedForm
    return center
