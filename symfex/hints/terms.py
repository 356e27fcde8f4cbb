"""Terms that a solution is likely to have: those of the sources, data and coefficients."""

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.simplify.fu import TR8

from symfex.problem.calculus import Field
from symfex.problem.problem import Problem
from symfex.problem.undetermined import terms_of
from symfex.recognition.linear import monomials

_MOST_TERMS, _MOST_OPERATIONS, _MOST_FACTORED, _DERIVATIVES = 160, 200, 20, 2


def term_lists(problem: Problem, coordinates: list[sp.Expr]) -> Iterator[list[sp.Expr]]:
    """Ever longer lists."""
    plain = _shapes(_data(problem), coordinates)[:_MOST_TERMS]
    yield [term for term in plain if term.free_symbols]
    for _ in range(_DERIVATIVES):
        slopes = [term.diff(y) for term in plain for y in coordinates]
        plain = _shapes([*plain, *slopes], coordinates)[:_MOST_TERMS]
    cores = list(dict.fromkeys(_without_powers(term, coordinates) for term in plain))
    singular = _singular(problem, coordinates)
    crossed = [a * b for a in cores for b in cores if not a.free_symbols & b.free_symbols]
    seen: set[sp.Expr] = set()
    for shapes in (cores, cores + singular, cores + crossed):
        shapes = list(dict.fromkeys([sp.S.One, *shapes]))[:_MOST_TERMS]
        powers = monomials(coordinates, min(_MOST_TERMS // len(shapes), 6 * len(coordinates) ** 2))
        terms = dict.fromkeys([*plain, *(shape * power for shape in shapes for power in powers)])
        if not seen >= terms.keys():
            seen |= terms.keys()
            yield [term for term in terms if term.free_symbols]


def _data(problem: Problem) -> list[sp.Expr]:
    found = []
    for constraint in problem.constraints:
        fields = constraint.residual.atoms(Field)
        for term in sp.Add.make_args(constraint.residual):
            found.append(term.as_independent(*fields, as_Add=False)[0])
        for integral in constraint.residual.atoms(sp.Integral):
            # A kernel that separates passes its factors on to the solution.
            for x in problem.arguments:
                found += [own for own in terms_of(integral.function, x) if not own.has(Field)]
    return [
        datum
        for datum in found
        if not datum.has(AppliedUndef, sp.Piecewise, sp.Integral)
        and sp.count_ops(datum) < _MOST_OPERATIONS
    ]


def _shapes(exprs: list[sp.Expr], coordinates: list[sp.Expr]) -> list[sp.Expr]:
    """The distinct terms, without their constant factors."""
    found = []
    for expr in exprs:
        for form in (expr, TR8(expr)):
            for term in sp.Add.make_args(sp.expand_mul(form, deep=False)):
                shape = term.as_independent(*coordinates, as_Add=False)[1]
                found += (
                    [shape] if shape.free_symbols <= sp.Tuple(*coordinates).free_symbols else []
                )
    return list(dict.fromkeys(found))


def _without_powers(term: sp.Expr, coordinates: list[sp.Expr]) -> sp.Expr:
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    return sp.Mul(*(b**n for b, n in factors if not (b in coordinates and n.is_Integer and n > 0)))


def _singular(problem: Problem, coordinates: list[sp.Expr]) -> list[sp.Expr]:
    """Logarithms and poles, where a coefficient or a source has a pole or a zero."""
    factors = []
    for datum in _data(problem):
        is_short = sp.count_ops(datum) < _MOST_FACTORED
        for factor in sp.Mul.make_args(sp.factor(datum) if is_short else datum):
            base = factor.as_base_exp()[0]
            factors += [base] if base.has(*coordinates) and base.is_polynomial() else []
    # A hole may hide a singular point too.
    factors += [wall.as_independent(*coordinates)[1] for wall in problem.space.walls]
    return [f for base in dict.fromkeys(factors) for f in (sp.log(base**2), 1 / base, base**-2)]
