"""Where steps and point loads lie, if that depends on parameters."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.problem.space import Space
from symfex.problem.switches import STAIRS, SWITCHES, switches_in


def breakpoints(expr: sp.Basic, x: sp.Symbol, space: Space) -> list[sp.Expr]:
    """Along x. A cut that moves is taken where it starts, and a round one on an axis."""
    if space.vectors or not expr.has(*SWITCHES) or expr.has(*STAIRS):
        return []
    axis = {
        a: space.ends(a)[0] if a == space.time else sp.S.Zero for a in space.arguments if a != x
    }
    found = set()
    for switch in switches_in(expr, lambda _: (0, 0)):
        if switch.has(AppliedUndef) or (x == space.time and switch.has(*space.spatial)):
            continue
        on_axis = switch.xreplace(axis).replace(sp.Abs, sp.Id)
        curve = sp.powdenest(on_axis, force=True).as_poly(x)
        found |= set(sp.roots(curve)) if curve is not None and curve.degree() <= 2 else set()
    return sorted(found, key=str)


def sources_inside(expr: sp.Basic, space: Space) -> Iterator[sp.Basic]:
    """That each product of deltas lies within the curved walls."""
    walls = [*space.levels]
    walls += [space.ball.radius**2 - space.squared_distance()] if space.ball else []
    for product in () if space.vectors else sorted(expr.atoms(sp.Mul), key=str):
        deltas = [factor for factor in product.args if isinstance(factor, sp.DiracDelta)]
        place = {x: a for x in space.spatial for a in breakpoints(sp.Tuple(*deltas), x, space)}
        if len(deltas) > 1 and len(place) == len(space.spatial):
            yield from (wall.xreplace(place) > 0 for wall in walls)


def likely_layout(stated: Sequence[sp.Eq], space: Space) -> list[sp.Basic]:
    """What is meant unless something else is assumed, the surest first.

    Breakpoints lie inside, cases come in the order typed, and a comes before b.
    """
    whole = sp.Tuple(*(side for equation in stated for side in equation.args))
    inside, typed, named = list(sources_inside(whole, space)), [], []
    for x in space.arguments:
        marks = [a for a in breakpoints(whole, x, space) if not a.has(sp.I)]
        inside += [r for a in marks for r in (space.ends(x)[0] < a, a < space.ends(x)[1])]
        named += [a < b for a, b in pairwise(a for a in marks if a.is_Symbol)]
        for cases in whole.atoms(sp.Piecewise):
            limits = (r.gts for _, r in cases.args if isinstance(r, sp.Lt | sp.Le) and r.lts == x)
            typed += [a < b for a, b in pairwise(limits) if not (a - b).has(*space.arguments)]
    return [relation for relation in (*inside, *typed, *named) if relation.free_symbols]
