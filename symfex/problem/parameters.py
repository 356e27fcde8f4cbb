"""Values for a problem's parameters: those that a user gives, and admissible ones to try."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import sympy as sp

from symfex.errors import ProblemError, suggest
from symfex.problem.numbers import exact_number

Values = dict[sp.Symbol, sp.Expr]
# Near 1, so that an instance is no harder than it must be; and unlike, so that nothing cancels.
_PAIRS = [(3, 2), (3, 5), (5, 4), (6, 7), (7, 5), (4, 3), (5, 8), (6, 5), (7, 4), (7, 9), (9, 5)]
_FRACTIONS = [sp.Rational(*pair) for pair in _PAIRS]
_WHOLE = [sp.Integer(n) for n in (2, 3, 1, 4, 5)]
_TRIES, _PLAIN_TRIES, _WISHING_TRIES = 400, 60, 120


def named_values(parameters: Sequence[sp.Symbol], given: Mapping[str, Any]) -> Values:
    by_name, values = {p.name: p for p in parameters}, {}
    for name, given_value in given.items():
        if name not in by_name:
            raise ProblemError(f"The problem has no parameter '{name}'. {suggest(name, by_name)}")
        symbol, value = by_name[name], exact_number(given_value, f"The value of {name}")
        if not (value.is_number and value.is_real):
            raise ProblemError(f"The value of {name} must be a real number, not {value}.")
        if fact := _broken_fact(symbol, value):
            raise ProblemError(f"{name} is declared with {fact}, so it cannot be {value}.")
        values[symbol] = value
    return values


def _broken_fact(symbol: sp.Symbol, value: sp.Expr) -> str | None:
    declared = {**symbol._assumptions_orig, "real": True}.items()
    broken = (f"{k}={v}" for k, v in declared if getattr(value, f"is_{k}", v) is (not v))
    return next(broken, None)


def what_is_left(relations: Sequence[sp.Basic], values: Values) -> tuple[sp.Basic, ...]:
    """Of the relations, once the values are put in. Raises if one fails."""
    left = [(relation, _with(relation, values)) for relation in relations]
    for relation, own in left:
        if own == sp.false:
            shown = ", ".join(f"{s} = {v}" for s, v in values.items() if relation.has(s))
            raise ProblemError(f"With {shown}, the assumption {relation} fails.")
    return tuple(own for _, own in left if own != sp.true)


def _with(relation: sp.Basic, values: Values) -> sp.Basic:
    """False where a side is undefined or not real."""
    with suppress(TypeError):
        sides = [side.xreplace(values) for side in relation.args]
        if not any(side.has(sp.nan, sp.zoo) or side.is_extended_real is False for side in sides):
            return relation.func(*sides)
    return sp.false


def admissible_values(
    parameters: Sequence[sp.Symbol], relations: Sequence[sp.Basic], is_wild: bool = False
) -> Iterator[Values]:
    """Always the same ones. They are plain and positive where they can be, unless it `is_wild`."""
    rng, fixed = random.Random(0), pinned(relations)
    for attempt in range(_TRIES if parameters else 1):
        is_plain, values = not is_wild and attempt < _PLAIN_TRIES, {}
        count = len(_FRACTIONS)
        order = rng.sample(_FRACTIONS, count) if attempt else _FRACTIONS
        for k, symbol in enumerate(parameters):
            size = order[k % count] + k // count
            size = _WHOLE[(k + attempt) % len(_WHOLE)] if symbol.is_integer else size
            if not is_plain:
                size *= rng.choice([1, 1, 3] if symbol.is_integer else [1, 1, 4, 30, sp.S(1) / 9])
            # Formulas often fail at 0 or 1 alone.
            size = rng.choice([sp.S.Zero, sp.S.One]) if is_wild and rng.random() < 0.3 else size
            may_turn = not (is_plain or symbol.is_nonnegative) and rng.random() < 0.5
            values[symbol] = fixed.get(symbol, -size if symbol.is_nonpositive or may_turn else size)
        is_declared = not any(_broken_fact(symbol, value) for symbol, value in values.items())
        if is_declared and all(_with(relation, values) != sp.false for relation in relations):
            yield values


def best_values(
    parameters: Sequence[sp.Symbol], relations: Sequence[sp.Basic], wishes: Sequence[sp.Basic]
) -> Values | None:
    """Admissible ones that meet as many wishes as they can, the earlier ones first."""
    best, met = None, [False] * len(wishes)
    for values in islice(admissible_values(parameters, relations), _WISHING_TRIES):
        own = [_with(wish, values) == sp.true for wish in wishes]
        if best is None or own > met:
            best, met = values, own
        if all(met):
            break
    return best


def pinned(relations: Sequence[sp.Basic]) -> Values:
    """The parameters that a relation such as Eq(k, 2) fixes."""
    equalities = (r for r in relations if isinstance(r, sp.Eq))
    return {r.lhs: r.rhs for r in equalities if r.lhs.is_Symbol and r.rhs.is_number}


def as_flags(values: Values) -> str:
    return " ".join(f"--set {symbol}={value}" for symbol, value in values.items())
