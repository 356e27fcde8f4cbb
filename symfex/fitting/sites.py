"""The points at which trees are evaluated, with the tables computed on them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from symfex.expression.nodes import Entry, Node, Reduce, Variable, walk
from symfex.fitting.jets import Algebra, Array, Component
from symfex.problem.layout import Points

_CACHE_BYTES = 300e6


class Sites:
    """`values` and `counts` are (sites, columns). Column k is the flat coordinate `flats[k]`;
    inside a sum, x[i + offset] is the column of -1 - offset.
    """

    def __init__(self, values: Array, counts: Array, flats: Array, algebra: Algebra) -> None:
        self.values, self.counts, self.flats, self.algebra = values, counts, flats, algebra
        self.count = len(values)
        self.columns = {int(flat): column for column, flat in enumerate(flats)}
        self._cache: dict[Any, Any] = {}
        self._bytes = 0

    def cached(self, key: Any, compute: Callable[[], Any]) -> Any:
        found = self._cache.get(key)
        if found is None:
            found = compute()
            if self._bytes > _CACHE_BYTES:
                self.forget()
            self._cache[key] = found
            self._bytes += getattr(found, "nbytes", 0)
        return found

    def forget(self) -> None:
        self._cache.clear()
        self._bytes = 0

    def coordinate(self, node: Node) -> Array:
        assert isinstance(node, Variable | Entry)
        column = self.columns[node.flat if isinstance(node, Variable) else -1 - node.offset]
        jet = np.zeros((self.algebra.size, self.count))
        jet[0] = self.values[:, column]
        if (column,) in self.algebra.index:
            jet[self.algebra.index[column,]] = 1
        return jet

    def terms_of(self, node: Reduce) -> "Terms":
        scalars = tuple(sorted({n.flat for n in walk(node.body) if isinstance(n, Variable)}))
        key = (node.links or node.groups, node.reach, scalars)
        return self.cached(key, lambda: Terms(self, node, scalars))


def value_sites(points: Points, flats: Array) -> Sites:
    return Sites(points.values, points.counts, flats, Algebra([]))


class Terms:
    """The terms of a sum over coordinates, as sites of their own: (terms x outer sites)."""

    def __init__(self, outer: Sites, node: Reduce, scalars: tuple[int, ...]) -> None:
        found = [
            (group, [outer.columns[flat] for flat in link[: node.reach]])
            for group, link in enumerate(node.links)
        ] or [
            (group, [outer.columns[int(flat) + k] for k in range(node.reach)])
            for group, members in enumerate(node.members)
            for flat in np.sort(outer.flats[np.isin(outer.flats, members)])
        ]
        self.group_of = np.array([group for group, _ in found], int)
        shared = [outer.columns[flat] for flat in scalars]
        columns = np.array([own + shared for _, own in found])
        self.count = len(columns)
        self.counts = outer.counts[:, columns[:, 0]].T
        # A derivative by the shared columns alone sums over all terms; any other picks one term.
        totals: dict[Component, int] = {}
        picks: dict[Component, list[tuple[int, int]]] = {}
        readers: dict[int, list[int]] = {}
        for term, (_, own) in enumerate(found):
            for column in own:
                readers.setdefault(column, []).append(term)
        for whole, component in enumerate(outer.algebra.components):
            moving = [column for column in component if column not in shared]
            for term in readers.get(moving[0], []) if moving else [0]:
                read = columns[term].tolist()
                if set(component) <= set(read):
                    inner = tuple(sorted(map(read.index, component)))
                    if moving:
                        picks.setdefault(inner, []).append((term, whole))
                    else:
                        totals[inner] = whole
        algebra = Algebra([*totals, *picks])
        self.totals = [(algebra.index[inner], whole) for inner, whole in totals.items()]
        self.picks = [(algebra.index[inner], *np.array(pairs).T) for inner, pairs in picks.items()]
        values = outer.values[:, columns].transpose(1, 0, 2).reshape(-1, columns.shape[1])
        flats = np.array([*range(-1, -1 - node.reach, -1), *scalars])
        self.sites = Sites(values, np.ones((1, len(flats))), flats, algebra)
