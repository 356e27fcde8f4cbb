"""Terms that differ only in which entry of a vector they read."""

from collections import defaultdict

import sympy as sp

from symfex.problem.calculus import REDUCTIONS, fresh_index

SHORTEST_SUM = 4


def like_terms(
    terms: tuple[sp.Expr, ...], index: sp.Symbol
) -> tuple[dict[sp.Expr, dict[int, tuple[sp.Expr, sp.Expr]]], list[sp.Expr]]:
    """{pattern in `index`: {value of the index: (weight, term)}}, and the terms that fit none."""
    alike: dict[sp.Expr, dict[int, tuple[sp.Expr, sp.Expr]]] = defaultdict(dict)
    rest = []
    for term in terms:
        entries = term.atoms(sp.Indexed)
        if not entries or term.has(*REDUCTIONS):
            rest.append(term)
            continue
        weight, shape = term.as_independent(*term.free_symbols, as_Add=False)
        first = min(int(entry.indices[0]) for entry in entries)
        pattern = shape.xreplace({e: e.base[index + e.indices[0] - first] for e in entries})
        if first in alike[pattern]:
            rest.append(term)
        else:
            alike[pattern][first] = (weight, term)
    return alike, rest


def tied_into_sums(expr: sp.Expr) -> sp.Expr:
    """A Sum or Product wherever a run of coordinates shares a term and its weight."""
    index = fresh_index(*expr.free_symbols)

    def tied(node: sp.Expr) -> sp.Expr:
        if not node.has(sp.Indexed) or isinstance(node, (sp.Indexed, *REDUCTIONS)):
            return node
        if not (node.is_Add or node.is_Mul):
            return node.func(*map(tied, node.args))
        alike, rest = like_terms(node.args, index)
        parts = list(map(tied, rest))
        for pattern, members in alike.items():
            low, high = min(members), max(members)
            weights = {weight for weight, _ in members.values()}
            length = next(iter(pattern.atoms(sp.IndexedBase))).shape[0]
            if len(weights) == 1 and high - low + 1 == len(members) >= max(
                2, min(length, SHORTEST_SUM)
            ):
                parts.append(
                    weights.pop()
                    * (sp.Sum if node.is_Add else sp.Product)(pattern, (index, low, high))
                )
            else:
                parts += [tied(term) for _, term in members.values()]
        return node.func(*parts)

    return tied(expr)
