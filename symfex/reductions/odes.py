"""ODEs as `dsolve` takes them: with no interval, or with too few conditions."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, product

import sympy as sp

from symfex.problem.calculus import Field
from symfex.problem.constraints import Kind
from symfex.problem.problem import Problem
from symfex.problem.validation import missing_conditions, validate
from symfex.problem.windows import orders_in, window
from symfex.proof.families import proves_for_all
from symfex.reductions.assuming import Relations, fewest_assumptions, readable, to_be_defined
from symfex.reductions.intervals import with_an_interval, with_its_widest_interval
from symfex.reductions.parameters import (
    Lifted,
    for_all_values,
    liftings,
    solve_instance,
    solve_with_parameters,
)
from symfex.result.data import General
from symfex.solution import Solution
from symfex.solving.job import Task

_GENERAL_SHARE, _PROOF_SECONDS, _MOST_MEMBERS = 0.5, 8.0, 9


def solve_by_search(problem: Problem, task: Task) -> Solution:
    if problem.has_interval:
        return _with_its_constants(problem, task)
    if task.resume is not None:
        return _with_its_constants(task.resume.problem, task)
    near = with_an_interval(problem)
    validate(near)
    solution = _with_its_constants(near, task)
    try:
        return with_its_widest_interval(solution, problem, task.deadline)
    except KeyboardInterrupt:
        return replace(solution, interrupted=True)


def _with_its_constants(problem: Problem, task: Task) -> Solution:
    is_ode = problem.space.size == 1 and not problem.space.vectors and problem.eigenvalue is None
    needed, given = missing_conditions(problem, problem.arguments[0]) if is_ode else (0, 0)
    is_wanted = task.resume is None and task.guess is None and task.settings.lift
    # An integral equation may fix what a differential one would leave open.
    is_wanted &= not sp.Tuple(*problem.equations).has(sp.Integral)
    if given < needed and is_wanted:
        own = replace(task, deadline=task.deadline.sooner(_GENERAL_SHARE), save=None)
        try:
            if (solution := _general_solution(problem, needed - given, own)) is not None:
                return solution
        except KeyboardInterrupt:
            # With no time left, the search gives at once what an interrupted one would.
            hurried = replace(task, deadline=task.deadline.sooner(0.0))
            return replace(solve_with_parameters(problem, hurried), interrupted=True)
    return solve_with_parameters(problem, task)


def _general_solution(problem: Problem, missing: int, task: Task) -> Solution | None:
    """Its initial values become parameters. They are then gathered into plainer constants."""
    taken = set(map(str, (*problem.parameters, *problem.arguments)))
    names = (name for k in count(1) if (name := f"C{k}") not in taken)
    constants = [sp.Symbol(name) for name in islice(names, missing)]
    starts = [sp.Eq(free, c) for free, c in zip(_free_values(problem), constants, strict=False)]
    complete = problem.changed(conditions=[*problem.conditions, *starts])
    complete.exact = None
    instance = solve_instance(complete, task)
    if instance.interrupted:
        raise KeyboardInterrupt
    for lifted in liftings(complete, complete.sample, instance, task):
        for formulas in _with_plainer_constants(lifted.formulas, constants, problem):
            where = _where_it_holds(problem, formulas, constants, task)
            member = None if where is None else _a_member(problem, formulas, constants, task)
            if where is not None and member is not None:
                general = General(
                    tuple(constants),
                    dict(zip(problem.unknowns, formulas, strict=True)),
                    None,
                    where,
                    has_constants=True,
                )
                one = for_all_values(
                    problem, instance, Lifted(member[0], lifted.found_by), member[1], task
                )
                labels = [constraint.label for constraint in problem.constraints]
                return replace(
                    one,
                    general=general,
                    residuals={label: instance.residuals.get(label, 0.0) for label in labels},
                )
    return None


def _free_values(problem: Problem) -> list[sp.Expr]:
    """Derivatives at one point, but for those that a condition reads."""
    (x,), space = problem.arguments, problem.space
    fixed = [c for c in problem.constraints if c.kind is Kind.FIXED]
    points = [place[0] for c in fixed for place in c.places] + [*space.ends(x), sp.S.Zero]
    start = next(point for point in points if not point.is_infinite)
    highest = [
        max(c.residual.atoms(Field), key=lambda f: (len(f.derivatives), str(f))) for c in fixed
    ]
    read = {(f.unknown, len(f.derivatives)) for f in highest if f.place[0] == start}
    orders = orders_in(problem, x).items()
    return [
        sp.Subs(problem.unknowns[k](x).diff(x, n), x, start)
        for k, order in orders
        for n in range(order)
        if (k, n) not in read
    ]


def _with_plainer_constants(
    formulas: list[sp.Expr], constants: list[sp.Symbol], problem: Problem
) -> Iterator[list[sp.Expr]]:
    """Each part that does not vary becomes one constant, if that leaves the right number."""
    (x,) = problem.arguments

    def gathered(expr: sp.Expr, parts: dict[sp.Expr, sp.Symbol]) -> sp.Expr:
        if not expr.has(*constants):
            return expr
        if not expr.has(x):
            sign = -1 if -expr in parts else 1
            return sign * parts.setdefault(sign * expr, sp.Dummy())
        if expr.is_Add or expr.is_Mul:
            fixed, rest = expr.as_independent(x, as_Add=expr.is_Add)
            return expr.func(
                gathered(fixed, parts), *(gathered(a, parts) for a in expr.func.make_args(rest))
            )
        return expr.func(*(gathered(arg, parts) for arg in expr.args))

    def by_functions(expr: sp.Expr) -> sp.Expr:
        terms = [t.as_independent(x, as_Add=False) for t in sp.Add.make_args(sp.expand(expr))]
        return sp.Add(
            *(sp.Add(*(a for a, g in terms if g == f)) * f for f in {f for _, f in terms})
        )

    found = []
    for form in (
        formulas,
        list(map(by_functions, formulas)),
        [sp.expand_log(f, force=True) for f in formulas],
    ):
        parts: dict[sp.Expr, sp.Symbol] = {}
        own = [gathered(formula, parts) for formula in form]
        # A constant beside the variable comes first, as in cos(x + C1).
        inner = sp.Tuple(*(call for f in own for call in f.atoms(sp.Function)))
        letters = sorted(parts.values(), key=lambda letter: not inner.has(letter))
        if len(parts) == len(constants) and sp.Matrix([*parts]).jacobian(constants).det() != 0:
            found.append([f.xreplace(dict(zip(letters, constants, strict=True))) for f in own])
    yield from sorted(found, key=lambda own: sum(map(sp.count_ops, own)))[:1]
    yield formulas


def _where_it_holds(
    problem: Problem, formulas: list[sp.Expr], constants: list[sp.Symbol], task: Task
) -> Relations | None:
    """For every value of the constants, wherever it is defined. None if there is no proof."""
    (x,) = problem.arguments
    ends = [
        end.xreplace(problem.sample)
        for end in window(problem.with_values(problem.sample)).space.ends(x)
    ]
    for values in islice(product((1, 0, -1), repeat=len(constants)), _MOST_MEMBERS):
        point = {
            **problem.sample,
            **dict(zip(constants, map(sp.S, values), strict=True)),
            x: ends[0] + (ends[1] - ends[0]) / 17,
        }
        if all(sp.N(formula.xreplace(point)).is_real for formula in formulas):
            break
    signs = [p > 0 for p in problem.parameters if problem.sample[p] > 0]
    defined = to_be_defined(formulas, point)
    for relations in ([], defined, [*signs, *defined]):
        family = problem.changed(assume=[*problem.assume, *relations])
        if proves_for_all(family, formulas, min(_PROOF_SECONDS, task.deadline.left)):
            return tuple(map(readable, family.assume))
    return None


def _a_member(
    problem: Problem, formulas: list[sp.Expr], constants: list[sp.Symbol], task: Task
) -> tuple[list[sp.Expr], Relations] | None:
    """The shortest one that is not constant, with what its proof needs."""
    options = (
        dict(zip(constants, own, strict=True))
        for own in product((0, 1, -1, 2), repeat=len(constants))
    )
    members = [[f.xreplace(values).doit() for f in formulas] for values in islice(options, 64)]
    members = [own for own in members if not sp.Tuple(*own).has(sp.zoo, sp.nan, sp.I)]
    members.sort(
        key=lambda own: (not sp.Tuple(*own).has(*problem.arguments), sum(map(sp.count_ops, own)))
    )
    for member in members[:_MOST_MEMBERS]:
        needs = fewest_assumptions(problem, member, problem.sample, task.deadline)
        if needs is not None:
            return member, needs
    return None
