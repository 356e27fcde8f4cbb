"""From a problem and its formulas to all that must be shown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import sympy as sp

from symfex.problem.calculus import REDUCTIONS, NeedsExplicitIndex, written_out
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.problem import Problem
from symfex.proof.claims import Claim, refutation
from symfex.proof.conditions import Condition
from symfex.proof.integrals import INTEGRAL, LocalProblem, exact_values
from symfex.proof.interior import Interior
from symfex.proof.locus import Frame, Locus
from symfex.proof.masses import claims_of
from symfex.proof.signs import is_zero

# A vector this short is taken entry by entry if its sums leave a doubt.
_SHORT_VECTOR = 6
_Spelling = Callable[[sp.Basic], sp.Basic]


@lru_cache(maxsize=4)
def survey(problem: Problem, formulas: tuple[sp.Expr, ...]) -> tuple[list[Claim], list[str]]:
    """The formulas solve the problem if every claim holds and there is no doubt.

    Raises `Refuted` for a pole, or a value that is not real.
    """
    assert not problem.has_integrals
    sizes = [vector.shape[0] for vector in problem.space.vectors]
    try:
        claims, doubts = _survey(problem, formulas, lambda expr: expr)
        if not (doubts and sizes and all(s.is_Integer and s <= _SHORT_VECTOR for s in sizes)):
            return claims, doubts
    except NeedsExplicitIndex:
        pass
    return _survey(problem, formulas, written_out)


def smooth_claims(problem: Problem, formulas: Sequence[sp.Expr]) -> list[Claim]:
    """What must vanish if the formulas are smooth. Finders solve these; they prove nothing."""
    if problem.has_integrals:
        values = exact_values(problem, formulas, proves=lambda *_: True)
        local = LocalProblem(problem, formulas, values)
        problem, formulas = local.problem, local.formulas
    interior, conditions = _parts(problem, formulas, lambda expr: expr)
    interior.claim_equations(interior.domain, formulas)
    for condition in conditions:
        with interior.noting_doubts():
            interior.claims += Condition(condition, interior).in_full()
    return interior.claims


def _parts(
    problem: Problem, formulas: Sequence[sp.Expr], spelled: _Spelling
) -> tuple[Interior, list[Constraint]]:
    space = problem.space
    formulas = [spelled(formula) for formula in formulas]
    constraints = [replace(c, residual=spelled(c.residual)) for c in problem.constraints]
    ball = (
        [sp.Lt(space.squared_distance(), space.ball.radius**2, evaluate=False)]
        if space.ball
        else []
    )
    inequalities = [spelled(inequality) for inequality in (*space.inequalities, *ball)]
    equations = {c: spelled(c.typed) for c in constraints if c.kind is Kind.EQUATION}
    everything = [*formulas, *inequalities, *(c.residual for c in constraints)]
    frame = Frame(space, _indices(sp.Tuple(*everything, *equations.values())))
    conditions = [c for c in constraints if c.kind is not Kind.EQUATION]
    return Interior(frame, inequalities, equations, formulas), conditions


def _survey(
    problem: Problem, formulas: Sequence[sp.Expr], spelled: _Spelling
) -> tuple[list[Claim], list[str]]:
    interior, constraints = _parts(problem, formulas, spelled)
    space, frame = problem.space, interior.frame
    sizes = [high - low for low, high in space.bounds.values()] + (
        [space.ball.radius] if space.ball else []
    )
    if not all(
        Locus(frame, nonnegative=(-size,)).is_empty() for size in sizes if not size.has(sp.oo)
    ):
        return [], ["the domain may be empty"]
    interior.examine()
    claims, is_sound = list(interior.claims), not interior.doubts
    conditions = [Condition(constraint, interior) for constraint in constraints]
    for condition in conditions:
        with interior.noting_doubts():
            claims += claims_of(condition) if is_sound else condition.claims()
    if problem.eigenvalue is not None and not interior.doubts:
        with interior.noting_doubts():
            count = sum(not str(u).startswith(INTEGRAL) for u in problem.unknowns)
            if all(is_zero(f, piece) for piece, own in interior.pieces for f in own[:count]):
                raise refutation("zero is not an eigenfunction", interior.domain)
    return claims, interior.doubts


def _indices(expr: sp.Basic) -> dict[sp.Basic, tuple[sp.Expr, sp.Expr]]:
    """The range of every index of a Sum or Product, and of those that a derivative may bring."""
    limits = {limit for reduction in expr.atoms(*REDUCTIONS) for limit in reduction.limits}

    def span(chosen: set[sp.Tuple]) -> tuple[sp.Expr, sp.Expr]:
        lows, highs = [limit[1] for limit in chosen], [limit[2] for limit in chosen]
        if any(end.has(*(limit[0] for limit in limits)) for end in lows + highs):
            return -sp.oo, sp.oo
        return sp.Min(*lows), sp.Max(*highs)

    fresh = [s for s in sp.symbols("i:n", integer=True) if limits and s not in expr.free_symbols]
    own = {index: span({other for other in limits if other[0] == index}) for index, _, _ in limits}
    return {**{index: span(limits) for index in fresh}, **own}
