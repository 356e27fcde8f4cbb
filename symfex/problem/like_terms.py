"""Terms that differ only in which entry of a vector they read."""

from collections import defaultdict

import sympy as sp

from symfex.problem.calculus import REDUCTIONS, fresh_index

SHORTEST_SUM = 4
# With more, one table of weights reads better.
_MOST_RUNS = 4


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
            length = next(iter(pattern.atoms(sp.IndexedBase))).shape[0]
            runs = _runs({first: weight for first, (weight, _) in members.items()})
            for weight, run in runs:
                if len(runs) > _MOST_RUNS or len(run) < max(2, min(length, SHORTEST_SUM)):
                    parts += [tied(members[first][1]) for first in run]
                    continue
                body, limits = pattern, (index, run[0], run[-1])
                if run.step > 1:
                    body = pattern.xreplace({index: run[0] + run.step * index})
                    limits = (index, 0, len(run) - 1)
                parts.append(weight * (sp.Sum if node.is_Add else sp.Product)(body, limits))
        return node.func(*parts)

    return tied(expr)


def _runs(weights: dict[int, sp.Expr]) -> list[tuple[sp.Expr, range]]:
    """Evenly spaced indices that share a weight."""
    found = []
    for weight in dict.fromkeys(weights.values()):
        left = sorted(index for index, own in weights.items() if own == weight)
        while left:
            step = left[1] - left[0] if len(left) > 1 else 1
            count = next((k for k, own in enumerate(left) if own != left[0] + k * step), len(left))
            found.append((weight, range(left[0], left[count - 1] + 1, step)))
            left = left[count:]
    return found
