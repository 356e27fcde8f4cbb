"""One parameter, such as d: solve for a few values, and interpolate the numbers of the formulas."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import sympy as sp

from symfex.problem.calculus import REDUCTIONS
from symfex.problem.parameters import Values
from symfex.problem.problem import Problem
from symfex.proof.status import Status
from symfex.result.data import Result

# Values are squares, so that a constant such as 1/sqrt(d) is rational in their roots too.
_ROOTS, _WHOLE = (3, 5, 7, 4, 6, 8, 11), (2, 3, 5, 4, 6)


def interpolated(
    sample: Values,
    solve: Callable[[Values], Result],
    general: Problem,
) -> Iterator[list[sp.Expr]]:
    """Ever more values give ever richer formulas. That for the `sample` is left as a test."""
    if len(sample) != 1:
        return
    ((symbol, value),) = sample.items()
    unit = sp.S.One if symbol.is_integer or value == 0 else value / 16
    lists = [[unit * root**2 for root in _ROOTS], [sp.Integer(n) for n in _WHOLE]]
    # A high mode is much harder than a low one, and a long vector is not.
    for values in lists[::-1] if symbol.is_integer and not general.space.vectors else lists:
        samples: list[tuple[sp.Expr, sp.Tuple]] = []
        for other in (other for other in values if other != value):
            found = solve({symbol: other})
            if found.interrupted:
                raise KeyboardInterrupt
            if found.status is not Status.PROVED:
                break
            samples.append((other, with_sizes(sp.Tuple(*found.formulas), found.problem, general)))
            yield from map(list, _interpolations(samples, symbol, unit))


def with_sizes(expr: sp.Basic, old: Problem, new: Problem) -> sp.Basic:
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
