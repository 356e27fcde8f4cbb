"""The constants of an ODE's general solution, from its conditions."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symfex.hints.odes.integrals import FAILURES
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field
from symfex.problem.constraints import Kind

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
            if condition.where is None or condition.where.subs(x, end) == sp.true:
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
        is_plain = where.is_finite and not value.has(*_UNBOUNDED)
        return value if is_plain else sp.limit(expr, x, where, "-" if where == high else "+")

    def read(field: Field) -> sp.Expr:
        slope = general[field.unknown].diff(x, len(field.derivatives))
        if any(slope.diff(c).has(*constants) for c in constants):
            return at(slope, field.place[0])
        base = at(slope.subs(dict.fromkeys(constants, 0)), field.place[0])
        return base + sum(c * at(slope.diff(c), field.place[0]) for c in constants)

    # At a singular end, the solution that stays bounded is meant.
    for constant in constants:
        parts = [f.diff(constant) for f in general if not f.diff(constant).has(*constants)]
        if any(at(part, end).has(*_UNBOUNDED) for part in parts for end in (low, high)):
            general = [f.subs(constant, 0) for f in general]
    equations = [
        residual.xreplace({field: read(field) for field in residual.atoms(Field)})
        for residual in conditions_at_points(statement)
    ]
    for values in _solutions([e for e in equations if e != 0], constants):
        tidy = {c: _tidy(value.subs(dict.fromkeys(constants, 0))) for c, value in values.items()}
        yield [f.xreplace(dict.fromkeys(constants, sp.S.Zero) | tidy) for f in general]


def _solutions(equations: list[sp.Expr], constants: list[sp.Symbol]) -> Iterator[dict]:
    constants = [c for c in constants if sp.Tuple(*equations).has(c)]
    if not constants:
        yield {}
        return
    with suppress(*FAILURES):
        matrix, side = sp.linear_eq_to_matrix(equations, constants)
        # By Cramer's rule, so that no simplification is needed to find a pivot.
        determinant = matrix.det(method="berkowitz")
        if abs(sp.N(determinant)) > 0:
            values = matrix.adjugate(method="berkowitz") * side / determinant
            yield dict(zip(constants, values, strict=True))
            return
    yield from sp.solve(equations, constants, dict=True, check=False)


def _tidy(value: sp.Expr) -> sp.Expr:
    """Special functions stay as they are: the checker may not know SymPy's identities."""
    elementary = (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
    hidden = {c: sp.Dummy() for c in value.atoms(sp.Function) if not isinstance(c, elementary)}
    plain = sp.factor(value.xreplace(hidden))
    if sp.count_ops(plain) < _MOST_SIMPLIFIED:
        plain = min(plain, sp.simplify(plain), key=sp.count_ops)
    return min(plain.xreplace({s: c for c, s in hidden.items()}), value, key=sp.count_ops)
