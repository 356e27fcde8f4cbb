"""The last touches on an exact formula: of equal spellings, the one that a person would write."""

from collections.abc import Callable

import sympy as sp

from symfex.problem.numeric import Array
from symfex.problem.parameters import Values
from symfex.problem.sampling import uniform_points
from symfex.problem.space import Space

_ODD, _EVEN = (sp.sin, sp.sinh, sp.tanh, sp.tan), (sp.cos, sp.cosh, sp.sech)
Sampler = Callable[[sp.Expr], Array]


def as_written(expr: sp.Expr, space: Space, sample: Values) -> sp.Expr:
    def values(part: sp.Expr) -> Array:
        return space.evaluate(part.xreplace(sample), uniform_points(space, 50, 0))

    expr = expr.replace(
        lambda e: e.is_Pow and isinstance(e.base, sp.cosh) and e.exp.is_negative,
        lambda e: sp.sech(e.base.args[0]) ** -e.exp,
    )
    expr = expr.replace(sp.atan, _angle)
    if space.vectors:
        return expr
    expr = expr.replace(lambda e: e.is_Mul, lambda e: _under_one_root(e, values))
    return expr.replace(lambda e: isinstance(e, _ODD + _EVEN), lambda e: _wave(e, space, values))


def _angle(ratio: sp.Expr) -> sp.Expr:
    """atan(y/(sqrt(x**2 + y**2) + x)) is half of atan2(y, x)."""
    top, bottom = sp.fraction(ratio)
    for root in (term for term in bottom.args if bottom.is_Add and term.is_Pow):
        if root.exp == sp.S.Half and sp.expand(root.base - top**2 - (bottom - root) ** 2) == 0:
            return sp.atan2(top, bottom - root) / 2
    return sp.atan(ratio)


def _under_one_root(product: sp.Mul, values: Sampler) -> sp.Expr:
    """(10*x + 10)**(1/5), not 10**(1/5)*(x + 1)**(1/5). It keeps to bases that are positive."""
    roots = [f for f in product.args if f.is_Pow and f.exp.is_Rational and not f.exp.is_Integer]
    for first in (root for root in roots if root.free_symbols):
        alike = [root for root in roots if root.exp.q == first.exp.q and root != first]
        if not alike or not all((values(r.base) > 0).all() for r in [first, *alike]):
            continue
        scale = product.as_coeff_Mul(rational=True)[0]
        base = sp.Mul(first.base, *(root.base ** (root.exp / first.exp) for root in alike))
        options = [product]
        for inside in {sp.S.One, abs(scale), sp.Rational(1, scale.q)}:
            whole = sp.expand(base * inside ** (1 / first.exp))
            if whole.is_Add and all(
                n.exp.is_Integer for n in whole.atoms(sp.Pow) - base.atoms(sp.Pow)
            ):
                rest = sp.Mul(*(f for f in product.args if f != first and f not in alike))
                options.append(rest / inside * whole**first.exp)
        return min(options, key=lambda option: (len(str(option)), str(option)))
    return product


def _wave(call: sp.Expr, space: Space, values: Sampler) -> sp.Expr:
    """sin(2*pi*(x - t)), not -sin(pi*(2*t - 2*x)): the first coordinate counts upward."""
    scale, phase = sp.factor_terms(sp.expand_mul(call.args[0])).as_independent(
        *space.arguments, as_Add=False
    )
    leader = next((a for a in (*space.spatial, space.time) if a in phase.free_symbols), None)
    if not phase.is_Add or leader is None:
        return call
    side = -1 if (scale * phase).diff(leader).is_negative else 1
    # Where the phase keeps one sign, as 1 - x does, that sign is plus.
    angles = values(scale * phase)
    side = 1 if (angles > 0).all() else -1 if (angles < 0).all() else side
    turned = side * (-1 if scale.is_negative else 1) * phase
    # SymPy multiplies a lone rational into a sum, so an irrational factor goes first.
    number, unit = (-scale if scale.is_negative else scale).as_coeff_Mul()
    # It would multiply the 2 of 2*pi in, too. Otherwise its own spelling is kept, so that == works.
    written = call.func(number * (unit * turned), evaluate=number == 1 or unit == 1)
    return (side if isinstance(call, _ODD) else 1) * written
