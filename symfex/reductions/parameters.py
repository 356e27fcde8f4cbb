"""One formula for every value of a parameter, such as d: solve at a few, interpolate, prove."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import sympy as sp

from symfex.deadline import Deadline
from symfex.errors import SymfexError
from symfex.problem.calculus import REDUCTIONS, is_uniform
from symfex.problem.numeric import relative_error
from symfex.problem.problem import Problem
from symfex.problem.sampling import uniform_points
from symfex.proof.ruling import proves
from symfex.proof.status import Status
from symfex.result.data import General, Result

# Values are squares, so that a constant such as 1/sqrt(d) is rational in their roots too.
_ROOTS = (3, 5, 7, 4, 6, 8, 11)
_PROOF_SECONDS = 20.0
# A symbol with SymPy's assumptions, and the same assumptions as relations.
_Case = tuple[sp.Symbol, tuple[sp.Basic, ...]]


def general_formula(
    solution: Result,
    make: Callable[[Any], Problem],
    name: str,
    value: sp.Expr,
    deadline: Deadline,
    solve: Callable[..., Result],
) -> General | str:
    """The formula, or the reason why there is none."""
    if solution.status is not Status.PROVED:
        return "the result itself is not proved"
    symbol = sp.Symbol(name)
    is_size = any(vector.shape[0].has(symbol) for vector in make(symbol).space.vectors)
    cases = _cases(symbol, value, is_size)
    signed = cases[-1][0]
    general = make(signed)
    unit = sp.S.One if is_size or value == 0 else value / 16
    samples: list[tuple[sp.Expr, sp.Tuple]] = []
    for values in ([unit * root**2 for root in _ROOTS], [sp.Integer(n) for n in (2, 3, 5, 4, 6)]):
        samples.clear()
        for other in values:
            problem = make(int(other) if other.is_Integer else other)
            if deadline.left < 1:
                return "time ran out"
            guess = _with_sizes(sp.Tuple(*solution.formulas), solution.problem, problem)
            found = solve(
                problem,
                solution.settings.seed,
                min(deadline.left, 15),
                solution.pool,
                guess=list(guess) if is_uniform(guess) else None,
            )
            if found.status is not Status.PROVED:
                break
            samples.append((other, _with_sizes(sp.Tuple(*found.formulas), problem, general)))
            for formulas in _interpolations(samples, signed, unit):
                if _agrees(formulas.xreplace({signed: value}), solution):
                    assumptions = _weakest(cases, make, formulas, deadline)
                    if assumptions is None:
                        if len(samples) > 2:
                            return f"{formulas[0]} fits the values tried, but could not be proved"
                        continue
                    plain = formulas.xreplace({signed: symbol})
                    exprs = dict(zip(solution.exprs, plain, strict=False))
                    eigenvalue = None if solution.eigenvalue is None else plain[-1]
                    return General((symbol,), exprs, eigenvalue, assumptions)
    return "the solutions at other values follow no pattern that could be proved"


def _agrees(formulas: sp.Tuple, solution: Result) -> bool:
    """With the result for the given value, which took no part in the interpolation."""
    space = solution.problem.space
    points = uniform_points(space, 8, 0)
    pairs = zip(formulas, solution.formulas, strict=True)
    return all(
        relative_error(space.evaluate(a, points), space.evaluate(b, points)) < 1e-10
        for a, b in pairs
    )


def _cases(symbol: sp.Symbol, value: sp.Expr, is_size: bool) -> list[_Case]:
    """From the weakest assumption to the strongest."""
    if is_size:
        return [(sp.Symbol(symbol.name, integer=True, positive=True), (symbol >= 1,))]
    sign, relation = ("positive", symbol > 0) if value >= 0 else ("negative", symbol < 0)
    return [
        (sp.Symbol(symbol.name, real=True), ()),
        (sp.Symbol(symbol.name, **{sign: True}), (relation,)),
    ]


def _weakest(
    cases: list[_Case], make: Callable[[Any], Problem], formulas: sp.Tuple, deadline: Deadline
) -> tuple[sp.Basic, ...] | None:
    """The fewest assumptions under which the formulas are proved."""
    for symbol, assumptions in cases:
        try:
            problem = make(symbol)
        except (SymfexError, TypeError):
            continue  # The file itself branches on the sign.
        own = list(formulas.xreplace({cases[-1][0]: symbol}))
        if proves(problem, own, min(deadline.left / 2, _PROOF_SECONDS)):
            return assumptions
    return None


def _with_sizes(expr: sp.Basic, old: Problem, new: Problem) -> sp.Basic:
    """The formula on another problem's vectors, with upper limits that follow their length."""
    vectors = dict(zip(old.space.vectors, new.space.vectors, strict=True))

    def resized(reduction: sp.Expr) -> sp.Expr:
        index, low, high = reduction.limits[0]
        vector = next(iter(reduction.atoms(sp.IndexedBase)))
        return reduction.func(
            reduction.function, (index, low, high - vector.shape[0] + vectors[vector].shape[0])
        )

    return expr.xreplace(
        {reduction: resized(reduction) for reduction in expr.atoms(*REDUCTIONS)}
    ).xreplace(vectors)


