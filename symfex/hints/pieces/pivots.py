"""Linear equations with symbols and functions in their coefficients. Numbers choose the pivots."""

from collections.abc import Sequence

import sympy as sp
from sympy.polys.fields import sfield
from sympy.polys.matrices import DomainMatrix

from symfex.problem.parameters import Values

_DIGITS, _CANCELLED = 90, sp.Float("1e-70")


def pivots(matrix: sp.Matrix, sample: Values) -> dict[int, int]:
    """{row: column}, for each row that does not follow from those above it."""
    found: dict[int, int] = {}
    reduced: dict[int, list[sp.Expr]] = {}
    for number, entries in enumerate(matrix.tolist()):
        row = [entry.xreplace(sample).evalf(_DIGITS, chop=True) for entry in entries]
        for column, other in reduced.items():
            if (share := row[column]) != 0:
                row = [_less(a, share * b) for a, b in zip(row, other, strict=True)]
        if (first := next((k for k, a in enumerate(row) if not a.is_zero), None)) is not None:
            found[number], reduced[first] = first, [sp.expand(a / row[first]) for a in row]
    return found


def _less(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    difference = sp.expand(a - b)
    return sp.S.Zero if abs(difference) <= _CANCELLED * abs(a) else difference


def solved_in_order(
    equations: Sequence[sp.Expr], constants: Sequence[sp.Symbol], sample: Values
) -> dict[sp.Symbol, sp.Expr]:
    """An equation counts only if those before it leave room. A constant left open is 0."""
    zeros = dict.fromkeys(constants, sp.S.Zero)
    matrix = sp.Matrix(len(equations), len(constants), lambda i, j: equations[i].diff(constants[j]))
    if not (chosen := pivots(matrix, sample)):
        return zeros
    columns = sorted(chosen.values())
    rows = [[*(matrix[i, j] for j in columns), -equations[i].xreplace(zeros)] for i in chosen]
    field, entries = sfield([entry for row in rows for entry in row])
    whole = DomainMatrix.from_list_flat(entries, (len(rows), len(rows) + 1), field.to_domain())
    values = whole.to_sparse().rref(method="GJ")[0][:, -1].to_Matrix()
    return zeros | {constants[j]: value for j, value in zip(columns, values, strict=True)}
