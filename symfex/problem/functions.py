"""Every smooth function that symfex knows, with one entry each.

An entry is all that it takes for a function to be fitted, proved, saved and exported. SymPy gives
its derivative. Of a function with no entry, the checker knows nothing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx


class LowerLambert(sp.Function):
    """LambertW(z, -1), with its variable last as for every other function."""

    nargs = 1

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self / (self.args[0] * (1 + self))


class ScaledBesselI(sp.Function):
    """besseli(n, z) exp(-|z|), which does not overflow. Its slope is that for z > 0."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        n, z = self.args
        return (self.func(n - 1, z) + self.func(n + 1, z)) / 2 - self


class ScaledBesselK(sp.Function):
    """besselk(n, z) exp(z)"""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        n, z = self.args
        return self - (self.func(n - 1, z) + self.func(n + 1, z)) / 2


@dataclass(frozen=True)
class Known:
    """A function of its last operand. Any operands before it are constants, such as an order."""

    ball: Callable[..., arb]
    # 1 if it increases, -1 if it decreases, 0 if neither.
    trend: int = 0
    values: tuple[float, float] = (-inf, inf)
    # It is real and analytic on this open interval.
    smooth_on: tuple[float, float] = (-inf, inf)
    # By code target, with a field for each operand. A target that is left out lacks the function.
    code: Mapping[str, str] = field(default_factory=dict)
    # Its values on arrays, from scipy.special and the operands, where SymPy does not know how.
    array: Callable[..., Any] | None = None
    # The operands that derivatives raise by one, and (a, b) with f = a f' + b f'', where each
    # prime stands for one such step.
    raised: tuple[int, ...] = ()
    recurrence: Callable[..., tuple[sp.Expr, sp.Expr]] | None = None


def _code(numpy: str, **others: str) -> dict[str, str]:
    return {"numpy": f"special.{numpy}", **others}


def _everywhere(name: str, numpy: str = "np", julia: str = "") -> dict[str, str]:
    call = name + "({0})"
    plain = dict.fromkeys(("c", "fortran", "matlab"), call)
    return {**plain, "numpy": f"{numpy}.{call}", "torch": f"torch.{call}", "julia": julia + call}


def _elementary(name: str, *facts: Any) -> tuple[Any, Known]:
    return getattr(sp, name), replace(Known(getattr(arb, name), *facts), code=_everywhere(name))


def _airy(position: int, name: str, values: tuple[float, float] = (-inf, inf)) -> Known:
    code = _code(
        f"airy({{0}})[{position}]", matlab=f"real(airy({position}, {{0}}))", julia=_JULIA + name
    )
    return Known(lambda z: z.airy()[position], 0, values, code=code)


def _bessel(letter: str, first: int, second: int, *facts: Any) -> Known:
    """Z(n) = first 2 (n + 1)/z Z(n + 1) + second Z(n + 2)"""
    call = f"bessel{letter}({{0}}, {{1}})"
    return replace(
        Known(lambda n, z: getattr(z, f"bessel_{letter}")(n), *(facts or (0, _REAL, _POSITIVE))),
        code=_code(f"{letter}v({{0}}, {{1}})", matlab=f"real({call})", julia=_JULIA + call),
        raised=(0,),
        recurrence=lambda n, z: (first * 2 * (n + 1) / z, sp.Integer(second)),
    )


@np.vectorize(otypes=[float])
def _kummer_u(a: float, b: float, z: float) -> float:
    """SciPy's loses half its digits, and is slow where b is whole."""
    with ctx.workprec(160):
        return float(arb(z).hypgeom_u(a, b))


