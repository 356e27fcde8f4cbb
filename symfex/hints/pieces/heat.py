"""Diffusion on a line, a half-line or a product of such, by the heat kernel and its images."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm, exp_of_integral
from symfex.hints.pieces.gauss import diffused
from symfex.hints.pieces.linear import Linear, Side
from symfex.hints.pieces.setting import WHOLE_LINE, Setting
from symfex.hints.pieces.steps import (
    STEPS,
    at_end,
    by_steps,
    integral_from_the_start,
    step_integral,
    zero_of,
)
from symfex.problem.undetermined import terms_of


def is_diffusion(equation: Linear) -> bool:
    *spatial, t = equation.setting.variables
    known = {(), (t,), *((x,) for x in spatial), *((x, x) for x in spatial)}
    is_open = all(sp.Tuple(*equation.setting.ends[x]).has(*WHOLE_LINE) for x in spatial)
    spreads = all(equation.weight(x, x) != 0 for x in spatial) and equation.weight(t) != 0
    has_start = equation.gives(t, 0)
    return set(equation.weights) <= known and is_open and spreads and has_start


def by_the_heat_kernel(equation: Linear) -> Iterator[sp.Expr]:
    equation = _without_drift_and_decay(equation.in_steps())
    setting, t = equation.setting, equation.setting.variables[-1]
    total = sp.S.Zero
    for start, own in _by_start(equation):
        total += _from_the_start(own) * (
            1 if start == setting.ends[t][0] else sp.Heaviside(t - start)
        )
    yield equation.gauge * total


def _without_drift_and_decay(equation: Linear) -> Linear:
    """On a whole line the drift stays, since it only moves the answer."""
    setting, (*spatial, t) = equation.setting, equation.setting.variables
    for x in spatial:
        if equation.weight(x) != 0 and setting.ends[x] != WHOLE_LINE:
            rate = sp.cancel(-equation.weight(x) / (2 * equation.weight(x, x)))
            equation = equation.gauged(exp_of_integral(rate, setting.place(x)))
    rates = {by: sp.cancel(weight / equation.weight(t)) for by, weight in equation.weights.items()}
    if sp.Tuple(*rates.values()).has(*spatial):
        raise NoClosedForm
    equation = replace(equation, weights=rates, source=equation.source / equation.weight(t))
    return equation.gauged(sp.exp(-integral_from_the_start(equation.weight(), t, setting)))


def _by_start(equation: Linear) -> Iterator[tuple[sp.Expr, Linear]]:
    """What is switched on later is a problem of its own. A blow is its initial value."""
    setting, t = equation.setting, equation.setting.variables[-1]
    first, last = setting.ends[t]
    walls = [side for side in equation.sides if side.variable != t]
    # For each start: the initial value, the source, and the data of each wall.
    parts: dict[sp.Expr, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * (2 + len(walls)))
    (parts[first][0],) = equation.initial(t, 1)
    for number, data in enumerate([equation.source, *(wall.data for wall in walls)], 1):
        for steps, factor in by_steps(data).items():
            timed = [step for step in steps if step.has(t)]
            start = max((zero_of(s.args[0], t) for s in timed), default=first, key=setting.number)
            rest = sp.Mul(factor, *(steps - set(timed)))
            if not sp.Tuple(*timed).has(sp.DiracDelta):
                parts[start][number] += rest
            elif number == 1:
                parts[start][0] += rest.xreplace({t: start})
            else:
                raise NoClosedForm
    for start, (initial, source, *data) in parts.items():
        sides = [replace(wall, data=own) for wall, own in zip(walls, data, strict=True)]
        sides.append(Side(t, start, {(): sp.S.One}, initial))
        later = setting.with_variable(t, (start, last))
        yield start, replace(equation, setting=later, source=source, sides=sides)


def _from_the_start(equation: Linear) -> sp.Expr:
    """Take out solutions for the source and the walls. What is left starts from its images."""
    setting, t = equation.setting, equation.setting.variables[-1]
    walls = [side for side in equation.sides if side.variable != t]
    known = _forced(equation)
    for wall in walls:
        known += _for_the_wall(wall, wall.left_by(known, setting), equation)
    data = equation.initial(t, 1)[0] - at_end(known, t, setting.ends[t][0], setting)
    for wall in walls:
        data = _with_images(data, wall, setting)
    return known + _spread(data, equation, setting.ends[t][0])


def _spread(data: sp.Expr, equation: Linear, since: sp.Expr) -> sp.Expr:
    setting, (*spatial, t) = equation.setting, equation.setting.variables
    if since.is_Dummy:
        setting = setting.with_variable(since, (setting.ends[t][0] - 1, setting.ends[t][0]))
    for x in spatial:
        setting = setting.with_variable(x)
    for x in spatial:
        totals = (setting.antiderivative(-equation.weight(*by), t) for by in ((x, x), (x,)))
        spread, drift = (sp.factor(total - total.xreplace({t: since})) for total in totals)
        if setting.sign(-equation.weight(x, x)) < 0:
            raise NoClosedForm
        data = diffused(data, x, spread, setting).xreplace({x: x + drift})
    return data


def _forced(equation: Linear) -> sp.Expr:
    """Some solution with the source: by Duhamel's principle, or by an ODE where it has steps."""
    setting, (*spatial, t) = equation.setting, equation.setting.variables
    groups, earlier = by_steps(equation.source), sp.Dummy(real=True)
    smooth = groups.pop(frozenset(), sp.S.Zero)
    total = sp.S.Zero
    if smooth != 0:
        past = setting.with_variable(earlier, setting.ends[t])
        felt = _spread(smooth.xreplace({t: earlier}), equation, earlier)
        total = integral_from_the_start(felt, earlier, past).xreplace({earlier: t})
    rough = sp.Add(*(sp.Mul(factor, *steps) for steps, factor in groups.items()))
    for shape, load in terms_of(rough, t).items():
        x, rate = spatial[0], sp.cancel(shape.diff(t) / shape)
        k, velocity = -equation.weight(x, x), equation.weight(x)
        square = sp.factor(velocity**2 + 4 * k * rate)
        if len(spatial) > 1 or not setting.is_constant(square, k) or setting.number(square) < 0:
            raise NoClosedForm
        profile = -load / k
        for side in (1, -1):
            root = (velocity + side * setting.root(square)) / (2 * k) if square != 0 else 0
            profile = _fading_response(profile, x, sp.sympify(root), setting)
        total += shape * profile
    return total


