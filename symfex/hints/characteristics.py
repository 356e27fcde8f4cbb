"""d'Alembert's formula, for a wave equation with a constant speed and no source."""

from collections.abc import Iterator

import sympy as sp

from symfex.hints.odes.integrals import integral
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field


def along_characteristics(statement: Statement) -> Iterator[list[sp.Expr]]:
    problem, space = statement.problem, statement.problem.space
    if space.time is None or len(problem.unknowns) > 1 or len(space.spatial) != 1:
        return
    (x,), t, start = space.spatial, space.time, space.ends(space.time)[0]
    call = sp.Function("w")(*problem.arguments)
    equation = sp.expand(statement.with_functions(statement.equations[0].residual, [call]))
    inertia, tension = (equation.coeff(call.diff(v, 2)) for v in (t, x))
    if sp.expand(equation - inertia * call.diff(t, 2) - tension * call.diff(x, 2)) != 0:
        return
    place, data = statement.place_along(x, x), {}
    for condition in statement.conditions:
        (field, *others), value = condition.residual.atoms(Field), sp.Dummy()
        if not others and field.place == sp.Tuple(*problem.arguments).subs(t, start):
            (data[len(field.derivatives)],) = sp.solve(
                condition.residual.xreplace({field: value}), value
            )
    if inertia != 0 and len(data) == 2 and not (tension / inertia).has(x, t, call):
        speed = place.root(tension / inertia)
        spread = integral(data[1], place) / speed
        waves = ((data[0] + s * spread).subs(x, x + s * speed * (t - start)) for s in (1, -1))
        yield [sp.expand_mul(sp.Add(*waves) / 2, deep=False)]