_REAL, _POSITIVE, _UNIT, _JULIA = (-inf, inf), (0, inf), (-1, 1), "SpecialFunctions."
# A little above the branch point -1/e.
_LAMBERT_START = -0.3678794411
# A hypergeometric function is listed by its numbers of upper and lower constants.
KNOWN: dict[Any, Known] = dict(
    [
        _elementary("exp", 1, _POSITIVE),
        _elementary("log", 1, _REAL, _POSITIVE),
        _elementary("sin", 0, _UNIT),
        _elementary("cos", 0, _UNIT),
        _elementary("sinh", 1),
        _elementary("cosh", 0, (1, inf)),
        _elementary("tanh", 1, _UNIT),
        _elementary("asin", 1, (-2, 2), _UNIT),
        _elementary("acos", -1, (0, 4), _UNIT),
        _elementary("atan", 1, (-2, 2)),
        _elementary("asinh", 1),
        _elementary("acosh", 1, _POSITIVE, (1, inf)),
        _elementary("atanh", 1, _REAL, _UNIT),
    ]
) | {
    sp.erf: Known(arb.erf, 1, _UNIT, code=_everywhere("erf", "special", _JULIA)),
    sp.erfc: Known(arb.erfc, -1, (0, 2), code=_everywhere("erfc", "special", _JULIA)),
    sp.erfi: Known(
        arb.erfi, 1, code=_code("erfi({0})", matlab="erfi({0})", julia=_JULIA + "erfi({0})")
    ),
    sp.erfinv: Known(arb.erfinv, 1, _REAL, _UNIT, _code("erfinv({0})", matlab="erfinv({0})")),
    sp.Si: Known(
        arb.si,
        0,
        (-2, 2),
        code=_code("sici({0})[0]", matlab="sinint({0})", julia=_JULIA + "sinint({0})"),
    ),
    sp.Ci: Known(
        arb.ci,
        smooth_on=_POSITIVE,
        code=_code("sici({0})[1]", matlab="cosint({0})", julia=_JULIA + "cosint({0})"),
    ),
    sp.Shi: Known(arb.shi, 1, code=_code("shichi({0})[0]")),
    sp.Chi: Known(arb.chi, 1, _REAL, _POSITIVE, _code("shichi({0})[1]")),
    sp.Ei: Known(
        arb.ei,
        1,
        smooth_on=_POSITIVE,
        code=_code("expi({0})", matlab="real(-expint(-({0})))", julia=_JULIA + "expinti({0})"),
    ),
    sp.fresnels: Known(arb.fresnel_s, 0, _UNIT, code=_code("fresnel({0})[0]")),
    sp.fresnelc: Known(arb.fresnel_c, 0, _UNIT, code=_code("fresnel({0})[1]")),
    sp.gamma: Known(
        arb.gamma,
        0,
        _POSITIVE,
        _POSITIVE,
        _code("gamma({0})", c="tgamma({0})", fortran="gamma({0})", matlab="gamma({0})"),
    ),
    sp.loggamma: Known(arb.lgamma, smooth_on=_POSITIVE, code=_code("gammaln({0})")),
    sp.LambertW: Known(
        arb.lambertw, 1, (-1, inf), (_LAMBERT_START, inf), _code("lambertw({0}).real")
    ),
    LowerLambert: Known(
        lambda z: z.lambertw(-1),
        -1,
        (-inf, -1),
        (_LAMBERT_START, 0),
        _code("lambertw({0}, -1).real"),
        lambda special, z: special.lambertw(z, -1),
    ),
    sp.airyai: _airy(0, "airyai({0})", _UNIT),
    sp.airyaiprime: _airy(1, "airyaiprime({0})"),
    sp.airybi: _airy(2, "airybi({0})"),
    sp.airybiprime: _airy(3, "airybiprime({0})"),
    sp.besselj: _bessel("j", 1, -1),
    sp.bessely: _bessel("y", 1, -1),
    sp.besseli: _bessel("i", 1, 1),
    sp.besselk: _bessel("k", -1, 1, -1, _POSITIVE, _POSITIVE),
    ScaledBesselI: Known(
        lambda n, z: z.bessel_i(n) * (-abs(z)).exp(),
        smooth_on=_POSITIVE,
        code=_code(
            "ive({0}, {1})", matlab="besseli({0}, {1}, 1)", julia=_JULIA + "besselix({0}, {1})"
        ),
        array=lambda special, *operands: special.ive(*operands),
    ),
    ScaledBesselK: Known(
        lambda n, z: z.bessel_k(n) * z.exp(),
        smooth_on=_POSITIVE,
        code=_code(
            "kve({0}, {1})", matlab="besselk({0}, {1}, 1)", julia=_JULIA + "besselkx({0}, {1})"
        ),
        array=lambda special, *operands: special.kve(*operands),
    ),
    sp.expint: Known(lambda n, z: z.expint(n), -1, _POSITIVE, _POSITIVE),
    sp.uppergamma: Known(lambda a, z: z.gamma_upper(a), -1, _POSITIVE, _POSITIVE),
    (0, 1): Known(
        lambda b, z: z.hypgeom_0f1(b),
        code=_code("hyp0f1({0}, {1})"),
        array=lambda special, *operands: special.hyp0f1(*operands),
        raised=(0,),
        recurrence=lambda b, z: (sp.S.One, z / (b * (b + 1))),
    ),
    (1, 1): Known(
        lambda a, b, z: z.hypgeom_1f1(a, b),
        code=_code("hyp1f1({0}, {1}, {2})"),
        array=lambda special, *operands: special.hyp1f1(*operands),
        raised=(0, 1),
        recurrence=lambda a, b, z: ((b - z) / b, z * (a + 1) / (b * (b + 1))),
    ),
    # Its series diverges. As in SymPy, it stands for Kummer's U: w**a U(a, a - b + 1, w), w = -1/z.
    (2, 0): Known(
        lambda a, b, z: (-1 / z) ** a * (-1 / z).hypgeom_u(a, a - b + 1),
        smooth_on=(-inf, 0),
        code={"numpy": "((-1 / ({2}))**({0}) * special.hyperu({0}, {0} - ({1}) + 1, -1 / ({2})))"},
        array=lambda _, a, b, z: (-1 / z) ** a * _kummer_u(a, round(a - b + 1, 14), -1 / z),
        raised=(0, 1),
        recurrence=lambda a, b, z: (1 - (a + b + 1) * z, -(z**2) * (a + 1) * (b + 1)),
    ),
    (2, 1): Known(
        lambda a, b, c, z: z.hypgeom_2f1(a, b, c),
        smooth_on=(-inf, 1),
        code=_code("hyp2f1({0}, {1}, {2}, {3})"),
        array=lambda special, *operands: special.hyp2f1(*operands),
        raised=(0, 1, 2),
        recurrence=lambda a, b, c, z: (
            (c - (a + b + 1) * z) / c,
            z * (1 - z) * (a + 1) * (b + 1) / (c * (c + 1)),
        ),
    ),
}


