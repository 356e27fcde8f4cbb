"""A sum of steps as a person would write it: one Piecewise for each family of parallel cuts."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import sympy as sp
from sympy.simplify.fu import TR8

from symfex.hints.pieces.gauss import with_few_error_functions
from symfex.hints.pieces.setting import Setting
from symfex.hints.pieces.steps import by_steps, settled
from symfex.proof.gathering import by_shape, gathered


def written(expr: sp.Expr, setting: Setting) -> sp.Expr:
    variables, tidy = setting.variables, partial(_tidied, setting=setting)
    expr = settled(expr, setting).replace(sp.Heaviside, lambda arg, *_: _rising(arg, setting))
    groups = by_steps(expr)
    smooth, crossing = groups.pop(frozenset(), sp.S.Zero), []
    rises: dict[sp.Expr, dict[sp.Expr, sp.Expr]] = defaultdict(lambda: defaultdict(lambda: 0))
    for steps, factor in groups.items():
        cuts = [step.args[0].as_independent(*variables, as_Add=True) for step in steps]
        if len({form for _, form in cuts}) > 1 or sp.Tuple(*steps).has(sp.DiracDelta):
            crossing.append(tidy(factor) * sp.Mul(*steps))
        else:
            rises[cuts[0][1]][max((-level for level, _ in cuts), key=setting.number)] += factor
    families = {
        form: own
        for form, found in sorted(rises.items(), key=lambda pair: str(pair[0]))
        if (own := {a: rise for a, rise in found.items() if tidy(rise) != 0})
    }
    parts = []
    for form, own in families.items():
        # What a step takes away again belongs to its first case.
        first = smooth if len(families) == 1 else _shared(smooth, list(own.values()), setting)
        parts.append(_cases(form, first, own, setting))
        smooth -= first
    return sp.Add(tidy(smooth), *parts, *crossing)


def _tidied(expr: sp.Expr, setting: Setting) -> sp.Expr:
    """With like terms together, and with products of waves as sums if that is shorter."""
    if expr.has(sp.erfc):
        return with_few_error_functions(expr, setting)
    plain = gathered(expr, setting.variables)
    if not plain.has(sp.sin, sp.cos):
        return plain
    return min(plain, gathered(TR8(plain), setting.variables), key=sp.count_ops)


def _rising(argument: sp.Expr, setting: Setting) -> sp.Expr:
    """The step, with 1 as the slope in the first variable that it is linear in."""
    argument = sp.expand(argument)
    slopes = (argument.diff(x) for x in setting.variables if argument.has(x))
    slope = next(filter(setting.is_constant, slopes), sp.S.One)
    step = sp.Heaviside(sp.expand(argument / slope))
    return step if setting.sign(slope) > 0 else 1 - step


def _shared(smooth: sp.Expr, rises: list[sp.Expr], setting: Setting) -> sp.Expr:
    shapes = {shape for rise in rises for shape in by_shape(rise, setting.variables)} - {1}
    terms = by_shape(smooth, setting.variables).items()
    return sp.Add(*(scale * shape for shape, scale in terms if shape in shapes))


def _cases(
    form: sp.Expr, first: sp.Expr, rises: dict[sp.Expr, sp.Expr], setting: Setting
) -> sp.Expr:
    left = next((x for x in setting.variables if not (form - x).has(x)), form)
    cases, value = [], first
    for level in sorted(rises, key=setting.number):
        cases.append((_tidied(value, setting), left < level + left - form))
        value += rises[level]
    return sp.Piecewise(*cases, (_tidied(value, setting), True))


def compact(expr: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """As it is, or with like terms together, or with their common factor in front."""
    plain = gathered(expr, variables)
    return min(plain, expr, sp.factor_terms(plain), key=sp.count_ops)


def in_rises(rises: Sequence[sp.Expr], x: sp.Symbol, marks: Sequence[sp.Expr]) -> sp.Expr:
    """The first, and each other from its mark on. Powers are Macaulay's, as for a beam."""
    terms = [compact(rises[0], [x])]
    for rise, mark in zip(rises[1:], marks, strict=True):
        if not rise.is_polynomial(x):
            terms.append(sp.Piecewise((0, x < mark), (compact(rise, [x]), True)))
            continue
        for (power,), scale in sp.Poly(rise.xreplace({x: x + mark}), x).terms():
            bracket = sp.Max(x - mark, 0) ** power if power else sp.Heaviside(x - mark)
            terms.append(sp.factor(scale) * bracket)
    return sp.Add(*terms)
