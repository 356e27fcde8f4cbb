"""Two media that meet at one point of a line, folded onto a half-line.

Each side is stretched until both have one equation. Then their difference vanishes at the fold,
and a weighted sum has no slope there.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.linear import Linear, Side, linear_form
from symfex.hints.pieces.setting import WHOLE_LINE
from symfex.hints.pieces.steps import in_steps, settled, stretches
from symfex.hints.pieces.writing import written
from symfex.problem.cuts import Cuts
from symfex.problem.switches import SWITCHES
from symfex.problem.transmission import transmission

Method = Callable[[Linear], Iterator[sp.Expr]]


class Contact(NamedTuple):
    """At variable = mark, each side's slope times its conductivity is the same."""

    variable: sp.Expr
    mark: sp.Expr
    conductivities: tuple[sp.Expr, sp.Expr]


def contact_of(cuts: Cuts, level: sp.Expr | None = None) -> Contact:
    """On this level, or on the only one."""
    levels = cuts.levels if level is None else [level]
    own = [
        v for v in cuts.variables if len(levels) == 1 and not (levels[0] - v).has(*cuts.variables)
    ]
    for cut in (cut for cut in cuts.interfaces if own and cut.level == levels[0]):
        for weights, _ in filter(None, map(linear_form, transmission(cuts, cut))):
            slopes = {f.unknown: weight for f, weight in weights.items() if f.derivatives}
            if len(slopes) == 2:
                return Contact(own[0], own[0] - levels[0], (-slopes[0], slopes[1]))
    raise NoClosedForm


def has_two_media(equation: Linear) -> bool:
    return sp.Tuple(*equation.weights.values()).has(*SWITCHES)


def folded(equation: Linear, cuts: Cuts, method: Method) -> sp.Expr:
    setting = equation.setting
    (level, *others) = cuts.levels_in(
        sp.Tuple(*equation.weights.values()).xreplace(equation.arguments)
    )
    variable, mark, conductivities = contact_of(cuts, level)
    x = next(new for new, old in equation.arguments.items() if old == variable)
    if others or setting.ends[x] != WHOLE_LINE:
        raise NoClosedForm
    (left, a), (right, b) = (_unfolded(equation, x, mark, side) for side in (-1, 1))
    if left.weights != right.weights:
        raise NoClosedForm
    first, second = conductivities[0] / a, conductivities[1] / b
    share = sp.factor(first / (first + second))
    mean = next(
        method(
            _mixed(left, right, share, 1 - share, Side(x, sp.S.Zero, {(x,): sp.S.One}, sp.S.Zero))
        )
    )
    gap = next(method(_mixed(left, right, 1, -1, Side(x, sp.S.Zero, {(): sp.S.One}, sp.S.Zero))))
    below = (mean + (1 - share) * gap).xreplace({x: (mark - x) / a})
    above = (mean - share * gap).xreplace({x: (x - mark) / b})
    below = written(below, setting.with_variable(x, (-sp.oo, mark)))
    above = written(above, setting.with_variable(x, (mark, sp.oo)))
    return sp.Piecewise((below, x < mark), (above, True))


def _unfolded(equation: Linear, x: sp.Symbol, mark: sp.Expr, side: int) -> tuple[Linear, sp.Expr]:
    """One side, as a half-line from 0 on which x'' weighs as much as the time. With its stretch."""
    setting = equation.setting
    ends = (mark, sp.oo) if side > 0 else (-sp.oo, mark)
    beside, half = setting.with_variable(x, ends), setting.with_variable(x, (sp.S.Zero, sp.oo))
    weights = {
        by: own
        for by, weight in equation.weights.items()
        if (own := settled(stretches(weight, x, beside)[0].formula, beside)) != 0
    }
    other = max(
        (by for by in weights if x not in by), key=lambda by: (len(by), str(by)), default=()
    )
    if not other or (x, x) not in weights or not setting.is_constant(*weights.values()):
        raise NoClosedForm
    stretch = setting.root(weights[x, x] / weights[other])

    def moved(data: sp.Expr) -> sp.Expr:
        return in_steps(data, beside).xreplace({x: mark + side * stretch * x})

    plain = {
        by: sp.cancel(w / (side * stretch) ** by.count(x) / weights[other])
        for by, w in weights.items()
    }
    sides = [replace(own, data=moved(own.data)) for own in equation.sides]
    source = moved(equation.source) / weights[other]
    return replace(equation, setting=half, weights=plain, source=source, sides=sides), stretch


def _mixed(left: Linear, right: Linear, a: sp.Expr, b: sp.Expr, fold: Side) -> Linear:
    pairs = zip(left.sides, right.sides, strict=True)
    sides = [replace(own, data=a * own.data + b * other.data) for own, other in pairs]
    return replace(left, source=a * left.source + b * right.source, sides=[*sides, fold])