def _interpolations(
    samples: list[tuple[sp.Expr, sp.Tuple]], symbol: sp.Symbol, unit: sp.Expr
) -> Iterator[sp.Tuple]:
    values, formulas = zip(*samples, strict=True)
    roots = [sp.sqrt(value / unit) for value in values]
    for nodes, variable in ((values, symbol), (roots, sp.sqrt(symbol / unit))):
        if all(node.is_Rational for node in nodes):
            try:
                yield _merged(formulas, partial(_through, nodes, variable))
            except LookupError:
                continue


def _merged(exprs: Sequence[sp.Basic], through: Callable[[Sequence[sp.Expr]], sp.Expr]) -> sp.Basic:
    """One expression that equals each of `exprs`, if they differ only in rational numbers."""
    first = exprs[0]
    if all(expr == first for expr in exprs):
        return first
    if all(isinstance(expr, sp.Expr) for expr in exprs):
        scales, rests = zip(*(expr.as_coeff_Mul(rational=True) for expr in exprs), strict=True)
        if any(scale != 1 for scale in scales):
            return through(scales) * _merged(rests, through)
    if any(
        expr.func != first.func or len(expr.args) != len(first.args) or not expr.args
        for expr in exprs
    ):
        raise LookupError
    is_unordered = first.is_Add or first.is_Mul
    columns = [sorted(expr.args, key=_shape) if is_unordered else expr.args for expr in exprs]
    return first.func(*(_merged(column, through) for column in zip(*columns, strict=True)))


def _shape(expr: sp.Expr) -> tuple[str, list[sp.Expr]]:
    """Orders terms alike whatever their numbers are; terms of one shape, by their numbers."""

    def outline(part: sp.Basic) -> str:
        part = part.as_coeff_Mul(rational=True)[1] if isinstance(part, sp.Expr) else part
        if isinstance(part, sp.Pow) and part.exp.is_Rational:
            return f"{outline(part.base)}^{part.exp}"
        return (
            f"{type(part).__name__}({sorted(map(outline, part.args))})" if part.args else str(part)
        )

    inner = expr.as_coeff_Mul(rational=True)[1]
    return outline(expr), sorted(map(abs, inner.atoms(sp.Rational)))


def _through(nodes: Sequence[sp.Expr], variable: sp.Expr, numbers: Sequence[sp.Expr]) -> sp.Expr:
    """The rational function of lowest degree through the points."""
    stand_in, points = sp.Dummy(), list(zip(nodes, numbers, strict=True))
    for count in range(1, len(points) + 1):
        for above in reversed(range(count)):
            rows = [
                [*(x**k for k in range(above + 1)), *(-y * x**k for k in range(count - above))]
                for x, y in points
            ]
            for vector in sp.Matrix(rows).nullspace()[:1]:
                top, bottom = (
                    sp.Add(*(c * stand_in**k for k, c in enumerate(part)))
                    for part in (vector[: above + 1], vector[above + 1 :])
                )
                if all(bottom.subs(stand_in, x) != 0 for x in nodes):
                    return sp.factor(top / bottom).subs(stand_in, variable)
    raise LookupError
