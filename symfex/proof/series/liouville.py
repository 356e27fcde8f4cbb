"""Sturm-Liouville problems that X = g(x) v(z(x)) turns into v'' + (V(z) + value) v = 0.

A constant V gives waves, one like 1/z**2 Bessel functions, and a linear one Airy functions.
Each eigenvalue is simple, and is a zero of the far condition on the solution that meets the near
one. Sturm's theorem counts those below the wave number 0.
"""

from dataclasses import dataclass, replace

import sympy as sp

from symfex.problem.roots import K, Root
from symfex.proof.locus import Doubt
from symfex.proof.series.ends import at_end, is_bounded_at
from symfex.proof.series.linear import Linear
from symfex.proof.series.scope import Scope, hazards_in, new_index
from symfex.proof.series.separating import Separation
from symfex.proof.series.systems import Mode, System
from symfex.proof.series.zero import at_roots, is_nil

Z = sp.Symbol("·z", positive=True)


@dataclass(frozen=True)
class End:
    """The outward slope of v is -h v there. With no h, v is zero, or the end is singular."""

    z: sp.Expr
    h: sp.Expr | None
    is_singular: bool = False

    def read(self, v: sp.Expr, outward: int) -> sp.Expr:
        own = v if self.h is None else outward * v.diff(Z) + self.h * v
        return own.xreplace({Z: self.z})


def liouville_system(linear: Linear, parts: Separation, robins: dict) -> System:
    x, scope, (_, drift, leading) = parts.x, linear.scope, parts.operator
    speed = sp.sqrt(sp.factor(leading))
    speed = speed.replace(sp.Abs, lambda own: scope.sign(own) * own)
    z = _integral(1 / speed, x, scope)
    exponent = _integral(sp.factor(leading.diff(x) / 4 - drift / 2) / leading, x, scope)
    gauge = sp.Mul(*(sp.exp(term) for term in sp.Add.make_args(sp.expand_mul(exponent))))
    potential = sp.simplify(parts.applied(gauge) / gauge)
    rise = sp.simplify(potential.diff(x) * speed)
    low, high = linear.ends(x)
    if any(end not in robins for end in (low, high)) or rise.has(x):
        start = next((end for end in (low, high) if end not in robins), None)
        z = z if start is None else z - at_end(z, x, start, scope)
        is_turned = scope.sign(z) < 0
    else:
        # The plainer condition, or the lowest point of the potential, is made the near one.
        is_turned = _side(rise, scope) > 0 if rise != 0 else _is_mixed(robins[low], gauge, x, low)
        is_turned = is_turned and (rise != 0 or not _is_mixed(robins[high], gauge, x, high))
        z = sp.logcombine(z - z.xreplace({x: high if is_turned else low}))
    if is_turned:
        z, speed, rise, low, high = -z, -speed, -rise, high, low

    def end_at(end: sp.Expr, outward: int) -> End:
        place = at_end(z, x, end, scope)
        if end not in robins:
            return End(place, None, True)
        if not scope.is_nonzero(at_end(gauge * speed, x, end, scope)):
            raise Doubt(f"the end {x} = {end} is not regular")
        value, slope = robins[end]
        h = (outward * speed * (value + gauge.diff(x) / gauge)).xreplace({x: end})
        return End(place, sp.factor(h) if slope else None)

    near, far = end_at(low, -1), end_at(high, 1)
    if far.is_singular or scope.sign(far.z - near.z) <= 0:
        raise Doubt(f"the checker knows no modes in {x}")
    pole = sp.simplify(rise * z**3 / 2)
    if rise != 0 and not rise.has(x) and not near.is_singular:
        level, modes = potential.xreplace({x: low}), _airy(near, far, -rise, scope)
    elif pole.has(x):
        raise Doubt(f"the checker knows no modes in {x}")
    else:
        level, order = sp.simplify(potential + pole / z**2), sp.sqrt(sp.factor(pole + sp.S(1) / 4))
        if not scope.is_nonnegative(order):
            raise Doubt(f"the checker knows no modes in {x}")
        if near.is_singular:
            _require_one_bounded(gauge, z, order, x, low, scope)
        modes = _waves(near, far, scope) if pole == 0 else _bessel(near, far, order, scope)
    found = tuple(
        replace(m, shape=_joined(gauge, m.shape, z), value=m.value - level, norm=sp.factor(m.norm))
        for m in modes
    )
    if not all(is_nil(parts.applied(m.shape) + m.value * m.shape, scope) for m in found):
        raise Doubt(f"the modes in {x} could not be verified")
    weight = sp.powsimp(1 / (gauge**2 * speed * scope.sign(speed)))
    return System(parts, weight, found, (low,) * near.is_singular, far.z)


