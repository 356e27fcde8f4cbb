"""Kernels that are sums of products a(x) b(s), and the local equations that they lead to.

Over a fixed range, the integral of b(s) is a constant. Over a moving one, the operator that turns
every a(x) into zero leaves only the integrand at the moving end.
"""

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.problem.calculus import Field, partial, peel
from symfex.problem.integrating import Integrator
from symfex.problem.ranges import Samples
from symfex.problem.switches import branch
from symfex.problem.undetermined import terms_of

_MOST_SHAPES = 6


class Separator:
    """`constants` and `moving` have a letter for each integral that is left."""

    def __init__(self, x: sp.Symbol, samples: Samples) -> None:
        self.x, self.samples = x, samples
        self.constants: dict[sp.Integral, sp.Symbol] = {}
        self.moving: dict[sp.Integral, sp.Symbol] = {}

    def local(self, residual: sp.Expr) -> sp.Expr:
        """It vanishes if the residual does, with the `constants` at their values."""
        x, residual = self.x, self._separated(residual)
        letters = [letter for letter in self.moving.values() if residual.has(letter)]
        weights = [residual.diff(letter) for letter in letters]
        shapes = list(dict.fromkeys(shape for w in weights for shape in terms_of(w, x)))
        if sp.Tuple(*weights).has(Field, *letters) or len(shapes) > _MOST_SHAPES:
            raise NoClosedForm
        if not shapes:
            return residual
        table = sp.Matrix([[a.diff(x, k) for k in range(len(shapes) + 1)] for a in shapes])
        factors = table[:, :-1].adjugate() * -table[:, -1] / sp.simplify(table[:, :-1].det())
        slopes = {letter: partial(integral, x) for integral, letter in self.moving.items()}
        total = sp.S.Zero
        for factor in [*map(sp.simplify, factors), 1]:
            total += factor * residual.xreplace(dict.fromkeys(letters, sp.S.Zero))
            residual = partial(residual, x) + sum(residual.diff(w) * slopes[w] for w in letters)
        if total.has(sp.Integral):
            return self.local(total)
        return total

    def _separated(self, expr: sp.Basic) -> sp.Basic:
        if not expr.has(sp.Integral):
            return expr
        if not expr.has(Field):
            return Integrator(self.samples)(expr)
        if not isinstance(expr, sp.Integral):
            return expr.func(*map(self._separated, expr.args))
        x, (body, s, low, high) = self.x, peel(expr)
        inside = self.samples.between(s, low, high)
        body = branch(body, lambda switch: float(inside(switch)[0]), [s])
        if any(field.has(x) for field in body.atoms(Field)):
            # A convolution may be read in either direction.
            body = body.xreplace({s: low + high - s})
        letters = self.moving if sp.Tuple(low, high).has(x) else self.constants
        total = sp.S.Zero
        for shape, rest in terms_of(body, x).items():
            if shape.has(s) or rest.has(x):
                raise NoClosedForm
            scale, rest = sp.factor_terms(rest).as_independent(s, as_Add=False)
            total += (
                scale * shape * letters.setdefault(sp.Integral(rest, (s, low, high)), sp.Dummy())
            )
        return total
