"""The singular part of the answer to a point source, which no polynomial could follow.

It is the fundamental solution of the leading terms, with their coefficients as they are there.
"""

import numpy as np
import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.calculus import Field, resolve
from symfex.problem.cuts import ROOM, Cuts, PointSource
from symfex.problem.sampling import flat_bounds

_DIRECTIONS = 360


def singular_parts(cuts: Cuts) -> list[sp.Expr]:
    """One for each unknown."""
    parts = [sp.S.Zero] * len(cuts.problem.unknowns)
    for source in cuts.point_sources:
        inside = cuts.contains(around := _around(cuts, source))
        if inside.any() and not inside.all():
            raise NotSupportedError("A point source lies on the boundary.")
        if inside.all():
            unknown, symbol = _leading(cuts, source, around)
            parts[unknown] -= source.weight * _fundamental(cuts, source, symbol)
    return parts


def _around(cuts: Cuts, source: PointSource) -> np.ndarray:
    """Nearby points, evenly in the first two coordinates and in opposite pairs."""
    low, high = flat_bounds(cuts.problem.space)
    angles = 2 * np.pi * (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS
    steps = np.c_[np.cos(angles), np.sin(angles), np.cos(45 * angles), np.sin(45 * angles)]
    return np.array(source.place, float) + ROOM * (high - low).min() * steps[:, : len(low)]


def _leading(cuts: Cuts, source: PointSource, around: np.ndarray) -> tuple[int, sp.Poly]:
    """The unknown that the leading terms hold, and their symbol. On a cut, the mean counts."""
    space, variables = cuts.problem.space, cuts.variables
    signs, equation = list(map(tuple, cuts.signs(around).tolist())), sp.S.Zero
    for piece in cuts.pieces:
        share = sp.Rational(signs.count(piece.signs), len(signs))
        equation += share * resolve(cuts.branch(cuts.equations[source.equation], piece))
    order = max(len(field.derivatives) for field in equation.atoms(Field))
    letters = {f: sp.Dummy() for f in equation.atoms(Field) if len(f.derivatives) == order}
    place, symbol = dict(zip(variables, source.place, strict=True)), sp.S.Zero
    for field, letter in letters.items():
        coefficient = equation.xreplace(letters).diff(letter)
        if coefficient.has(Field, *letters.values()):
            raise NotSupportedError("The leading terms at a point source are not linear.")
        steps = (space.variable(*step) for step in field.derivatives)
        symbol += coefficient.xreplace(place) * sp.Mul(*steps)
    (unknown, *others) = {field.unknown for field in letters}
    rivals = (resolve(e) for k, e in enumerate(cuts.equations) if k != source.equation)
    rivals_take = (f for e in rivals for f in e.atoms(Field) if f.unknown == unknown)
    if others or any(len(field.derivatives) >= order for field in rivals_take):
        raise NotSupportedError("The leading terms at a point source couple several unknowns.")
    return unknown, sp.Poly(symbol, *variables)


def _fundamental(cuts: Cuts, source: PointSource, symbol: sp.Poly) -> sp.Expr:
    """For a definite quadratic form, or its square."""
    variables, (low, high) = cuts.variables, flat_bounds(cuts.problem.space)
    scale, factors = symbol.sqf_list()
    if len(factors) == 1 and factors[0][0].total_degree() == 2 and factors[0][1] <= 2:
        (form, power), size = factors[0], len(variables)
        matrix = sp.Matrix(
            [[form.diff(a).diff(b).as_expr() / 2 for a in variables] for b in variables]
        )
        if np.linalg.eigvalsh(np.array(matrix, float)).min() > 0 and size < 4:
            offset = sp.Matrix(variables) - sp.Matrix(source.place)
            squared = sp.Add(*(matrix.inv() * offset).multiply_elementwise(offset))
            # It vanishes beyond the domain, so the rest that cells fit is not just round-off.
            far = sp.ceiling(2 * np.sum((high - low) ** 2) * float(matrix.inv().trace()))
            found = {
                (2, 1): sp.log(squared / far) / 4,
                (3, 1): (1 / sp.sqrt(far) - 1 / sp.sqrt(squared)) / 4,
                (2, 2): squared * sp.log(squared / far) / 16,
                (3, 2): (sp.sqrt(far) - sp.sqrt(squared)) / 8,
            }[size, power]
            return found / (sp.pi * scale * sp.sqrt(matrix.det()))
    raise NotSupportedError("At a point source, the equation is not like Poisson's or a plate's.")