def _joined(gauge: sp.Expr, v: sp.Expr, z: sp.Expr) -> sp.Expr:
    return sp.powsimp(gauge * v.xreplace({Z: z}), combine="exp")


def _is_mixed(robin: tuple[sp.Expr, sp.Expr], gauge: sp.Expr, x: sp.Symbol, end: sp.Expr) -> bool:
    return bool(robin[1]) and (robin[0] + gauge.diff(x) / gauge).xreplace({x: end}) != 0


def _integral(slope: sp.Expr, x: sp.Symbol, scope: Scope) -> sp.Expr:
    found = sp.integrate(slope, x, conds="none")
    found = found.replace(sp.log, lambda own: sp.log(own * (scope.sign(own) or 1)))
    is_real = not found.has(sp.Integral, sp.I) and all(
        scope.sign(own) > 0 if must_be_positive else scope.is_nonzero(own)
        for own, must_be_positive in hazards_in(found)
    )
    if not is_real or not is_nil(found.diff(x) - slope, scope):
        raise Doubt(f"the checker knows no modes in {x}")
    return found


def _require_one_bounded(
    gauge: sp.Expr, z: sp.Expr, order: sp.Expr, x: sp.Symbol, end: sp.Expr, scope: Scope
) -> None:
    """Then boundedness is the condition at a singular end."""
    power = at_end(sp.simplify(gauge.diff(x) / gauge * z / z.diff(x)), x, end, scope) + sp.S.Half
    is_second_lost = scope.sign(order - power) > 0 or order == power == 0
    is_power = is_bounded_at(sp.powsimp(gauge * z ** (sp.S.Half - power)), x, end, scope)
    if not (is_second_lost and is_power and scope.is_nonnegative(order + power)):
        raise Doubt(f"boundedness at {x} = {end} does not single out one solution")


def _side(expr: sp.Expr, scope: Scope) -> int:
    if sp.factor(expr) != 0 and not scope.sign(expr):
        raise Doubt(f"the modes depend on the sign of {expr}")
    return scope.sign(expr)


