"""The constants of an ODE's general solution, from its conditions."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy as sp

from symfex.hints.odes.integrals import FAILURES
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field
from symfex.problem.constraints import Kind
from symfex.problem.numeric import as_float
from symfex.problem.windows import free_ends

_UNBOUNDED = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)
_MOST_SIMPLIFIED = 60


def conditions_at_points(statement: Statement) -> Iterator[sp.Expr]:
    """Residuals, with each Boundary written out for the ends that it covers."""
    space = statement.problem.space
    (x,) = space.arguments
    for condition in statement.conditions:
        if condition.kind is Kind.FIXED:
            yield condition.residual
            continue
        for end, normal in zip(space.ends(x), (-1, 1), strict=True):
            if end.is_finite is not False and (
                condition.where is None or condition.where.subs(x, end) == sp.true
            ):
                yield condition.residual.xreplace({x: end, space.normals[x]: normal})


def members(
    statement: Statement, general: list[sp.Expr], constants: list[sp.Symbol]
) -> Iterator[list[sp.Expr]]:
    """Those members of the family that meet the conditions. A constant left open is 0."""
    space = statement.problem.space
    (x,) = space.arguments
    low, high = space.ends(x)

    def at(expr: sp.Expr, where: sp.Expr) -> sp.Expr:
        value = expr.subs(x, where)
        is_plain = not where.is_infinite and not value.has(*_UNBOUNDED)
        return value if is_plain else sp.limit(expr, x, where, "-" if where == high else "+")

    def read(field: Field) -> sp.Expr:
        slope = general[field.unknown].diff(x, len(field.derivatives))
        if any(slope.diff(c).has(*constants) for c in constants):
            return at(slope, field.place[0])
        base = at(slope.subs(dict.fromkeys(constants, 0)), field.place[0])
        return base + sum(c * at(slope.diff(c), field.place[0]) for c in constants)

    def equations() -> list[sp.Expr]:
        found = (
            r.xreplace({field: read(field) for field in r.atoms(Field)}) for r in equations_given
        )
        return [equation for equation in found if equation != 0]

    # What a condition cannot read must go. So must what grows toward an end with no condition.
    equations_given = list(conditions_at_points(statement))
    readings = [f for residual in equations_given for f in residual.atoms(Field)]
    limits = [(f.unknown, len(f.derivatives), f.place[0]) for f in readings]
    limits += [(k, 0, end) for _, end in free_ends(statement.problem) for k in range(len(general))]
    if (
        len(general) == 1
        and len(constants) == 2
        and not general[0].diff(constants[0]).has(*constants)
    ):
        # Two unbounded solutions may have a bounded difference, as exp(r)/r and exp(-r)/r have.
        first, second = (general[0].diff(c) for c in constants)
        for end in dict.fromkeys(end for _, _, end in limits):
            is_unbounded = all(at(part, end).has(*_UNBOUNDED) for part in (first, second))
            if is_unbounded and not (ratio := at(first / second, end)).has(*_UNBOUNDED):
                general = [general[0].subs(constants[1], constants[1] - ratio * constants[0])]
                break
    for constant in _by_growth(statement, general, constants):
        parts = [(general[k].diff(constant).diff(x, n), end) for k, n, end in limits]
        is_needed = len(equations_given) >= len(constants)
        parts = parts[: len(readings)] if is_needed else parts
        if any(at(part, end).has(*_UNBOUNDED) for part, end in parts if not part.has(*constants)):
            general = [f.subs(constant, 0) for f in general]
            constants = [c for c in constants if c != constant]
    for values in _solutions(equations(), constants, statement):
        tidy = {
            c: tidy_constant(value.subs(dict.fromkeys(constants, 0))) for c, value in values.items()
        }
        yield [f.xreplace(dict.fromkeys(constants, sp.S.Zero) | tidy) for f in general]


def _by_growth(
    statement: Statement, general: list[sp.Expr], constants: list[sp.Symbol]
) -> list[sp.Symbol]:
    """First the constant whose term is most lopsided toward an end with no condition."""
    ends = [as_float(end.xreplace(statement.sample)) for _, end in free_ends(statement.problem)]
    if not ends or any(general[0].diff(c).has(*constants) for c in constants):
        return constants
    order = np.argsort(np.abs(statement.points[:, 0] - np.clip(ends[0], -1e6, 1e6)))

    def growth(constant: sp.Symbol) -> float:
        sizes = np.abs(statement.values(general[0].diff(constant)))[order]
        return float(sizes[0] / (sizes.mean() or 1))

    return sorted(constants, key=growth, reverse=True)


def _solutions(
    equations: list[sp.Expr], constants: list[sp.Symbol], statement: Statement
) -> Iterator[dict]:
    constants = [c for c in constants if sp.Tuple(*equations).has(c)]
    if not constants:
        yield {}
        return
    with suppress(*FAILURES):
        matrix, side = sp.linear_eq_to_matrix(equations, constants)
        # By Cramer's rule, so that no simplification is needed to find a pivot.
        determinant = matrix.det(method="berkowitz")
        if abs(sp.N(determinant.xreplace(statement.sample))) > 0:
            values = matrix.adjugate(method="berkowitz") * side / determinant
            yield dict(zip(constants, values, strict=True))
            return
    yield from sp.solve(equations, constants, dict=True, check=False)


def tidy_constant(value: sp.Expr) -> sp.Expr:
    """Special functions stay as they are: the checker may not know SymPy's identities."""
    elementary = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
    hidden = {c: sp.Dummy() for c in value.atoms(sp.Function) if not isinstance(c, elementary)}
    plain = sp.factor(value.xreplace(hidden))
    if sp.count_ops(plain) < _MOST_SIMPLIFIED:
        plain = min(plain, sp.simplify(plain), key=sp.count_ops)
    return min(plain.xreplace({s: c for c, s in hidden.items()}), value, key=sp.count_ops)
