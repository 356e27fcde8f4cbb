"""A complex ODE of first order that a change of phase leaves alone: z' = z g(|z|**2, x).

Then the square of the modulus obeys a real ODE, and the phase is an integral.
"""

from collections.abc import Iterator

import sympy as sp

from symfex.hints.construction import Due
from symfex.hints.ends import conditions_at_points
from symfex.hints.matching.general import general_solutions
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field
from symfex.problem.problem import Problem
from symfex.problem.real_system import is_analytic


def polar_due(problem: Problem) -> Due:
    is_curve = len(problem.arguments) == 1 and not problem.space.vectors and problem.has_interval
    is_one = len(problem.unknowns) == len(problem.conditions) == 1 and problem.eigenvalue is None
    return Due.AT_ONCE if is_curve and is_one and not is_analytic(problem) else Due.NEVER


def polar_formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
    (x,), (equation,) = statement.problem.arguments, statement.equations
    (condition,) = conditions_at_points(statement)
    (given,), letter = condition.atoms(Field), sp.Dummy()
    (value,), start = sp.solve(condition.xreplace({given: letter}), letter), given.place[0]
    modulus, angle, rate = sp.Dummy(positive=True), sp.Dummy(real=True), sp.Dummy()
    z = modulus * sp.exp(sp.I * angle)
    swaps = {f: z * rate ** len(f.derivatives) for f in equation.residual.atoms(Field)}
    (growth,) = sp.solve(sp.expand(equation.residual.xreplace(swaps) / z), rate)
    reals = {s: sp.Dummy(real=True) for s in growth.free_symbols if not s.is_real}
    back = {real: symbol for symbol, real in reals.items()}
    parts = sp.Tuple(*sp.simplify(growth).xreplace(reals).as_real_imag()).xreplace(back)
    if parts.has(angle) or given.derivatives:
        return
    square = sp.Function("square·")(x)
    gain, turning = parts.xreplace({modulus: sp.sqrt(square)})
    ode = square.diff(x) - 2 * gain * square
    for family in general_solutions([ode], [square], statement.place_along(x, x)):
        general = family[square]
        (constant,) = general.free_symbols - ode.free_symbols
        for own in sp.solve(general.subs(x, start) - abs(value) ** 2, constant)[:1]:
            found = sp.simplify(general.subs(constant, own))
            phase = sp.integrate(turning.subs(square, found), x)
            yield [sp.sign(value) * sp.sqrt(found) * sp.exp(sp.I * (phase - phase.subs(x, start)))]