def _by_roots(v: sp.Expr, far: End, number: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """v has the wave number K. The mode, and that number: a root over the length."""
    k = Root(far.read(v, 1).xreplace({K: K / far.z}), number) / far.z
    return v.xreplace({K: k}), k


def _norm(v: sp.Expr, square: sp.Expr, pole: sp.Expr, ends: list[End]) -> sp.Expr:
    """The integral of v**2, where v'' + (square - pole/z**2) v = 0."""
    slope = v.diff(Z)
    energy = (Z * (slope**2 + (square - pole / Z**2) * v**2) - v * slope) / (2 * square)
    values = [0 if end.is_singular else energy.xreplace({Z: end.z}) for end in ends]
    return values[1] - values[0]


def _single(v: sp.Expr, value: sp.Expr, near: End, far: End) -> Mode:
    return Mode(v, value, sp.integrate(v**2, (Z, near.z, far.z), conds="none"))


def _waves(near: End, far: End, scope: Scope) -> list[Mode]:
    n, length, h = new_index(), far.z, near.h

    def starting(even: sp.Expr, odd: sp.Expr) -> sp.Expr:
        return odd if h is None else even if h == 0 else K * even + h * odd

    if near.z != 0:
        raise Doubt("the checker knows no such modes")
    wave, line = starting(sp.cos(K * Z), sp.sin(K * Z)), Z if h is None else 1 + h * Z
    is_balanced = h is not None and far.h is not None and sp.factor(h + far.h) == 0
    if is_balanced or {h, far.h} <= {None, 0}:
        k = sp.pi * (n if is_balanced or h is far.h else (2 * n - 1) / 2) / length
        wave = wave.xreplace({K: k})
    else:
        wave, k = _by_roots(wave, far, n)
    shares = sum(own / (k**2 + own**2) for own in (h, far.h) if own is not None)
    norm = (k**2 + h**2 if h else 1) * (length + (0 if is_balanced else shares)) / 2
    family = Mode(wave, k**2, norm, n)
    if is_balanced and h is not None:
        _side(h, scope)
        return [_single(sp.exp(h * Z), -(h**2), near, far), family]
    last, misfit = (_side(own, scope) for own in (line.xreplace({Z: length}), far.read(line, 1)))
    below = int(last < 0) + int(far.h is not None and (last * misfit < 0 or last == 0))
    steep = starting(sp.cosh(K * Z), sp.sinh(K * Z))
    pairs = (_by_roots(steep, far, sp.S(number)) for number in range(below, 0, -1))
    singles = [Mode(v, -(k**2), _norm(v, -(k**2), sp.S.Zero, [near, far])) for v, k in pairs]
    return [*singles, *[_single(line, sp.S.Zero, near, far)] * (misfit == 0), family]


def _bessel(near: End, far: End, order: sp.Expr, scope: Scope) -> list[Mode]:
    n, pole, power = new_index(), order**2 - sp.S(1) / 4, Z ** (order + sp.S.Half)

    def mode(v: sp.Expr, number: sp.Expr, sign: int) -> Mode:
        slope = _in_two_orders(far.read(v, 1), order)
        k = Root(slope.xreplace({K: K / far.z}), number) / far.z
        own = v.xreplace({K: k})
        norm = at_roots(_norm(own, sign * k**2, pole, [near, far]), scope)
        return Mode(own, sign * k**2, norm, n if number == n else None)

    first, second, steep = (
        sp.sqrt(Z) * kind(order, K * Z) for kind in (sp.besselj, sp.bessely, sp.besseli)
    )
    if near.is_singular:
        misfit = 1 if far.h is None else _side(far.h + (order + sp.S.Half) / far.z, scope)
        singles = [mode(steep, sp.S.One, -1)] if misfit < 0 else []
        singles += [_single(power, sp.S.Zero, near, far)] if misfit == 0 else []
        return [*singles, mode(first, n, 1)]
    # With no source of energy at either end, only a constant can lie below the family.
    losses = [
        1 if end.h is None else _side(end.h + outward / (2 * end.z), scope)
        for end, outward in ((near, -1), (far, 1))
    ]
    if min(losses) < 0 or scope.sign(near.z) <= 0:
        raise Doubt("the checker knows no modes of an annulus that gains energy at an end")
    is_level = max(losses) == 0 and _side(order, scope) == 0
    weights = [_in_two_orders(near.read(v, -1) / sp.sqrt(near.z), order) for v in (first, second)]
    v = sp.sqrt(Z) * sp.expand_mul((weights[1] * first - weights[0] * second) / sp.sqrt(Z))
    return [*[_single(power, sp.S.Zero, near, far)] * is_level, mode(v, n, 1)]


def _in_two_orders(expr: sp.Expr, order: sp.Expr) -> sp.Expr:
    def raised(call: sp.Expr) -> sp.Expr:
        z, sign = call.args[1], 1 if call.func is sp.besseli else -1
        return 2 * order / z * call.func(order, z) + sign * call.func(order + 1, z)

    calls = expr.atoms(sp.besselj, sp.bessely, sp.besseli)
    return sp.expand(expr.xreplace({c: raised(c) for c in calls if c.args[0] == order - 1}))


def _airy(near: End, far: End, slope: sp.Expr, scope: Scope) -> list[Mode]:
    """v'' = (slope z - k**2) v"""
    if any(end.h is not None and _side(end.h, scope) < 0 for end in (near, far)):
        raise Doubt("the checker knows no Airy modes that gain energy at an end")
    n, rate = new_index(), sp.cbrt(slope)
    first, second = (kind(rate * Z - K**2 / rate**2) for kind in (sp.airyai, sp.airybi))
    v, k = _by_roots(near.read(second, -1) * first - near.read(first, -1) * second, far, n)
    energy = ((slope * Z - k**2) * v**2 - v.diff(Z) ** 2) / slope
    if far.h is None:
        at_far = (-(v.diff(Z) ** 2) / slope).xreplace({Z: far.z})
    else:
        at_far = energy.xreplace({Z: far.z})
    # The Wronskian of Ai and Bi is 1/pi.
    at_near = -(rate**2) / sp.pi**2 * (1 if near.h is None else k**2 + near.h**2) / slope
    return [Mode(v, k**2, at_far - at_near, n)]
