"""`--general`: make the problem again with symbols for some numbers, and lift its solution."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import sympy as sp

from symfex.errors import SymfexError
from symfex.problem.calculus import is_uniform
from symfex.problem.numeric import relative_error
from symfex.problem.parameters import Values
from symfex.problem.problem import Problem
from symfex.problem.sampling import uniform_points
from symfex.proof.status import Status
from symfex.reductions.assuming import fewest_assumptions
from symfex.reductions.infinite import solve_numerical
from symfex.reductions.interpolating import interpolated, with_sizes
from symfex.reductions.parameters import liftings
from symfex.result.data import General
from symfex.solution import Solution
from symfex.solving.job import Task

_SHARE_FOR_A_SIZE = 0.25
Maker = Callable[[dict[str, Any]], Problem]


def general_formula(
    solution: Solution, make: Maker, numbers: dict[str, sp.Expr], task: Task
) -> General | str:
    """The formula, or the reason why there is none."""
    if solution.status is not Status.PROVED:
        return "the result itself is not proved"
    if solution.parameters:
        return "the problem has symbols already; write these as symbols too"
    plain = {name: sp.Symbol(name) for name in numbers}
    symbols, problem = _in_symbols(make, numbers)
    sample = {symbols[name]: value for name, value in numbers.items()}
    sizes = [symbol for symbol in sample if symbol.is_integer]
    others = {symbol: value for symbol, value in sample.items() if symbol not in sizes}
    if sizes and others:
        return "the length of a vector cannot be made general along with other numbers"
    found = (
        _for_every_size(solution, make, problem, sample, task)
        if sizes
        else (lifted.formulas for lifted in liftings(problem, others, solution, task))
    )
    for formulas in found:
        if (needs := fewest_assumptions(problem, formulas, others, task.deadline)) is not None:
            swaps = {symbols[name]: plain[name] for name in numbers}
            known = [plain[s.name] >= 1 for s in sizes]
            known += [plain[s.name] * sp.sign(v) > 0 for s, v in others.items() if s.is_real]
            own = [formula.xreplace(swaps) for formula in formulas]
            return General(
                tuple(plain.values()),
                dict(zip(solution.exprs, own, strict=False)),
                None if solution.eigenvalue is None else own[-1],
                (*known, *(r.xreplace(swaps) for r in (*problem.assume, *needs))),
            )
    return "no formula that follows the solutions at other values could be proved"


def _in_symbols(make: Maker, numbers: dict[str, sp.Expr]) -> tuple[dict[str, sp.Symbol], Problem]:
    """A symbol has a sign only if the file itself asks for it, or if it is a vector's length."""
    symbols = {name: sp.Symbol(name) for name in numbers}
    try:
        problem = make(symbols)
    except (SymfexError, TypeError):
        signs = {name: "negative" if value < 0 else "positive" for name, value in numbers.items()}
        symbols = {name: sp.Symbol(name, **{sign: True}) for name, sign in signs.items()}
        problem = make(symbols)
    lengths = sp.Tuple(*(vector.shape[0] for vector in problem.space.vectors)).free_symbols
    symbols |= {s.name: sp.Symbol(s.name, integer=True, positive=True) for s in lengths}
    return symbols, make(symbols) if lengths else problem


def _for_every_size(
    solution: Solution, make: Maker, general: Problem, sample: Values, task: Task
) -> Iterator[list[sp.Expr]]:
    space, points = solution.problem.space, uniform_points(solution.problem.space, 8, 0)

    def solve(values: Values) -> Solution:
        problem = make({symbol.name: int(value) for symbol, value in values.items()})
        guess = with_sizes(sp.Tuple(*solution.formulas), solution.problem, problem)
        own = Task(task.pool, task.settings, task.deadline.sooner(_SHARE_FOR_A_SIZE))
        return solve_numerical(
            problem, replace(own, guess=list(guess) if is_uniform(guess) else None)
        )

    for formulas in interpolated(sample, solve, general):
        pairs = zip(formulas, solution.formulas, strict=True)
        values = (
            (space.evaluate(f.xreplace(sample), points), space.evaluate(g, points))
            for f, g in pairs
        )
        if all(relative_error(*pair) < 1e-10 for pair in values):
            yield formulas
