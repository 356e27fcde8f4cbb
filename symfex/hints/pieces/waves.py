"""d'Alembert's formula, with sources, and with reflections at the ends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm, exp_of_integral
from symfex.hints.pieces.linear import Linear, Side
from symfex.hints.pieces.setting import Setting
from symfex.hints.pieces.steps import at_end, in_steps, integral_from_the_start, step_integral

# Beyond this many crossings of an interval, a series is the shorter answer.
_MOST_CROSSINGS = 4


def is_wave(equation: Linear) -> bool:
    *spatial, t = equation.setting.variables
    is_second_order = max(map(len, equation.weights)) == 2 and equation.weight(t, t) != 0
    has_start = all(equation.gives(t, order) for order in (0, 1))
    return len(spatial) == 1 and is_second_order and has_start


def travelling_waves(equation: Linear) -> Iterator[sp.Expr]:
    string = _String.of(_without_first_derivatives(equation.in_steps()))
    x, setting = string.setting.variables[0], string.setting
    walls = string.equation.sides_of(x)
    length, duration = (setting.number(high - low) for low, high in setting.ends.values())
    if math.isfinite(length) or not walls:
        # The data may be such that the ends reflect nothing.
        yield string.formula(string.free_waves())
    speed = max(abs(setting.number(c)) for c in string.speeds)
    crossings = duration * speed / length if math.isfinite(length) else 1
    if walls and crossings <= _MOST_CROSSINGS:
        yield string.formula(string.reflected(walls, math.ceil(crossings)))


def _without_first_derivatives(equation: Linear) -> Linear:
    """Spherical waves and waves that only fade are plain ones, times a factor."""
    for x in equation.setting.variables:
        if equation.weight(x) != 0 and equation.weight(x, x) != 0:
            rate = sp.cancel(-equation.weight(x) / (2 * equation.weight(x, x)))
            equation = equation.gauged(exp_of_integral(rate, equation.setting.place(x)))
    return equation


@dataclass(frozen=True)
class _String:
    """Each wave is a function of `z`, which stands for x - speed * (t - start)."""

    equation: Linear
    speeds: list[sp.Expr]
    forced: sp.Expr
    z: sp.Symbol

    @staticmethod
    def of(equation: Linear) -> "_String":
        setting, (x, t) = equation.setting, equation.setting.variables
        inertia = equation.weight(t, t)
        mean = sp.cancel(equation.weight(x, t) / (2 * inertia))
        square = sp.factor(mean**2 - equation.weight(x, x) / inertia)
        is_pure = all(len(by) == 2 for by in equation.weights) and setting.is_constant(mean, square)
        if not (is_pure and setting.number(square) > 0):
            raise NoClosedForm
        speeds, forced = (
            [mean + s * setting.root(square) for s in (1, -1)],
            equation.source / inertia,
        )
        for speed in speeds:
            forced = _gathered_along(forced, speed, setting)
        return _String(equation, speeds, forced, sp.Dummy("z", real=True))

    @property
    def setting(self) -> Setting:
        return self.equation.setting

    def at(self, wave: sp.Expr, speed: sp.Expr, x: sp.Expr) -> sp.Expr:
        t = self.setting.variables[1]
        return wave.xreplace({self.z: x - speed * (t - self.setting.ends[t][0])})

    def formula(self, waves: list[sp.Expr]) -> sp.Expr:
        x = self.setting.variables[0]
        total = sum(self.at(wave, c, x) for wave, c in zip(waves, self.speeds, strict=True))
        return self.equation.gauge * (self.forced + total)

    def free_waves(self) -> list[sp.Expr]:
        (x, t), (fast, slow) = self.setting.variables, self.speeds
        shape, velocity = self.equation.initial(t, 2)
        spread = step_integral(velocity, x, self.setting)
        waves = [-(spread + slow * shape) / (fast - slow), (spread + fast * shape) / (fast - slow)]
        return [wave.xreplace({x: self.z}) for wave in waves]

    def reflected(self, walls: list[Side], crossings: int) -> list[sp.Expr]:
        """Outside the interval, each wave is what its wall will send in."""
        (x, t), z, free = self.setting.variables, self.z, self.free_waves()
        line, waves = self.setting.with_variable(z), list(free)
        for _ in range(crossings):
            before = list(waves)
            for wall in walls:
                out = int(wall.end != self.setting.ends[x][0])
                sent = self._sent(wall, out, free[out], before[1 - out])
                time = self.setting.ends[t][0] + (wall.end - z) / self.speeds[out]
                beyond = sp.Heaviside((z - wall.end) * (1 if out else -1))
                whole = free[out] + beyond * (sent.xreplace({t: time}) - free[out])
                waves[out] = in_steps(whole, line)
        return waves

    def _sent(self, wall: Side, out: int, leaving: sp.Expr, arriving: sp.Expr) -> sp.Expr:
        """The wave that leaves the wall, as a function of time."""
        setting, (x, t) = self.setting, self.setting.variables
        if not set(wall.weights) <= {(), (x,), (t,)}:
            raise NoClosedForm
        spring, slope, drag = (wall.weights.get(by, sp.S.Zero) for by in ((), (x,), (t,)))
        own, other = (sp.cancel(drag - slope / self.speeds[k]) for k in (out, 1 - out))
        incoming = in_steps(self.at(arriving, self.speeds[1 - out], wall.end), setting)
        data = wall.left_by(self.forced, setting)
        if own == 0:
            return (data - other * incoming.diff(t)) / spring - incoming
        # The echo is taken out first, so that no data need be differentiated.
        echo, start = -other / own * incoming, setting.ends[t][0]
        first = at_end(leaving.xreplace({self.z: x}), x, wall.end, setting)
        growth = sp.exp(spring / own * (t - start))
        force = growth * (data - spring * (incoming + echo)) / own
        rest = first - at_end(echo, t, start, setting) + integral_from_the_start(force, t, setting)
        return echo + rest / growth


def _gathered_along(source: sp.Expr, speed: sp.Expr, setting: Setting) -> sp.Expr:
    """Its integral since the start, along the line that reaches (x, t) at this speed."""
    (x, t), foot = setting.variables, sp.Dummy(real=True)
    lines = setting.with_variable(foot)
    found = integral_from_the_start(source.xreplace({x: foot + speed * t}), t, lines)
    return found.xreplace({foot: x - speed * t})
