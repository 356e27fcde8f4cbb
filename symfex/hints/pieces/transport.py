"""A linear equation of first order: values are carried from the start, or in from an end."""

from collections.abc import Iterator

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.linear import Linear
from symfex.hints.pieces.steps import at_end, in_steps, step_integral


def is_transport(equation: Linear) -> bool:
    *spatial, t = equation.setting.variables
    is_first_order = max(map(len, equation.weights)) == 1 and equation.weight(t) != 0
    return len(spatial) == 1 and is_first_order and equation.gives(t, 0)


def carried(equation: Linear) -> Iterator[sp.Expr]:
    """The speed is a function of x times one of t. A characteristic is named by its `label`."""
    equation = equation.in_steps()
    setting, (x, t) = equation.setting, equation.setting.variables
    start, label = setting.ends[t][0], sp.Dummy("label", real=True)
    speed, decay, source = (
        part / equation.weight(t)
        for part in (equation.weight(x), equation.weight(), equation.source)
    )
    pace, terrain = sp.factor(speed).as_independent(x, as_Add=False)
    if terrain.has(t):
        raise NoClosedForm
    distance, clock = setting.antiderivative(1 / terrain, x), setting.antiderivative(pace, t)
    position = {x: setting.inverse(distance, x, label + clock)}
    lines = setting.with_variable(label)
    loss = step_integral(in_steps(decay, setting).xreplace(position), t, lines)
    growth = in_steps(sp.exp(loss), lines)
    gain = step_integral(growth * source.xreplace(position), t, lines)
    fading = in_steps(sp.exp(-loss), lines)

    (initial,) = equation.initial(t, 1)
    kept = at_end(initial.xreplace(position) * growth - gain, t, start, lines)
    entry = setting.ends[x][setting.sign(speed) < 0]
    for side in (s for s in equation.sides_of(x) if s.end == entry and set(s.weights) == {()}):
        there = distance.xreplace({x: entry})
        time = setting.inverse(clock, t, there - label)
        entered = (side.data / side.weights[()] * growth - gain).xreplace({t: time})
        is_late = sp.Heaviside(setting.sign(pace) * (there - label - clock.xreplace({t: start})))
        kept += is_late * (entered - kept)
    formula = ((kept + gain) * fading).xreplace({label: distance - clock})
    yield formula.replace(sp.exp, lambda power: sp.exp(sp.expand(power)))
