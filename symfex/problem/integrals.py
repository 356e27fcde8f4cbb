"""Integral terms as they are typed: their variables, and those that must be refused."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError
from symfex.problem.calculus import Field, peel
from symfex.problem.domains import Box
from symfex.problem.quadrature import depth_of
from symfex.problem.ranges import Samples, root_of
from symfex.problem.space import Space
from symfex.problem.spelling import is_unknown
from symfex.problem.switches import SWITCHES

_DEEPEST, _ROUND_OFF = 2, 1e-9


def calls_outside_integrals(expr: sp.Basic) -> set[AppliedUndef]:
    """Of the unknowns, but for those that take a variable of integration."""
    if isinstance(expr, sp.Integral):
        return {c for c in calls_outside_integrals(expr.function) if not c.has(*expr.variables)}
    own = {expr} if is_unknown(expr) else set()
    return own.union(*(calls_outside_integrals(a) for a in expr.args if a.has(AppliedUndef)))


def range_of_integrals(stated: list[Any]) -> Box | None:
    """For one variable and no domain: between the fixed limits, or onward from the only one."""
    whole = sp.Tuple(*(equation for equation in stated if isinstance(equation, sp.Eq)))
    limits = [limit for own in whole.atoms(sp.Integral) for limit in own.limits]
    variables = {a for call in calls_outside_integrals(whole) for a in call.args if a.is_Symbol}
    variables = variables or stated[0].free_symbols if limits else set()
    ends = {end for limit in limits for end in limit[1:] if end.is_number}
    if len(variables) != 1 or not ends:
        return None
    return Box({variables.pop(): (min(ends), max(ends) if len(ends) > 1 else sp.oo)})


def with_own_variables(expr: sp.Basic, depth: int = 0) -> sp.Basic:
    """In Integral(u(x), (x, 0, x)) the inner x is another symbol. Give it another name."""
    if not expr.has(sp.Integral):
        return expr
    if not isinstance(expr, sp.Integral):
        return expr.func(*(with_own_variables(arg, depth) for arg in expr.args))
    (body, given, low, high), s = peel(expr), sp.Symbol(f"s·{depth}", real=True)
    namesakes = {other: s for other in body.atoms(sp.Symbol) if other.name == given.name}
    return sp.Integral(with_own_variables(body, depth + 1).xreplace(namesakes), (s, low, high))


def require_supported(
    typed: sp.Expr, residual: sp.Expr, space: Space, samples: Samples, name: str
) -> None:
    """Both are as in a `Constraint`."""
    if space.vectors or space.ball or space.levels:
        raise NotSupportedError(
            f"{name} holds an Integral. That is supported only in a Box of scalar coordinates."
        )
    if depth_of(typed) > _DEEPEST:
        raise NotSupportedError(f"{name} nests more than two integrals, which is not supported.")
    for integral in typed.atoms(sp.Integral):
        if sp.Tuple(*integral.limits).has(Field):
            raise NotSupportedError(
                f"{name} has an unknown in the limits of an Integral. Free boundaries are not "
                "supported."
            )
    slopes = [s for s in typed.atoms(sp.Derivative) if s.has(sp.Integral)]
    slopes += [s for integral in typed.atoms(sp.Integral) for s in integral.atoms(sp.Derivative)]
    has_delta = any(integral.has(sp.DiracDelta) for integral in typed.atoms(sp.Integral))
    if has_delta or any(slope.has(*SWITCHES) for slope in slopes):
        raise NotSupportedError(
            f"{name} has a DiracDelta, or the derivative of a jump or a kink, in an Integral. That "
            "is not supported: carry out that part of the integral."
        )
    _require_within(residual, space, samples, name, ())


def _require_within(
    expr: sp.Basic, space: Space, samples: Samples, name: str, bound: tuple[sp.Symbol, ...]
) -> None:
    """An integral may read the unknowns only inside their domain, and must converge."""
    if isinstance(expr, sp.Integral):
        body, s, low, high = peel(expr)
        _require_no_pole(body, s, (low, high), samples, name)
        for start in (low, high):
            inside = samples.between(s, start, start + (low + high - 2 * start) / 1000)
            _require_within(body, space, inside, name, (*bound, s))
    elif isinstance(expr, Field) and bound and expr.has(*bound):
        for argument, value in zip(space.arguments, expr.place, strict=True):
            is_plain = value == argument or not value.has(*space.arguments, *bound)
            is_shared = any(sum(v.has(s) for v in expr.place) > 1 for s in bound)
            if is_shared or not (is_plain or value.has(*bound)) or value.has(Field):
                raise NotSupportedError(
                    f"{name} integrates an unknown along a slanted line, or at a shifted place. "
                    "That is not supported."
                )
            (low, high), own = map(samples, space.ends(argument)), samples(value)
            slack = _ROUND_OFF * (1 + abs(own))
            if ((own < low - slack) | (own > high + slack)).any():
                raise NotSupportedError(
                    f"{name} integrates an unknown beyond the range of {argument}. Widen the "
                    "domain; delays and values given outside it are not supported."
                )
    else:
        for arg in expr.args:
            _require_within(arg, space, samples, name, bound)


def _require_no_pole(
    body: sp.Expr, s: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], samples: Samples, name: str
) -> None:
    for term in sp.Add.make_args(body):
        for factor in sp.Mul.make_args(term):
            base, power = factor.as_base_exp()
            base = base.args[0] if isinstance(base, sp.Abs) else base
            root = None if base.has(Field) or (power <= -1) != sp.true else root_of(base, s)
            if root is None or (term / factor).xreplace({s: root}) == 0:
                continue
            shares = samples.shares(root, *ends)
            if ((shares > _ROUND_OFF) & (shares < 1 - _ROUND_OFF)).any():
                raise NotSupportedError(
                    f"{name} has a kernel with a pole inside its range. Principal values are not "
                    "supported."
                )
