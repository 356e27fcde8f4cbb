"""How many SymPy's dsolve and pdsolve get, in 5 s each: python benchmarks/peer_sympy.py FOLDER

An answer counts if `symfex.check` does not refute it, so it must meet the conditions too.
"""

import sys

import sympy as sp
from recovery import problems_in

import symfex
from symfex.deadline import within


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
    calls = [unknown(*problem.arguments) for unknown in problem.unknowns]
    if len(problem.arguments) > 1:
        return [sp.pdsolve(problem.equations[0], calls[0]).rhs]
    general = (
        sp.dsolve(problem.equations, calls)
        if len(calls) > 1
        else [sp.dsolve(problem.equations[0], calls[0])]
    )
    functions = {found.lhs.func: sp.Lambda(problem.arguments, found.rhs) for found in general}
    constants = sorted(
        {s for found in general for s in found.free_symbols} - set(problem.arguments), key=str
    )
    (values,) = sp.solve(
        [c.subs(functions).doit() for c in point_conditions(problem)], constants, dict=True
    )
    return [functions[call.func](*call.args).subs(values) for call in calls]


def is_solved(problem):
    try:
        formulas = within(5, by_sympy, problem)
        return formulas is not None and bool(symfex.check(problem, formulas, time_limit=1))
    except Exception:  # SymPy declines in many ways.
        return False


if __name__ == "__main__":
    problems = {name: make() for name, make in problems_in(sys.argv[1])}
    for solver, is_ode in (("dsolve", True), ("pdsolve", False)):
        tried = {name: p for name, p in problems.items() if (len(p.arguments) == 1) == is_ode}
        solved = [name for name, problem in tried.items() if is_solved(problem)]
        print(f"{solver}: {len(solved)} of {len(tried)} {solved}")
