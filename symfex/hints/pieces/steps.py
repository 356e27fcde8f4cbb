"""Piecewise data as sums of smooth terms times steps and deltas, which can be integrated."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.setting import Setting
from symfex.problem.switches import SWITCHES, branch, switches_in
from symfex.proof.gathering import gathered

STEPS = (sp.Heaviside, sp.DiracDelta)
_DIGITS = 11


class Stretch(NamedTuple):
    low: sp.Expr
    high: sp.Expr
    formula: sp.Expr


def stretches(expr: sp.Expr, x: sp.Symbol, setting: Setting) -> list[Stretch]:
    """The smooth parts along x, from left to right. Deltas, and steps that move, are kept."""
    others = [v for v in setting.variables if v != x]
    kept = [s for s in expr.atoms(*STEPS) if isinstance(s, sp.DiracDelta) or s.has(*others)]
    hidden = {step: sp.Dummy() for step in kept}
    plain, (low, high) = expr.xreplace(hidden), setting.ends[x]
    switches = switches_in(plain, setting.span) if plain.has(*SWITCHES) else set()
    zeros = (zero for s in switches if s.has(x) for zero in _zeros(s, x, setting))
    places = {round(setting.number(zero), _DIGITS): zero for zero in zeros}
    first, last = (round(setting.number(end), _DIGITS) for end in (low, high))
    breaks = [places[a] for a in sorted(places) if first < a < last]
    found: list[Stretch] = []
    for a, b in pairwise([low, *breaks, high]):
        place = setting.with_variable(x, (a, b)).place(x)
        formula = branch(plain, place.value, [x]).xreplace({s: k for k, s in hidden.items()})
        if found and gathered(formula - found[-1].formula, setting.variables) == 0:
            a, _, formula = found.pop()
        found.append(Stretch(a, b, formula))
    return found


def _zeros(switch: sp.Expr, x: sp.Symbol, setting: Setting) -> list[sp.Expr]:
    if not setting.is_constant(switch.xreplace({x: sp.Dummy()})):
        raise NoClosedForm
    if not switch.diff(x).has(x):
        return [zero_of(switch, x)]
    if switch.has(*setting.sample):
        return [z for z in sp.solve(switch, x) if z.xreplace(setting.sample).is_real]
    zeros = sp.solveset(
        switch, x, sp.Interval(*(e.xreplace(setting.sample) for e in setting.ends[x]))
    )
    if zeros is not sp.S.EmptySet and not isinstance(zeros, sp.FiniteSet):
        raise NoClosedForm
    return list(zeros)


def zero_of(linear: sp.Expr, x: sp.Symbol) -> sp.Expr:
    slope = sp.expand(linear).diff(x)
    if slope.has(x):
        raise NoClosedForm
    return sp.expand(-linear.xreplace({x: sp.S.Zero}) / slope)


def in_steps(expr: sp.Expr, setting: Setting) -> sp.Expr:
    """With no switch but Heaviside and DiracDelta, and no step outside the domain."""
    expr = settled(sp.sympify(expr), setting)
    for x in (x for x in setting.variables if expr.has(x) and expr.has(*SWITCHES)):
        parts = stretches(expr, x, setting)
        rises = ((b.formula - a.formula) * sp.Heaviside(x - b.low) for a, b in pairwise(parts))
        expr = sp.Add(parts[0].formula, *rises)
    return expr


def settled(expr: sp.Expr, setting: Setting) -> sp.Expr:
    """Without the steps and deltas whose arguments keep one sign in the domain."""

    def value(step: sp.Expr) -> sp.Expr:
        if step.args[0].has(*SWITCHES):
            return step
        low, high = (round(end, _DIGITS) for end in setting.span(sp.expand(step.args[0])))
        if not (low >= 0 or high <= 0):
            return step
        return sp.Integer(int(isinstance(step, sp.Heaviside) and low >= 0))

    return expr.replace(lambda part: isinstance(part, STEPS), value)


def by_steps(expr: sp.Expr) -> dict[frozenset, sp.Expr]:
    """{steps and deltas that multiply it: smooth factor}"""
    if isinstance(expr, STEPS):
        return {frozenset([expr]): sp.S.One}
    if not expr.has(*STEPS):
        return {frozenset(): expr}
    found: dict[frozenset, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for steps, factor in _products(expr):
        found[steps] += factor
    return {steps: factor for steps, factor in found.items() if factor != 0}


def _products(expr: sp.Expr) -> Iterator[tuple[frozenset, sp.Expr]]:
    if expr.is_Add:
        yield from (pair for term in expr.args for pair in by_steps(term).items())
        return
    if expr.is_Mul:
        first, rest = expr.args[0], sp.Mul(*expr.args[1:])
    elif expr.is_Pow and expr.exp.is_Integer and expr.exp > 1:
        first, rest = expr.base, expr.base ** (expr.exp - 1)
    else:
        raise NoClosedForm
    right = by_steps(rest).items()
    yield from ((a | b, f * g) for a, f in by_steps(first).items() for b, g in right)


def step_integral(expr: sp.Expr, x: sp.Symbol, setting: Setting) -> sp.Expr:
    """An antiderivative, as a distribution."""
    total = sp.S.Zero
    for steps, factor in by_steps(expr).items():
        moving = sorted((s for s in steps if s.has(x)), key=sp.default_sort_key)
        total += sp.Mul(*(steps - set(moving))) * _of_term(factor, moving, x, setting)
    return settled(total, setting)


def _of_term(factor: sp.Expr, steps: list[sp.Expr], x: sp.Symbol, setting: Setting) -> sp.Expr:
    for delta in (step for step in steps if isinstance(step, sp.DiracDelta)):
        rest = sp.Mul(factor, *(step for step in steps if step is not delta))
        argument, order = (*delta.args, 0)[:2]
        slope = sp.expand(argument).diff(x)
        if order:
            lower = sp.DiracDelta(argument, order - 1) / slope
            return rest * lower - step_integral(rest.diff(x) * lower, x, setting)
        return rest.xreplace({x: zero_of(argument, x)}) * sp.Heaviside(argument) / slope
    found = setting.antiderivative(gathered(factor, setting.variables), x)
    for step in steps:
        there = settled(found.xreplace({x: zero_of(step.args[0], x)}), setting)
        found = (found - there) * step
    return found


def integral_from_the_start(expr: sp.Expr, x: sp.Symbol, setting: Setting) -> sp.Expr:
    """From the lower end of x."""
    found = step_integral(settled(expr, setting), x, setting)
    return found - at_end(found, x, setting.ends[x][0], setting)


def at_end(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, setting: Setting) -> sp.Expr:
    """The limit from inside."""
    side = 1 if end == setting.ends[x][0] else -1

    def from_inside(step: sp.Expr) -> sp.Expr:
        if sp.expand(step.args[0].xreplace({x: end})) != 0:
            return step
        is_on = isinstance(step, sp.Heaviside) and side * setting.sign(step.args[0].diff(x)) > 0
        return sp.Integer(int(is_on))

    plain = expr.replace(lambda part: isinstance(part, STEPS), from_inside)
    return settled(plain.xreplace({x: end}), setting)


def with_masses_apart(data: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The terms with no delta in x, and those with one."""
    parts = [sp.S.Zero, sp.S.Zero]
    for steps, factor in by_steps(data).items():
        has_mass = any(isinstance(step, sp.DiracDelta) and step.has(x) for step in steps)
        parts[has_mass] += sp.Mul(factor, *steps)
    return parts[0], parts[1]


def tested(masses: sp.Expr, function: sp.Expr, x: sp.Symbol, setting: Setting) -> sp.Expr:
    """The integral of a smooth function against deltas in x."""
    total = sp.S.Zero
    for steps, factor in by_steps(masses).items():
        for delta in (step for step in steps if isinstance(step, sp.DiracDelta) and step.has(x)):
            (argument, order), rest = (
                (*delta.args, sp.S.Zero)[:2],
                sp.Mul(factor, *(steps - {delta})),
            )
            slope, value = argument.diff(x), (rest * function).diff(x, order)
            scale = setting.sign(slope) / (slope * (-slope) ** order)
            total += scale * value.xreplace({x: zero_of(argument, x)})
    return total
