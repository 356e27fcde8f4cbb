"""Steps, kinks and deltas in an expression: where they are, and its smooth branch beside them."""

from collections.abc import Callable, Sequence
from itertools import combinations, product

import sympy as sp
from sympy.core.relational import Relational

from symfex.errors import NotSupportedError
from symfex.problem.calculus import Field

STEPS = (sp.Abs, sp.sign, sp.Heaviside, sp.DiracDelta)
STAIRS = (sp.floor, sp.ceiling, sp.frac, sp.Mod)
SWITCHES = (*STEPS, *STAIRS, sp.Piecewise, sp.Min, sp.Max)
MOST_STAIRS = 200

Span = Callable[[sp.Expr], tuple[float, float]]


def _is_known(expr: sp.Basic) -> bool:
    """Where Abs(u) has its kink is not known beforehand, and Abs(x + I) has none."""
    return not expr.has(Field, sp.I)


def _stair(node: sp.Basic) -> sp.Expr:
    return node.args[0] / node.args[1] if isinstance(node, sp.Mod) else node.args[0]


def switches_in(expr: sp.Basic, span: Span) -> set[sp.Expr]:
    """Smooth expressions, between whose zeros this one is smooth. `span` gives a range."""
    found: list[sp.Expr] = [node.args[0] for node in expr.atoms(*STEPS)]
    found += [r.lhs - r.rhs for r in expr.atoms(Relational)]
    found += [a - b for node in expr.atoms(sp.Min, sp.Max) for a, b in combinations(node.args, 2)]
    for node in expr.atoms(*STAIRS):
        if _is_known(node):
            found += [_stair(node) - step for step in _steps(_stair(node), span)]
    return {form for switch in found if _is_known(switch) for form in _forms(switch, span)}


def _steps(argument: sp.Expr, span: Span) -> range:
    low, high = span(argument)
    if not high - low < MOST_STAIRS:
        raise NotSupportedError(f"More than {MOST_STAIRS} steps, as of {argument}, are too many.")
    return range(int(low // 1), int(high // 1) + 2)


def _forms(expr: sp.Expr, span: Span) -> set[sp.Expr]:
    """Every branch that the expression may take."""
    if not expr.has(*SWITCHES):
        return {expr}
    if isinstance(expr, sp.Piecewise):
        return {form for value, _ in expr.args for form in _forms(value, span)}
    if isinstance(expr, sp.Min | sp.Max):
        return {form for value in expr.args for form in _forms(value, span)}
    if isinstance(expr, STAIRS):
        plain = {_on_stair(expr, step - 1) for step in _steps(_stair(expr), span)}
        return {form for value in plain for form in _forms(value, span)}
    if isinstance(expr, STEPS):
        plain = {_on_side(expr, side) for side in (-1, 1)}
        return {form for value in plain for form in _forms(value, span)}
    return {expr.func(*args) for args in product(*(_forms(arg, span) for arg in expr.args))}


def _on_side(node: sp.Basic, side: int) -> sp.Expr:
    if isinstance(node, sp.Abs):
        return side * node.args[0]
    if isinstance(node, sp.Heaviside):
        return [node.args[1], sp.S.One, sp.S.Zero][side]
    return sp.Integer(side if isinstance(node, sp.sign) else 0)


def _on_stair(node: sp.Basic, step: int) -> sp.Expr:
    if isinstance(node, sp.floor | sp.ceiling):
        return sp.Integer(step + isinstance(node, sp.ceiling))
    value, period = (*node.args, sp.S.One)[:2]
    return value - period * step


def branch(expr: sp.Basic, value: Callable[[sp.Expr], float], variables: Sequence) -> sp.Basic:
    """With each switch in these variables set as it is where `value` evaluates. Deltas are 0."""

    def is_set(switch: sp.Basic) -> bool:
        return _is_known(switch) and switch.has(*variables)

    def side(switch: sp.Expr) -> int:
        number = value(switch)
        return (number > 0) - (number < 0)

    def visit(node: sp.Basic) -> sp.Basic:
        if not node.has(Relational, *SWITCHES):
            return node
        if isinstance(node, sp.Piecewise):
            cases = [(own, visit(case)) for own, case in node.args]
            return sp.Piecewise(*((visit(own), case) for own, case in cases if case != sp.false))
        args = [visit(arg) for arg in node.args]
        if isinstance(node, Relational) and is_set(node):
            return node.func(side(args[0] - args[1]), 0)
        if isinstance(node, sp.Min | sp.Max) and is_set(node):
            return (min if isinstance(node, sp.Min) else max)(args, key=value)
        if isinstance(node, STEPS) and is_set(node):
            return visit(_on_side(node, side(args[0])))
        if isinstance(node, STAIRS) and is_set(node):
            return visit(_on_stair(node, int(value(visit(_stair(node))) // 1)))
        return node.func(*args)

    return visit(expr)


def needs_cuts(typed: sp.Expr) -> bool:
    """With a delta, or a derivative of data that switch, an equation says more than its values."""
    operands = (slope.expr for slope in typed.atoms(sp.Derivative))
    switches = (node for operand in operands for node in operand.atoms(*SWITCHES))
    places = (node.atoms(Relational) or [node] for node in switches)
    return typed.has(sp.DiracDelta) or any(_is_known(own) for group in places for own in group)
