"""A result as plain text."""

from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, Context
from itertools import islice

import numpy as np
import sympy as sp

from symfex.expression.tn_function import TNFunction
from symfex.problem.parameters import pinned
from symfex.problem.typesetting.definitions import with_named_roots
from symfex.problem.typesetting.text import plain, rounded
from symfex.proof.status import Status
from symfex.result.data import General, Result
from symfex.transnet.cells import Cells

# In characters. Nobody copies a formula with a TN from the screen.
_ROW, _LONGEST_WITH_A_TN, _LONGEST = 70, 230, 3_000
_DECLARED = {
    "positive": sp.Gt,
    "negative": sp.Lt,
    "nonnegative": sp.Ge,
    "nonpositive": sp.Le,
    "nonzero": sp.Ne,
}


def formula_lines(solution: Result, in_rows: bool = False) -> list[str]:
    """As SymPy reads them. `in_rows`, each case of a long Piecewise has a row."""
    problem = solution.problem
    names = [str(unknown(*problem.arguments)) for unknown in problem.unknowns] + [
        str(problem.eigenvalue)
    ]
    context = (*problem.arguments, *problem.parameters)
    formulas, definitions = with_named_roots(solution.formulas, *context)
    sign = "~" if solution.status is Status.APPROXIMATE else "="
    lines = [f"{name} {sign} {_text(e, in_rows)}" for name, e in zip(names, formulas, strict=False)]
    return lines + [
        f"where {own.name} is positive root number {own.number} of {plain(own.gap)} = 0"
        for own in definitions
    ]


def _text(expr: sp.Expr, in_rows: bool) -> str:
    if expr.has(TNFunction) and len(text := rounded(expr, 6, _LONGEST_WITH_A_TN)) > _ROW:
        return text
    text = rounded(expr, 12, _LONGEST)
    if in_rows and isinstance(expr, sp.Piecewise) and _ROW < len(text) < _LONGEST:
        return (
            "Piecewise(\n" + "".join(f"    {rounded(e, 12, _LONGEST)},\n" for e in expr.args) + ")"
        )
    return text


def scope(general: General) -> str:
    """The values for which a general formula is proved, as in "a > 0"."""
    return listed(general.assumptions or general.symbols)


def listed(relations: Sequence[sp.Basic]) -> str:
    signs = {sp.Eq: "=", sp.Ne: "!="}
    return ", ".join(
        f"{plain(r.lhs)} {signs[r.func]} {plain(r.rhs)}" if r.func in signs else plain(r)
        for r in relations
    )


def claimed_for(solution: Result, is_general: bool = False) -> list[sp.Basic]:
    """All that the claim rests on: the signs that the parameters were declared with come first."""
    fixed, declared = pinned(solution.needs), []
    for symbol in (p for p in solution.parameters if p not in fixed):
        facts = (kind for name, kind in _DECLARED.items() if getattr(symbol, f"is_{name}"))
        declared += [kind(symbol, 0, evaluate=False) for kind in islice(facts, 1)]
        declared += [sp.Contains(symbol, sp.S.Integers, evaluate=False)] * bool(symbol.is_integer)
    own = solution.general.assumptions if is_general and solution.general else solution.needs
    return [*declared, *own]


def rounded_up(bound: float) -> float:
    """To two digits. Rounded to the nearest, a bound might no longer be one."""
    return float(Context(2, ROUND_CEILING).create_decimal(repr(float(bound))))


def cells_in(expr: sp.Expr) -> list[tuple[Cells, tuple[sp.Expr, ...]]]:
    """Each TN on cells, with its inputs."""
    calls = sorted(expr.atoms(TNFunction), key=str)
    return [(call.network, call.args) for call in calls if isinstance(call.network, Cells)]


def cells_note(result: Result, spell: Callable[[sp.Expr], str] = plain) -> str | None:
    """What TN[cells] is, and how smooth. None if the result has none."""
    counts: set[int] = set()
    owners: dict[str, list[str]] = {}
    is_matched = False
    for unknown, expr in result.exprs.items():
        for cells, inputs in cells_in(expr):
            counts.add(len(cells.lows))
            # An input that no face crosses has nothing to match.
            cut = np.flatnonzero(np.ptp(cells.lows, axis=0))
            if orders := {spell(inputs[k]): cells.matched[k] for k in cut}:
                owners.setdefault(_smoothness(orders), []).append(spell(sp.Symbol(str(unknown))))
                is_matched |= any(orders.values())
    if not counts:
        return None
    if not owners:
        return "a TransNet on one cell, and so smooth"
    parts = [f"a TransNet on {_listed([f'{count:,}' for count in sorted(counts)], 'or')} cells"]
    parts += [
        f"for {_listed(names)}, {text}" if len(owners) > 1 else text
        for text, names in owners.items()
    ]
    return "; ".join(parts + ["matched only to the accuracy of the fit"] * is_matched)


def _smoothness(matched: dict[str, int]) -> str:
    def inputs(count: int) -> str:
        return _listed([name for name, own in matched.items() if own == count])

    if not any(matched.values()):
        return "not fitted to be continuous across them"
    text = "fitted to be continuous across them" + f" except in {inputs(0)}" * bool(inputs(0))
    counts = sorted({count for count in matched.values() if count > 1}, reverse=True)
    slopes = [f"order {count - 1} in {inputs(count)}" for count in counts]
    return text + f", with its derivatives up to {_listed(slopes)}" * bool(slopes)


def _listed(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
