"""What SymPy's dsolve and pdsolve get, in 20 s each: python benchmarks/peer_sympy.py SUITE"""

import sys
from contextlib import suppress

import numpy as np
import sympy as sp
from recovery import problems_in
from sympy.core.function import AppliedUndef

import symfex
from symfex.deadline import within
from symfex.problem.sampling import uniform_points
from symfex.result.reference import exact_formulas

SECONDS = 20


def point_conditions(problem):
    equations = []
    for condition in problem.conditions:
        if isinstance(condition, symfex.Boundary):
            ((x, ends),) = problem.domain.bounds.items()
            equations += [condition.equation.subs(x, end) for end in ends]
        else:
            equations.append(condition)
    return equations


def by_sympy(problem):
    """Each branch that SymPy gives, with the constants that meet the conditions."""
    calls = [unknown(*problem.arguments) for unknown in problem.unknowns]
    if len(problem.arguments) > 1:
        return [[sp.pdsolve(problem.equations[0], calls[0]).rhs]]
    if len(calls) > 1:
        branches = [sp.dsolve(problem.equations, calls)]
    else:
        branches = [[branch] for branch in sp.flatten([sp.dsolve(problem.equations[0], calls[0])])]
    found = []
    for branch in (b for b in branches if [e.lhs for e in b] == calls):
        functions = {e.lhs.func: sp.Lambda(problem.arguments, e.rhs) for e in branch}
        constants = sorted(sp.Tuple(*branch).free_symbols - set(problem.arguments), key=str)
        conditions = [c.subs(functions).doit() for c in point_conditions(problem)]
        with suppress(NotImplementedError):
            for values in sp.solve(conditions, constants, dict=True):
                found.append([e.rhs.subs(values) for e in branch])
    return found


def is_right(formulas, problem):
    """Explicit, and within 1e-8 of the reference. It may pass through complex numbers."""
    if sp.Tuple(*formulas).has(sp.Integral, sp.Order, AppliedUndef):
        return False
    points = uniform_points(problem.space, 5, 0)
    for formula, reference in zip(formulas, exact_formulas(problem), strict=True):
        found = [complex(formula.subs(zip(problem.arguments, p, strict=True))) for p in points]
        if not np.allclose(found, problem.space.evaluate(reference, points), 1e-8, 1e-12):
            return False
    return True


def is_solved(problem):
    try:
        branches = within(SECONDS, by_sympy, problem, is_tame=False) or []
        return any(is_right(formulas, problem) for formulas in branches)
    except Exception:  # SymPy declines in many ways.
        return False


if __name__ == "__main__":
    problems = {name: make() for name, make in problems_in(sys.argv[1])}
    for solver, is_ode in (("dsolve", True), ("pdsolve", False)):
        tried = {name: p for name, p in problems.items() if (len(p.arguments) == 1) == is_ode}
        solved = [name for name, problem in tried.items() if is_solved(problem)]
        print(f"{solver}: {len(solved)} of {len(tried)} {solved}")
