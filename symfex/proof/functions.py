"""What the checker knows of each smooth function. Of any other, it knows nothing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any

import sympy as sp
from flint import arb


class Angle(sp.Function):
    """atan2(a, b) where b >= 0, which keeps it clear of the branch cut."""

    nargs = 2

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        a, b = self.args
        return (b if argindex == 1 else -a) / (a**2 + b**2)


@dataclass(frozen=True)
class Known:
    """A function of its last argument. Any arguments before it are constants, such as an order."""

    ball: Callable[..., arb]
    # 1 if it increases, -1 if it decreases, 0 if neither.
    trend: int = 0
    values: tuple[float, float] = (-inf, inf)
    # It is real and analytic on this open interval.
    smooth_on: tuple[float, float] = (-inf, inf)


_POSITIVE, _UNIT = (0, inf), (-1, 1)
KNOWN: dict[Any, Known] = {
    sp.exp: Known(arb.exp, 1, _POSITIVE),
    sp.log: Known(arb.log, 1, smooth_on=_POSITIVE),
    sp.sin: Known(arb.sin, 0, _UNIT),
    sp.cos: Known(arb.cos, 0, _UNIT),
    sp.sinh: Known(arb.sinh, 1),
    sp.cosh: Known(arb.cosh, 0, (1, inf)),
    sp.tanh: Known(arb.tanh, 1, _UNIT),
    sp.asin: Known(arb.asin, 1, (-2, 2), _UNIT),
    sp.acos: Known(arb.acos, -1, (0, 4), _UNIT),
    sp.atan: Known(arb.atan, 1, (-2, 2)),
    sp.asinh: Known(arb.asinh, 1),
    sp.acosh: Known(arb.acosh, 1, _POSITIVE, (1, inf)),
    sp.atanh: Known(arb.atanh, 1, smooth_on=_UNIT),
    sp.erf: Known(arb.erf, 1, _UNIT),
    sp.erfc: Known(arb.erfc, -1, (0, 2)),
    sp.erfi: Known(arb.erfi, 1),
    sp.erfinv: Known(arb.erfinv, 1, smooth_on=_UNIT),
    sp.Si: Known(arb.si, 0, (-2, 2)),
    sp.Shi: Known(arb.shi, 1),
    sp.Ci: Known(arb.ci, smooth_on=_POSITIVE),
    sp.Chi: Known(arb.chi, 1, smooth_on=_POSITIVE),
    sp.Ei: Known(arb.ei, 1, smooth_on=_POSITIVE),
    sp.fresnels: Known(arb.fresnel_s, 0, _UNIT),
    sp.fresnelc: Known(arb.fresnel_c, 0, _UNIT),
    sp.gamma: Known(arb.gamma, 0, _POSITIVE, _POSITIVE),
    sp.loggamma: Known(arb.lgamma, smooth_on=_POSITIVE),
    # A little above the branch point -1/e.
    sp.LambertW: Known(arb.lambertw, 1, (-1, inf), (-0.3678794411, inf)),
    sp.airyai: Known(arb.airy_ai, 0, _UNIT),
    sp.airybi: Known(arb.airy_bi),
    sp.airyaiprime: Known(lambda z: z.airy()[1]),
    sp.airybiprime: Known(lambda z: z.airy()[3]),
    sp.besselj: Known(lambda n, z: z.bessel_j(n), smooth_on=_POSITIVE),
    sp.besseli: Known(lambda n, z: z.bessel_i(n), smooth_on=_POSITIVE),
    sp.bessely: Known(lambda n, z: z.bessel_y(n), smooth_on=_POSITIVE),
    sp.besselk: Known(lambda n, z: z.bessel_k(n), -1, _POSITIVE, _POSITIVE),
    sp.expint: Known(lambda n, z: z.expint(n), -1, _POSITIVE, _POSITIVE),
    sp.uppergamma: Known(lambda a, z: z.gamma_upper(a), -1, _POSITIVE, _POSITIVE),
}
_WHOLE_ORDER = {
    sp.besselj: Known(KNOWN[sp.besselj].ball, 0, _UNIT),
    sp.besseli: Known(KNOWN[sp.besseli].ball),
}
COMPLEX_OUTSIDE = (sp.log, sp.asin, sp.acos, sp.acosh, sp.atanh)
# Functions that are short formulas in others.
SPELLED_OUT: dict[Any, Callable[..., sp.Expr]] = {
    sp.tan: lambda a: sp.sin(a) / sp.cos(a),
    sp.cot: lambda a: sp.cos(a) / sp.sin(a),
    sp.sec: lambda a: 1 / sp.cos(a),
    sp.csc: lambda a: 1 / sp.sin(a),
    sp.sinc: lambda a: sp.sin(a) / a,
    sp.coth: lambda a: 1 / sp.tanh(a),
    sp.sech: lambda a: 1 / sp.cosh(a),
    sp.csch: lambda a: 1 / sp.sinh(a),
    sp.acot: lambda a: sp.atan(1 / a),
    sp.asec: lambda a: sp.acos(1 / a),
    sp.acsc: lambda a: sp.asin(1 / a),
    sp.acoth: lambda a: sp.atanh(1 / a),
    sp.asech: lambda a: sp.acosh(1 / a),
    sp.acsch: lambda a: sp.asinh(1 / a),
    sp.ceiling: lambda a: -sp.floor(-a),
    sp.frac: lambda a: a - sp.floor(a),
    sp.Mod: lambda a, b: a - b * sp.floor(a / b),
    sp.factorial: lambda a: sp.gamma(a + 1),
}


def known(call: sp.Basic) -> Known | None:
    if call.func not in KNOWN or not all(constant.is_number for constant in call.args[:-1]):
        return None
    if call.func is sp.LambertW and len(call.args) > 1:
        return None
    if call.func is sp.Ei and call.args[0].could_extract_minus_sign():
        return Known(arb.ei, -1, (-inf, 0), (-inf, 0))
    if call.func in _WHOLE_ORDER and call.args[0].is_Integer:
        return _WHOLE_ORDER[call.func]
    return KNOWN[call.func]


def own_hazards(node: sp.Basic) -> list[sp.Expr]:
    """Expressions that are nonzero wherever this node is smooth in its arguments.

    Except under a whole power, they are also positive wherever it is known to be real.
    """
    if isinstance(node, sp.Pow):
        return [] if node.exp.is_Integer and node.exp >= 0 else [node.base]
    if isinstance(node, Angle):
        return [node.args[0] ** 2 + node.args[1] ** 2]
    return margins(node, node.args[-1]) if node.args else []


def complex_margins(node: sp.Basic) -> list[sp.Expr]:
    """The node is not real where one of these is negative."""
    is_root = node.is_Pow and not node.exp.is_integer
    return own_hazards(node) if is_root or node.func in COMPLEX_OUTSIDE else []


def margins(call: sp.Basic, argument: sp.Expr) -> list[sp.Expr]:
    """How far an argument is from each end of the interval where the function is smooth."""
    if (function := known(call)) is None:
        return []
    low, high = function.smooth_on
    ends = [(low, 1), (high, -1)]
    return [side * (argument - sp.Rational(end)) for end, side in ends if abs(end) < inf]


def parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    """Each distinct subexpression once, in a fixed order."""
    seen, waiting = set(), [expr]
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            yield node
            waiting += () if isinstance(node, sp.Indexed | sp.IndexedBase) else node.args


def hazards(expr: sp.Basic) -> list[sp.Expr]:
    found = (hazard for node in parts(expr) for hazard in own_hazards(node))
    return [hazard for hazard in dict.fromkeys(found) if hazard.free_symbols]


def is_analytic(expr: sp.Basic) -> bool:
    """Apart from its hazards."""
    calls = (node for node in parts(expr) if isinstance(node, sp.Function | sp.Min | sp.Max))
    return all(known(call) or not call.free_symbols or hasattr(call, "_imp_") for call in calls)