def _of_whole_order(function: Any, letter: str, **facts: Any) -> Known:
    code = {"c": f"{letter}n({{0}}, {{1}})", "fortran": f"bessel_{letter}n({{0}}, {{1}})"}
    code |= {"torch": "besselj({0}, {1})"} if letter == "j" else {}
    return replace(KNOWN[function], code={**KNOWN[function].code, **code}, **facts)


_WHOLE_ORDER = {
    sp.besselj: _of_whole_order(sp.besselj, "j", values=_UNIT, smooth_on=_REAL),
    sp.bessely: _of_whole_order(sp.bessely, "y"),
    sp.besseli: replace(KNOWN[sp.besseli], smooth_on=_REAL),
}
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
    sp.legendre: lambda n, z: sp.hyper((-n, n + 1), (1,), (1 - z) / 2),
    sp.laguerre: lambda n, z: sp.hyper((-n,), (1,), z),
    sp.jn: lambda n, z: sp.sqrt(sp.pi / (2 * z)) * sp.besselj(n + sp.S.Half, z),
    sp.yn: lambda n, z: sp.sqrt(sp.pi / (2 * z)) * sp.bessely(n + sp.S.Half, z),
}


def spelled_out(call: sp.Basic) -> sp.Expr | None:
    if call.func is sp.LambertW and call.args[1:] == (-1,):
        return LowerLambert(call.args[0])
    return SPELLED_OUT[call.func](*call.args) if call.func in SPELLED_OUT else None


def operands(call: sp.Basic) -> tuple[sp.Expr, ...]:
    """Its arguments, with the constants of a hypergeometric function one by one."""
    return (*call.ap, *call.bq, call.argument) if isinstance(call, sp.hyper) else call.args


def with_operands(call: sp.Basic, values: list[sp.Expr]) -> sp.Expr:
    if isinstance(call, sp.hyper):
        return sp.hyper(values[: len(call.ap)], values[len(call.ap) : -1], values[-1])
    return call.func(*values)


def _hypergeometric(call: sp.hyper) -> Known | None:
    """A ball cannot show that a difference of constants is whole, and Arb needs to know."""
    entry = KNOWN.get((len(call.ap), len(call.bq)))
    # With a lower constant of 0, -1, ..., the series divides by zero.
    if entry is None or any(b.is_integer and b.is_nonpositive for b in call.bq):
        return None
    match operands(call):
        case a, b, c, _:
            gaps = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
            whole = {name: gap.is_Integer for name, gap in gaps.items()}
            return replace(entry, ball=lambda a, b, c, z: z.hypgeom_2f1(a, b, c, **whole))
        case a, b, _ if not call.bq and (a - b).is_Integer:
            second = int(a - b) + 1
            return replace(
                entry, ball=lambda a, _, z: (-1 / z) ** a * (-1 / z).hypgeom_u(a, second)
            )
    return entry


def entry_of(call: sp.Basic) -> Known | None:
    if isinstance(call, sp.hyper):
        return _hypergeometric(call)
    if call.func is sp.LambertW and len(call.args) > 1:
        return None
    if call.func is sp.Ei and call.args[0].could_extract_minus_sign():
        return replace(KNOWN[sp.Ei], trend=-1, values=(-inf, 0), smooth_on=(-inf, 0))
    if call.func in _WHOLE_ORDER and call.args[0].is_Integer:
        return _WHOLE_ORDER[call.func]
    return KNOWN.get(call.func)
