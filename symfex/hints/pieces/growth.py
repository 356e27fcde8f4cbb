"""How a function behaves toward an infinite or singular end, from its values far out."""

import sympy as sp

from symfex.hints.pieces.setting import Setting

_FAR = sp.Integer(10) ** 15
# A logarithm grows like a power of 0.02, between _FAR and its square.
SLIGHT = 1e-3
_WAVES = (sp.sin, sp.cos)


def is_finite_at(expr: sp.Expr, x: sp.Symbol, end: sp.Expr) -> bool:
    """By substitution alone."""
    return not end.is_infinite and not expr.xreplace({x: end}).has(sp.nan, sp.zoo, sp.oo, -sp.oo)


def growth(expr: sp.Expr, end: sp.Expr, setting: Setting) -> float:
    """The power of the distance, or of its inverse, that its envelope follows."""
    x = setting.variables[0]
    inward = 1 if end == setting.ends[x][0] else -1
    places = [-inward * far if end.is_infinite else end + inward / far for far in (_FAR, _FAR**2)]
    envelope = expr.xreplace(dict.fromkeys(_waves(expr, x, end), sp.EulerGamma))
    near, far = (abs(envelope.xreplace({x: a}).xreplace(setting.sample).evalf()) for a in places)
    return float(sp.log(far / near) / sp.log(_FAR)) if near != 0 and far != 0 else -float("inf")


def limit_at(expr: sp.Expr, end: sp.Expr, setting: Setting) -> sp.Expr | None:
    """None if there is no finite one."""
    x = setting.variables[0]
    if is_finite_at(expr, x, end):
        return expr.xreplace({x: end})
    power = growth(expr, end, setting)
    if power < -SLIGHT:
        return sp.S.Zero
    if power > SLIGHT or _waves(expr, x, end):
        return None
    steady, varying = sp.expand_mul(expr).as_independent(x, as_Add=True)
    is_fading = growth(varying, end, setting) < -SLIGHT
    return steady if is_fading else setting.place().at(expr, end)


def _waves(expr: sp.Expr, x: sp.Symbol, end: sp.Expr) -> list[sp.Expr]:
    """Those that never come to rest."""
    return [w for w in expr.atoms(*_WAVES) if w.has(x) and not is_finite_at(w.args[0], x, end)]
