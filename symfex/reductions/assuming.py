"""The fewest assumptions under which formulas with parameters are proved."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import sympy as sp

from symfex.deadline import Deadline
from symfex.hints.series.assumptions import for_every_index
from symfex.problem.breakpoints import breakpoints, sources_inside
from symfex.problem.functions import spelled_out
from symfex.problem.numeric import as_float
from symfex.problem.parameters import Values
from symfex.problem.problem import Problem
from symfex.problem.roots import Root
from symfex.problem.summing import is_series
from symfex.problem.switches import SWITCHES
from symfex.proof.facts import certain_sign
from symfex.proof.families import proves_for_all
from symfex.proof.functions import own_hazards, parts

Relations = tuple[sp.Basic, ...]
# For the first proof, and for each attempt to do with less.
_PROOF_SECONDS, _WEAKENING_SECONDS = 12.0, 1.5


def fewest_assumptions(
    problem: Problem, formulas: Sequence[sp.Expr], sample: Values, deadline: Deadline
) -> Relations | None:
    """Beyond the problem's own. All hold for the `sample`. None if there is no proof."""

    def holds(relations: Sequence[sp.Basic], seconds: float, is_thorough: bool = False) -> bool:
        assuming = problem.changed(assume=[*problem.assume, *relations])
        return proves_for_all(assuming, formulas, min(seconds, deadline.left), is_thorough)

    signs = [symbol * sp.sign(value) > 0 for symbol, value in sample.items()]
    signs += [relation for relation in problem.relations if relation not in problem.assume]
    signs += orderings(problem, formulas, sample)
    defined = to_be_defined(formulas, sample, problem.arguments)
    ends = [
        {a: end} for a, own in problem.space.bounds.items() for end in own if not end.is_infinite
    ]
    at_ends = [r.xreplace(end) for r in to_be_defined(formulas, sample) for end in ends]
    strict = [_strict(r, sample) for r in defined + at_ends if _is_open(r, problem, sample)]
    for needed in dict.fromkeys([_distinct(signs + defined), _distinct(signs + strict)]):
        if holds(needed, _PROOF_SECONDS, True):
            break
    else:
        return None
    for relation in reversed(needed):
        others = tuple(other for other in needed if other != relation)
        weaker = [sp.Ne(relation.gts - relation.lts, 0)] if hasattr(relation, "gts") else []
        options = (_distinct([*others, *own]) for own in ([], weaker))
        needed = next(
            (own for own in dict.fromkeys(options) if holds(own, _WEAKENING_SECONDS)), needed
        )
    return tuple(map(readable, needed))


def orderings(problem: Problem, formulas: Sequence[sp.Expr], sample: Values) -> Relations:
    """Along each coordinate, the ends and the breakpoints keep the order that they have."""
    whole = sp.Tuple(*formulas, *(constraint.typed for constraint in problem.constraints))
    space = problem.space
    if space.vectors or not whole.has(*SWITCHES):
        return ()
    found = list(sources_inside(whole, space))
    for k, x in enumerate(space.arguments):
        marks = set(breakpoints(whole, x, space))
        marks |= {*space.ends(x), *(place[k] for c in problem.constraints for place in c.places)}
        values = {mark: as_float(mark.xreplace(sample)) for mark in marks}
        ordered = sorted(
            (m for m in marks if math.isfinite(values[m])), key=lambda m: (values[m], str(m))
        )
        found += [b - a > 0 for a, b in pairwise(ordered) if values[a] < values[b]]
    return _distinct([relation for relation in found if _is_open(relation, problem, sample)])


def where_defined(problem: Problem, formulas: Sequence[sp.Expr]) -> Problem:
    """Formulas claim nothing for values at which they divide by zero, or are not real."""
    sample, space = problem.sample, problem.space
    needed = [
        readable(relation)
        for relation in to_be_defined(formulas, sample, problem.arguments)
        if _is_open(relation, problem, sample)
        and not certain_sign(relation.lhs - relation.rhs, space, False)
    ]
    return problem.changed(assume=[*problem.assume, *needed])


def to_be_defined(
    formulas: Sequence[sp.Expr], point: Values, without: Sequence[sp.Basic] = ()
) -> list[sp.Basic]:
    """No denominator vanishes, and what is under a root keeps the sign that it has at the point.

    Factors that hold one of the symbols `without` are left out.
    """
    whole = sp.Tuple(*formulas)
    if is_series(whole) or whole.has(Root):
        return list(_distinct(list(for_every_index(whole, point))))
    found = []
    for factor, is_divisor in _hazards(whole):
        if factor.free_symbols and not factor.has(*without):
            is_known = factor.free_symbols <= point.keys()
            sign = sp.sign(sp.N(factor.xreplace(point))) if is_known else 1
            found += (
                [sp.Ne(factor, 0) if is_divisor else sign * factor > 0] if sign in (1, -1) else []
            )
    return list(_distinct(found))


def _hazards(expr: sp.Basic) -> Iterator[tuple[sp.Expr, bool]]:
    for node in parts(expr):
        if (plainer := spelled_out(node)) is not None:
            yield from _hazards(plainer)
        for hazard in own_hazards(node):
            is_divisor = bool(node.is_Pow and node.exp.is_Integer)
            for factor in sp.Mul.make_args(sp.factor(hazard)):
                base, power = factor.as_base_exp()
                if base is not sp.E:
                    yield base, is_divisor or bool(power.is_even)


def _is_open(relation: sp.Basic, problem: Problem, sample: Values) -> bool:
    """Whether it is about the parameters alone, and holds for the sample."""
    is_plain = bool(relation.free_symbols) and relation.free_symbols <= set(problem.parameters)
    return is_plain and relation.xreplace(sample) == sp.true


def _strict(relation: sp.Basic, sample: Values) -> sp.Basic:
    gap = relation.lhs - relation.rhs
    return sp.sign(sp.N(gap.xreplace(sample))) * gap > 0


def _distinct(relations: Sequence[sp.Basic]) -> Relations:
    return tuple(dict.fromkeys(relation for relation in relations if relation != sp.true))


def readable(relation: sp.Basic) -> sp.Basic:
    """a > b, not a - b > 0."""
    terms = sp.Add.make_args(relation.lhs - relation.rhs)
    right = [-term for term in terms if term.could_extract_minus_sign()]
    left = sp.Add(*terms, *right)
    return (
        relation.func(left, sp.Add(*right))
        if left != 0
        else relation.reversed.func(sp.Add(*right), 0)
    )