def _fading_response(load: sp.Expr, x: sp.Symbol, rate: sp.Expr, setting: Setting) -> sp.Expr:
    """The g with g' - rate g = load that does not grow."""
    found = step_integral(load * sp.exp(-rate * x), x, setting)
    if setting.number(rate) > 0:
        last = found.replace(lambda part: isinstance(part, STEPS), lambda _: sp.S.One)
        found -= terms_of(last, x).get(sp.S.One, 0)
    return found * sp.exp(rate * x)


def _for_the_wall(wall: Side, data: sp.Expr, equation: Linear) -> sp.Expr:
    """A smooth solution that has these data, which are polynomials times exponentials in time."""
    setting, x, t = equation.setting, wall.variable, equation.setting.variables[-1]
    k, rate, total = -equation.weight(x, x), sp.Dummy(positive=True), sp.S.Zero
    depth = (x - wall.end) * (1 if wall.end == setting.ends[x][0] else -1)
    for shape, scale in terms_of(data, t).items():
        growth, power = sp.expand(shape.diff(t) / shape).as_independent(t, as_Add=True)
        degree = sp.cancel(power * t)
        if not (setting.is_constant(k, scale) and degree.is_Integer and degree >= 0):
            raise NoClosedForm
        if growth == 0:
            total += scale * _heat_polynomial(wall, int(degree), k, t)
        elif setting.number(growth) > 0:
            mode = sp.exp(rate**2 * k * t - rate * depth)
            mode *= -sp.exp(rate**2 * k * t) / replace(wall, data=sp.S.Zero).left_by(mode, setting)
            for _ in range(degree):
                mode = mode.diff(rate) / (2 * rate * k)
            total += scale * mode.xreplace({rate: setting.root(growth / k)})
        else:
            raise NoClosedForm
    return total


def _heat_polynomial(wall: Side, degree: int, k: sp.Expr, t: sp.Symbol) -> sp.Expr:
    """Even about the wall if the condition reads the value, and else odd."""
    x, first = wall.variable, int(() not in wall.weights)
    height, gap = t**degree / wall.weights[(x,) * first], x - wall.end
    powers = ((n, 2 * n + first) for n in range(degree + 1))
    return sp.Add(*(height.diff(t, n) * gap**p / (k**n * sp.factorial(p)) for n, p in powers))


def _with_images(data: sp.Expr, wall: Side, setting: Setting) -> sp.Expr:
    """Continued beyond the wall, so that what the condition reads is odd."""
    x = wall.variable
    value, slope = (wall.weights.get(by, sp.S.Zero) for by in ((), (x,)))
    if not (set(wall.weights) <= {(), (x,)} and setting.is_constant(value, slope)):
        raise NoClosedForm
    image = -data if slope == 0 else data
    if value != 0 and slope != 0:
        rate = -value / slope
        memory = step_integral(sp.exp(rate * x) * data, x, setting)
        image -= 2 * rate * sp.exp(-rate * x) * (memory - at_end(memory, x, wall.end, setting))
    return wall.with_image(data, image, setting)
