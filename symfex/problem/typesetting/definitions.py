"""Roots of equations under short names, such as k_n, each with its definition."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import sympy as sp

from symfex.problem.roots import K, Root

_LETTERS = ("k", "mu", "nu", "kappa", "alpha", "beta")


class Numbered(sp.Function):
    """Numbered(k, n, m) prints as k with the subscripts n and m."""

    is_real = True

    def _sympystr(self, printer: Any) -> str:
        name, *indices = map(printer._print, self.args)
        text = ",".join(indices)
        return f"{name}_{text}" if text.isalnum() else f"{name}_({text})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name, *indices = map(printer._print, self.args)
        name = f"{{{name}}}" if "_" in name else name
        return f"{name}_{{{','.join(indices)}}}" + (f"^{{{exp}}}" if exp else "")


@dataclass(frozen=True)
class Definition:
    """`name` is positive root number `number` of `gap`, as a function of `letter`."""

    name: Numbered
    letter: sp.Symbol
    number: sp.Expr
    gap: sp.Expr


def with_named_roots(
    formulas: Sequence[sp.Expr], *context: sp.Basic
) -> tuple[list[sp.Expr], list[Definition]]:
    whole = sp.Tuple(*formulas)
    taken = {symbol.name for symbol in sp.Tuple(whole, *context).atoms(sp.Symbol)}
    names = (letter + str(j or "") for j in count() for letter in _LETTERS)
    letters = (sp.Symbol(name, positive=True) for name in names if name not in taken)
    indices = {index for series in whole.atoms(sp.Sum) for index in series.variables}
    definitions: dict[sp.Expr, Definition] = {}
    swaps = {}
    for root in sorted(whole.atoms(Root), key=lambda own: (own.index.is_number, str(own))):
        outer = sorted(root.gap.free_symbols & indices, key=str)
        letter = definitions[root.gap].letter if root.gap in definitions else next(letters)
        swaps[root] = Numbered(letter, *outer, root.index)
        number = root.index if root.index.is_Atom else sp.Symbol("j")
        own = Definition(
            Numbered(letter, *outer, number), letter, number, root.gap.xreplace({K: letter})
        )
        definitions.setdefault(root.gap, own)
    return list(whole.xreplace(swaps)), list(definitions.values())
