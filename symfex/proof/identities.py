"""Identities that leave fewer special functions, so that the rest can be taken as independent."""

from collections.abc import Callable

import sympy as sp

from symfex.problem.functions import LowerLambert, entry_of, operands, with_operands

LAMBERT = (sp.LambertW, LowerLambert)
_MOST_STEPS = 12


def with_fewer_functions(
    expr: sp.Expr, canonical: Callable[[sp.Expr], sp.Expr], is_zero: Callable[[sp.Expr], bool]
) -> sp.Expr:
    """`canonical` gives an argument one spelling."""
    calls = [call for call in expr.atoms(sp.Function) if _recurs(call)]
    expr = expr.xreplace({c: with_operands(c, list(map(canonical, operands(c)))) for c in calls})
    while swaps := _recurrences({call for call in expr.atoms(sp.Function) if _recurs(call)}):
        expr = expr.xreplace(swaps)
    return expr.replace(lambda e: isinstance(e, LAMBERT), lambda e: _lambert(e, is_zero))


def _recurs(call: sp.Basic) -> bool:
    entry = entry_of(call)
    return entry is not None and entry.recurrence is not None


def _raised(call: sp.Expr, steps: int) -> sp.Expr:
    entry = entry_of(call)
    assert entry is not None
    values = [value + steps * (k in entry.raised) for k, value in enumerate(operands(call))]
    return with_operands(call, values)


def _recurrences(calls: set[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Orders that differ by whole numbers are all written by the highest two."""
    swaps = {}
    for call in calls:
        if any(_raised(call, steps) in calls for steps in range(2, _MOST_STEPS)):
            entry = entry_of(call)
            assert entry is not None and entry.recurrence is not None
            first, second = entry.recurrence(*operands(call))
            swaps[call] = first * _raised(call, 1) + second * _raised(call, 2)
    return swaps


def _lambert(call: sp.Expr, is_zero: Callable[[sp.Expr], bool]) -> sp.Expr:
    """W(a exp(a)) is a, if a is on the side of -1 that belongs to the branch."""
    argument = call.args[0]
    factors = sp.Mul.make_args(sp.powsimp(sp.expand(argument), combine="exp"))
    guesses = [sp.Mul(*(f for f in factors if f.as_base_exp()[0] is not sp.E))]
    guesses += [f.as_base_exp()[1] for f in factors if f.as_base_exp()[0] is sp.E]
    for guess in guesses:
        side = 1 + guess if isinstance(call, sp.LambertW) else -1 - guess
        if side.is_nonnegative and is_zero(guess * sp.exp(guess) - argument):
            return guess
    return call
