"""Fourier-Motzkin elimination, in exact arithmetic, with each distinct term as an unknown."""

from collections.abc import Callable

import sympy as sp

from symfex.proof.balls import Range, as_rational

_MOST_TERMS, _MOST_ROWS = 10, 200
# {term: coefficient}, with the constant under 1; and whether the sum is > 0 rather than >= 0.
Row = tuple[dict[sp.Expr, sp.Expr], bool]


def is_infeasible(
    inequalities: list[tuple[sp.Expr, bool]], enclose: Callable[[sp.Expr], Range]
) -> bool:
    """True only if no values of the terms, within their ranges, satisfy every inequality."""
    rows = [(_coefficients(expr), is_strict) for expr, is_strict in inequalities]
    terms = sorted({term for row, _ in rows for term in row} - {sp.S.One}, key=sp.default_sort_key)
    if len(terms) > _MOST_TERMS:
        return False
    for term in terms:
        for end, side in zip(enclose(term), (1, -1), strict=True):
            # An end like exp(-1e40) has no fraction of a workable size.
            if not term.is_Symbol and end.is_finite() and (end == 0 or 1e-300 < abs(end) < 1e300):
                rows.append(({term: sp.Integer(side), sp.S.One: -side * as_rational(end)}, False))
    for term in terms:
        above = [row for row in rows if term in row[0] and enclose(row[0][term]).sign > 0]
        below = [row for row in rows if term in row[0] and enclose(row[0][term]).sign < 0]
        rows = [row for row in rows if term not in row[0]]
        rows = (rows + [_without(term, a, b) for a in above for b in below])[:_MOST_ROWS]
    constants = [(row.get(sp.S.One, sp.S.Zero), is_strict) for row, is_strict in rows]
    return any(enclose(value).sign < 0 or (strict and value == 0) for value, strict in constants)


def _coefficients(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    row: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expanded(expr)):
        number = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if not factor.free_symbols))
        rest = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor.free_symbols))
        row[rest] = row.get(rest, sp.S.Zero) + number
    return row


def expanded(expr: sp.Expr) -> sp.Expr:
    """Products and low powers multiplied out, with no look inside any function or Sum."""
    hidden = {
        part: sp.Dummy()
        for part in expr.atoms(sp.Function, sp.Sum, sp.Product, sp.Pow)
        if not (part.is_Pow and part.exp in (2, 3, 4))
    }
    return sp.expand(expr.xreplace(hidden)).xreplace({s: part for part, s in hidden.items()})


def _without(term: sp.Expr, first: Row, second: Row) -> Row:
    (a, is_a_strict), (b, is_b_strict) = first, second
    total = {
        key: sp.expand(a.get(key, 0) / a[term] - b.get(key, 0) / b[term])
        for key in {**a, **b}
        if key != term
    }
    return {key: value for key, value in total.items() if value != 0}, is_a_strict or is_b_strict
