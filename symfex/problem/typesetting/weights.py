"""Many like terms with unequal weights, as one Sum over a table of weights."""

import sympy as sp

from symfex.problem.calculus import REDUCTIONS, fresh_index
from symfex.problem.like_terms import like_terms

_FEWEST_TERMS = 6


class WeightTables:
    """Calling it rewrites an expression; `tables` then maps each w to {index: weight}."""

    def __init__(self, *context: sp.Basic) -> None:
        self.tables: dict[sp.IndexedBase, dict[int, sp.Expr]] = {}
        self._index = fresh_index(*context)
        taken = {symbol.name for expr in context for symbol in expr.atoms(sp.Symbol)}
        self._names = (
            name
            for k in range(10**6)
            for letter in "wcab"
            if (name := letter + "'" * k) not in taken
        )

    def __call__(self, expr: sp.Basic) -> sp.Basic:
        if not expr.has(sp.Indexed) or isinstance(expr, (sp.Indexed, *REDUCTIONS)):
            return expr
        if not isinstance(expr, sp.Add):
            return expr.func(*map(self, expr.args))
        alike, unlike = like_terms(expr.args, self._index)
        rest = list(map(self, unlike))
        for pattern, members in alike.items():
            low, high = min(members), max(members)
            if len(members) < max(_FEWEST_TERMS, (high - low) / 3):
                rest += [self(term) for _, term in members.values()]
                continue
            name = sp.IndexedBase(next(self._names))
            self.tables[name] = {k: members.get(k, [sp.S.Zero])[0] for k in range(low, high + 1)}
            rest.append(sp.Sum(name[self._index] * pattern, (self._index, low, high)))
        return sp.Add(*rest)
