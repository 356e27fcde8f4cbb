"""SymPy's own `dsolve` and `pdsolve`."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.hints.ends import members
from symfex.hints.odes.integrals import FAILURES
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field


def dsolve_formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
    problem = statement.problem
    if problem.space.size > 1:
        return
    calls = [unknown(*problem.arguments) for unknown in problem.unknowns]
    equations = [statement.with_functions(c.residual, calls) for c in statement.equations]
    if len(calls) > 1:
        branches = [sp.dsolve(equations, calls)]
    else:
        found = sp.dsolve(equations[0], calls[0])
        branches = [[branch] for branch in (found if isinstance(found, list) else [found])]
    for branch in branches:
        general = {equation.lhs: equation.rhs for equation in branch}
        whole = sp.Tuple(*general.values())
        if general.keys() == set(calls) and not whole.has(AppliedUndef, sp.Order, sp.Integral):
            constants = sorted(
                whole.free_symbols - {*problem.arguments, *problem.parameters}, key=str
            )
            with suppress(*FAILURES):
                for formulas in members(statement, [general[call] for call in calls], constants):
                    yield from _real_forms(formulas, statement)


def _real_forms(formulas: list[sp.Expr], statement: Statement) -> Iterator[list[sp.Expr]]:
    """`dsolve` often reaches a real solution through complex numbers."""
    if not sp.Tuple(*formulas).has(sp.I, sp.Piecewise):
        yield formulas
    (x,) = statement.problem.arguments
    low, high = statement.space.ends(x)
    middle = {x: (low + high) / 2, **statement.sample}
    inside = sp.Dummy(positive=True) if low >= 0 else sp.Dummy(real=True)

    def holding(cases: sp.Piecewise) -> sp.Expr:
        return next(value for value, case in cases.args if case.subs(middle))

    def real_log(argument: sp.Expr) -> sp.Expr:
        is_negative = argument.subs(middle).is_negative
        return sp.log(-argument) + sp.I * sp.pi if is_negative else sp.log(argument)

    formulas = [f.replace(lambda e: isinstance(e, sp.Piecewise), holding) for f in formulas]
    formulas = [f.replace(sp.log, real_log).subs(x, inside) for f in formulas]
    for rewrite in (sp.expand, sp.simplify, lambda f: sp.simplify(sp.re(sp.expand_complex(f)))):
        yield [rewrite(f).subs(inside, x) for f in formulas]


def pdsolve_formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
    """For first order in two variables. The values on one line give its arbitrary function."""
    problem = statement.problem
    fields = statement.equations[0].residual.atoms(Field)
    is_first_order = max(len(field.derivatives) for field in fields) == 1
    if problem.space.size != 2 or len(problem.unknowns) > 1 or not is_first_order:
        return
    call, value, z = problem.unknowns[0](*problem.arguments), sp.Dummy(), sp.Dummy(real=True)
    general = sp.pdsolve(statement.with_functions(statement.equations[0].residual, [call])).rhs
    (free,) = (general := general.doit()).atoms(AppliedUndef)
    for condition in statement.conditions:
        field, *others = condition.residual.atoms(Field)
        line = {a: v for a, v in zip(problem.arguments, field.place, strict=True) if a != v}
        if others or field.derivatives or len(line) != 1:
            continue
        (along,) = set(problem.arguments) - line.keys()
        on_line = condition.residual.xreplace({field: general.xreplace({free: value}).subs(line)})
        for profile in sp.solve(on_line, value):
            for position in sp.solve(free.args[0].subs(line) - z, along):
                yield [
                    general.xreplace({free: profile.subs(along, position).subs(z, free.args[0])})
                ]
