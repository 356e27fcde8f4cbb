"""Exact constants for a formula in pieces, from what must hold on the pieces and between them."""

from collections.abc import Iterator, Sequence

import sympy as sp

from symfex.problem.calculus import resolve
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.cuts import Cuts
from symfex.problem.problem import Problem
from symfex.problem.transmission import transmission, with_sides
from symfex.proof.substitution import substituted
from symfex.recognition.constants import solved_from


def solved_on_pieces(problem: Problem, cuts: Cuts, exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
    """`exprs` has, piece by piece, one formula for each unknown."""
    count, space = len(problem.unknowns), problem.space
    joints = [(cut, transmission(cuts, cut)) for cut in cuts.interfaces]
    conditions = [c for c in problem.constraints if c.kind is not Kind.EQUATION]

    def residuals(formulas: list[sp.Expr]) -> Iterator[sp.Expr]:
        """Each condition is tried on every piece. The fitted values tell where it holds."""
        own = {p: formulas[k * count : (k + 1) * count] for k, p in enumerate(cuts.pieces)}
        for piece, local in own.items():
            for equation in cuts.equations:
                yield substituted(resolve(cuts.branch(equation, piece)), local, space)
            for condition in conditions:
                residual = substituted(cuts.branch(condition.residual, piece), local, space)
                yield from (residual.subs(place) for place in _places(condition, cuts))
        for cut, across in joints:
            gaps = [with_sides(cuts, gap, own[cut.below], own[cut.above]) for gap in across]
            # On a characteristic, the equations do not say whether the values agree.
            gaps += [a - b for a, b in zip(own[cut.below], own[cut.above], strict=True)]
            yield from (gap.subs(place) for place in _on(cut.level, cuts) for gap in gaps)

    def finite(formulas: list[sp.Expr]) -> Iterator[sp.Expr]:
        return (r for r in residuals(formulas) if not r.has(sp.nan, sp.zoo, sp.oo, -sp.oo))

    return solved_from(exprs, finite)


def _on(level: sp.Expr, cuts: Cuts) -> list[dict]:
    """One variable in terms of the others."""
    variable = next(v for v in reversed(cuts.variables) if level.has(v))
    return [{variable: root} for root in sp.solve(level, variable)[-1:]]


def _places(condition: Constraint, cuts: Cuts) -> list[dict]:
    space = cuts.problem.space
    if condition.kind is not Kind.BOUNDARY:
        return [{}]
    if space.ball:
        return _on(space.squared_distance() - space.ball.radius**2, cuts)
    flat = dict.fromkeys(space.normals.values(), 0)
    return [
        {**flat, normal: side, variable: end}
        for variable, normal in space.normals.items()
        if variable in cuts.variables
        for side, end in zip((-1, 1), space.ends(variable), strict=True)
    ]
