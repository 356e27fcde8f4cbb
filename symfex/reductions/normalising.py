"""An integral that only fixes the scale of a mode: solve without it, and then scale."""

from dataclasses import replace

import sympy as sp

from symfex.deadline import attempted
from symfex.problem.calculus import Field
from symfex.problem.constraints import Kind
from symfex.problem.integrating import Integrator
from symfex.problem.problem import Problem
from symfex.problem.quadrature import by_quadrature
from symfex.problem.validation import is_homogeneous
from symfex.problem.windows import window
from symfex.proof.spectrum import is_linear_in_functions
from symfex.proof.status import Status
from symfex.proof.substitution import substituted
from symfex.reductions.complex_values import Solve
from symfex.reductions.proving import judged_solution
from symfex.solution import Solution
from symfex.solving.job import Task

_SHARE, _SECONDS = 0.8, 10.0


def solve_normalised(problem: Problem, task: Task, solve: Solve) -> Solution | None:
    """None if the problem has no such condition, or if no scale meets it."""
    count = len(problem.equations)
    for position, constraint in enumerate(problem.constraints[count:]):
        law = _power_law(constraint.residual) if constraint.kind is Kind.FIXED else None
        if problem.eigenvalue is None or law is None:
            continue
        rest = problem.changed(
            conditions=[c for k, c in enumerate(problem.conditions) if k != position]
        )
        instance = window(rest.with_values(rest.sample))
        if is_homogeneous(instance) and is_linear_in_functions(instance):
            own = replace(task, deadline=task.deadline.sooner(_SHARE), save=None, resume=None)
            return _scaled(problem, solve(rest, own), law, task)
    return None


def _power_law(residual: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr] | None:
    """It says that a constant is `wanted`, and c u makes that c**power times as large."""
    wanted, size = residual.as_independent(Field, as_Add=True)
    c, fields = sp.Dummy(positive=True), {field: sp.Dummy() for field in size.atoms(Field)}

    def integrands(own: dict) -> sp.Expr:
        return size.xreplace(own).replace(sp.Integral, lambda body, *_: body)

    if not size.has(sp.Integral) or wanted == 0:
        return None
    scaled = integrands({field: c * letter for field, letter in fields.items()})
    factor, power = sp.cancel(sp.factor_terms(scaled) / integrands(fields)).as_coeff_exponent(c)
    return (size, -wanted, power) if factor == 1 and power != 0 else None


def _scaled(
    problem: Problem, mode: Solution, law: tuple[sp.Expr, sp.Expr, sp.Expr], task: Task
) -> Solution | None:
    (size, wanted, power), space = law, problem.space
    total = substituted(size, mode.formulas, space)

    def exact() -> sp.Expr:
        return sp.simplify((wanted / Integrator(problem.samples)(total)) ** (1 / power))

    seconds = min(_SECONDS, task.deadline.left / 2)
    scale = attempted(seconds, exact) if mode.status is Status.PROVED else None
    if scale is None:
        ratio = by_quadrature((wanted / total).xreplace(problem.sample), problem.arguments[0])
        scale = sp.Float(problem.samples(ratio)[0], 17) ** (1 / power)
    if scale.has(sp.nan, sp.zoo, sp.I, *problem.arguments):
        return None
    *functions, eigenvalue = mode.formulas
    return judged_solution(problem, [*(scale * f for f in functions), eigenvalue], mode, task)
