"""General solutions of local equations in one variable, whose coefficients may be complex."""

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.hints.odes.constant import constant_basis
from symfex.hints.odes.place import Place
from symfex.hints.odes.second_order import linear_families
from symfex.problem.undetermined import particular

Family = dict[sp.Expr, sp.Expr]


def general_solutions(
    equations: list[sp.Expr], calls: list[sp.Expr], place: Place
) -> Iterator[Family]:
    """A formula for each call. Its constants are the symbols that the equations do not have."""
    if not equations:
        yield {}
        return
    # An equation in one unknown comes first, and is then a source for the others.
    for equation in equations:
        own = [call for call in calls if equation.has(call)]
        if len(own) == 1:
            for formula in _of_one(equation, own[0], place):
                rest = [e.subs(own[0], formula).doit() for e in equations if e is not equation]
                others = [call for call in calls if call != own[0]]
                for family in general_solutions([e for e in rest if e.has(*others)], others, place):
                    yield {own[0]: formula, **family}
            return
    if sp.Tuple(*equations).has(sp.Derivative):
        yield from _by_dsolve([sp.dsolve(equations, calls)], equations)
    else:
        yield from sp.solve(equations, calls, dict=True)


def _of_one(equation: sp.Expr, call: sp.Expr, place: Place) -> Iterator[sp.Expr]:
    x, order = place.x, sp.ode_order(equation, call)
    state = [sp.Dummy() for _ in range(order + 1)]
    plain = equation.xreplace({call.diff(x, k): own for k, own in enumerate(state)})
    if not order:
        yield from sp.solve(plain, state[0], simplify=False)
        return
    leading = plain.diff(state[-1])
    ratios = [sp.simplify(plain.diff(own) / leading) for own in state]
    is_linear = not sp.Tuple(leading, *ratios).has(*state)
    source = -plain.xreplace(dict.fromkeys(state, sp.S.Zero)) / leading
    # A letter counts as 1 where a sign is needed.
    place = Place(x, place.ends, dict.fromkeys(equation.free_symbols, 1.0) | place.point)
    if is_linear and not sp.Tuple(*ratios).has(x):

        def operator(g: sp.Expr) -> sp.Expr:
            return sp.Add(*(ratio * g.diff(x, k) for k, ratio in enumerate(ratios)))

        if (base := particular(operator, source, x)) is not None:
            yield base + sp.Add(*(sp.Dummy() * v for v in constant_basis(ratios, x, place)))
            return
    if is_linear and order == 2 and not equation.has(sp.I):
        rate = source - ratios[0] * state[0] - ratios[1] * state[1]
        for base, *basis in linear_families(rate, state[0], state[1], place):
            yield base + sp.Add(*(sp.Dummy() * v for v in basis))
            return
    if is_linear:
        equation = sp.Add(*(r * call.diff(x, k) for k, r in enumerate(ratios))) - source
    found = sp.dsolve(equation, call)
    branches = [[branch] for branch in (found if isinstance(found, list) else [found])]
    yield from (family[call] for family in _by_dsolve(branches, [equation]) if call in family)


def _by_dsolve(branches: list[list[sp.Eq]], equations: list[sp.Expr]) -> Iterator[Family]:
    for branch in branches:
        whole = sp.Tuple(*(own.rhs for own in branch))
        fresh = {c: sp.Dummy() for c in whole.free_symbols - sp.Tuple(*equations).free_symbols}
        if not whole.has(AppliedUndef, sp.Order, sp.Integral):
            yield {own.lhs: own.rhs.xreplace(fresh) for own in branch}
