"""Limits at the ends of a range, and boundedness toward them, term by term."""

import sympy as sp

from symfex.problem.undetermined import terms_of
from symfex.proof.locus import Doubt
from symfex.proof.series.scope import Scope, hazards_in

_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)


class _Legendre(sp.Function):
    """SymPy's own derivative divides by zero at the poles."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return sp.gegenbauer(self.args[0] - 1, sp.S(3) / 2, self.args[1])


def slope_of(expr: sp.Expr, variables: tuple[sp.Symbol, ...]) -> sp.Expr:
    if not variables or not expr.has(sp.legendre):
        return expr.diff(*variables) if variables else expr
    return expr.replace(sp.legendre, _Legendre).diff(*variables).replace(_Legendre, sp.legendre)


def at_end(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, scope: Scope) -> sp.Expr:
    """The limit of an expression that is in steps."""
    expr = _beside(expr, x, end, scope)
    if not expr.has(x):
        return expr
    if not end.is_infinite and _is_regular(expr, x, end, scope):
        return _with(expr, x, end)
    total, poles = sp.S.Zero, []
    for shape, scale in terms_of(expr, x).items():
        if shape == 1 or not end.is_infinite and _is_regular(shape, x, end, scope):
            total += scale * _with(shape, x, end)
        elif _trend(shape, x, end, scope) >= 0:
            poles.append(scale * shape)
    return total + (_by_taylor(poles, x, end, scope) if poles else 0)


def is_bounded_at(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, scope: Scope) -> bool:
    expr = _beside(expr, x, end, scope)
    if not end.is_infinite and _is_regular(expr, x, end, scope):
        return True
    try:
        terms = terms_of(expr, x).items()
        rest = [scale * shape for shape, scale in terms if _trend(shape, x, end, scope) > 0]
        at_end(sp.Add(*rest), x, end, scope)
    except Doubt:
        return False
    return True


def _beside(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, scope: Scope) -> sp.Expr:
    is_high = end == scope.space.ends(x)[1]
    switches = (own for own in expr.atoms(sp.Heaviside, sp.DiracDelta) if own.has(x))
    return expr.xreplace({s: sp.Integer(is_high and isinstance(s, sp.Heaviside)) for s in switches})


def _with(expr: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr:
    poles = {c: c.args[-1].xreplace({x: end}) for c in expr.atoms(sp.gegenbauer)}
    # SymPy takes these polynomials for infinite at -1.
    swaps = {c: z ** c.args[0] * c.func(*c.args[:2], 1) for c, z in poles.items() if z == -1}
    value = expr.xreplace({**swaps, x: end})
    return value.xreplace({i: sp.S.Zero for i in value.atoms(sp.Integral) if i.is_zero})


def _is_regular(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, scope: Scope) -> bool:
    own = [hazard.xreplace({x: end}) for hazard, _ in hazards_in(expr) if hazard.has(x)]
    return all(not hazard.has(*_UNDEFINED) and scope.is_nonzero(hazard) for hazard in own)


def _trend(shape: sp.Expr, x: sp.Symbol, end: sp.Expr, scope: Scope) -> int:
    """-1 if it tends to zero, 0 if it is bounded, and 1 if neither is known."""
    rate, power, has_log = sp.S.Zero, sp.S.Zero, False
    for factor in sp.Mul.make_args(shape):
        base, exponent = factor.as_base_exp()
        if not end.is_infinite and _is_regular(factor, x, end, scope) and base != x:
            continue
        slope = sp.expand(base.args[-1] / x) if base.is_Function else base / x
        is_ray = not slope.has(x) and (end == 0 or end.is_infinite)
        if base is sp.E and end.is_infinite and not exponent.diff(x).has(x):
            rate += exponent.diff(x) * sp.sign(end)
        elif base is sp.E and end == 0 and not (own := exponent.diff(x) * x).has(x):
            power += own
        elif base.func in (sp.sin, sp.cos) and exponent.is_positive and not base.has(sp.I):
            continue
        elif is_ray and not base.is_Function and not exponent.has(x):
            power += exponent
        elif is_ray and base.func is sp.log and exponent.is_positive:
            has_log = True
        elif end == 0 and base.func in (sp.besselj, sp.besseli) and exponent == 1:
            scale, own = base.args[1].as_coeff_exponent(x)
            if scale.has(x) or not own.is_positive or not scope.is_nonnegative(base.args[0]):
                return 1
            power += own * base.args[0]
        elif is_ray and end is sp.oo and base.func is sp.besselk and exponent == 1:
            rate -= slope
        else:
            return 1
    if rate != 0:
        return -1 if scope.sign(rate) < 0 else 1
    growth = sp.expand(power if end.is_infinite else -power)
    if scope.sign(growth) < 0:
        return -1
    return 0 if not has_log and scope.is_nonnegative(-growth) else 1


def _by_taylor(poles: list[sp.Expr], x: sp.Symbol, end: sp.Expr, scope: Scope) -> sp.Expr:
    """Of analytic functions over powers of x - end, whose poles cancel."""
    for order in range(1, 6) if not end.is_infinite else ():
        top = sp.Add(*(sp.powsimp(term * (x - end) ** order) for term in poles))
        if _is_regular(top, x, end, scope):
            slopes = [top.diff(x, k).xreplace({x: end}) for k in range(order + 1)]
            if all(sp.expand(slope) == 0 for slope in slopes[:-1]):
                return slopes[-1] / sp.factorial(order)
            break
    raise Doubt(f"the checker cannot take a limit at {x} = {end}")
