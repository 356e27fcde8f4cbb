"""Polynomials in many variables, with thousands of coefficients, and their exponentials."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.sparse import csr_array

from symfex.expression.nodes import Apply, Entry, Node, Reduce, Variable, times
from symfex.expression.operators import power
from symfex.fitting.forest import jet_of
from symfex.fitting.jets import Algebra, Array
from symfex.fitting.probes import Link
from symfex.fitting.sites import Sites
from symfex.problem.layout import Group

# A product of flat coordinates, or else a tree.
Term = Link | Node


def monomials(flats: Sequence[int], links: Sequence[Link], degree: int) -> list[Link]:
    """Up to this degree, in one coordinate or in all those of one link."""
    found: list[Link] = [()]
    for link in [*((flat,) for flat in flats), *links]:
        for extra in range(degree - len(link) + 1):
            found += [tuple(sorted(link + c)) for c in combinations_with_replacement(link, extra)]
    return found


def power_sums(classes: Sequence[Group], degree: int) -> list[Term]:
    """Up to this degree, all polynomials that treat the coordinates of each class alike."""
    atoms = [(k, group) for group in classes for k in range(1, min(degree, len(group)) + 1)]

    def node(k: int, group: Group) -> Node:
        body = Entry() if k == 1 else Apply(power(k), Entry())
        return Variable(group[0]) if len(group) == 1 else Reduce(body, (group,))

    def products(start: int, left: int) -> Iterator[list[tuple[int, Group]]]:
        yield []
        for position, atom in enumerate(atoms[start:], start):
            if atom[0] <= left:
                yield from ([atom, *rest] for rest in products(position, left - atom[0]))

    return [times(*(node(*a) for a in own)) if own else () for own in products(0, degree)]


class Table:
    """The jets of many terms at some sites. Only the components that are not zero are kept."""

    def __init__(self, terms: Sequence[Term], sites: Sites) -> None:
        entries = [(k, *entry) for k, term in enumerate(terms) for entry in _entries(term, sites)]
        self.algebra, self.count = sites.algebra, len(terms)
        self._terms, self._components, self._values = map(np.array, zip(*entries, strict=True))

    @property
    def values(self) -> Array:
        """(sites, terms)"""
        return self._values[self._components == 0].T

    def jet(self, coefficients: Array) -> Array:
        return (
            self._added(coefficients[self._terms], self._components, self.algebra.size)
            @ self._values
        )

    def by_coefficient(self, slopes: Array) -> Array:
        """From slopes by the polynomial's jet: (terms, sites)."""
        adding = self._added(np.ones(len(self._terms)), self._terms, self.count)
        return adding @ (self._values * slopes[self._components])

    @staticmethod
    def _added(scales: Array, rows: Array, count: int) -> csr_array:
        return csr_array((scales, (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def _entries(term: Term, sites: Sites) -> Iterator[tuple[int, Array]]:
    if isinstance(term, Node):
        yield from ((k, row) for k, row in enumerate(jet_of(term, sites)) if not k or row.any())
        return
    columns = sorted(sites.columns[flat] for flat in term)
    orders = range(min(len(columns), sites.algebra.order) + 1)
    for part, ways in Counter(c for n in orders for c in combinations(columns, n)).items():
        if part in sites.algebra.index:
            rest = list((Counter(columns) - Counter(part)).elements())
            yield sites.algebra.index[part], ways * sites.values[:, rest].prod(1)


def exponential(jet: Array, algebra: Algebra, level: Array) -> Array:
    """The jet of exp(jet), where `level` stands in for the value in the exponent."""
    taylor = [np.exp(level)[None] / math.factorial(k) for k in range(algebra.order + 1)]
    return algebra.compose(taylor, algebra.powers(jet[None]))[0]
