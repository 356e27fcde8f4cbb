"""How learned shapes compose: where they start, and the ways in which one grows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from symfex.approximation.networks import (
    MOST_INPUTS,
    enlarged,
    graded,
    imitating,
    learned,
    size_of_network,
    visited_inputs,
)
from symfex.approximation.sums import Sums
from symfex.expression.nodes import (
    Affine,
    Apply,
    Learned,
    Node,
    Reduce,
    Times,
    Trees,
    affine,
    has,
    key_of,
    lifted,
    mapped,
    times,
    walk,
)
from symfex.expression.operators import EXP
from symfex.expression.tidy import as_affine
from symfex.fitting.source import Source
from symfex.problem.numbers import exact_number

Change = Callable[[Affine], Node]


@dataclass(frozen=True)
class Shape:
    """Each unknown is its core, or exp(core); and that may be times a factor that vanishes."""

    trees: Trees
    vanishes: bool
    is_exponent: bool
    # Of a core that is a polynomial, and else 0.
    degree: int = 0


class Grammar:
    def __init__(self, source: Source) -> None:
        self.source, self.sums = source, Sums(source)
        self._seeds = iter(range(1, 10**9))
        self._factor = self.sums.vanishing()
        probes = (probe for probe in source.probes if probe.gives_values and probe.is_on_boundary)
        self._rim = next((float(probe.respond(probe.bases)[0]) for probe in probes), 0.0)

    def starts(self) -> Iterator[Shape]:
        sums, is_mode = self.sums, self.source.has_eigenvalue
        # A sum of local terms cannot be constant on the boundary by itself.
        framings = [True] if self._factor is not None else [False]
        framings += [False] * (is_mode and self._factor is not None)
        for vanishes in framings:
            if not sums.is_tied:
                yield self._polynomial(2, vanishes, is_mode)
                yield from (self._shape(core, vanishes, is_mode) for core in sums.local())
        for inputs in sums.features():
            if len(inputs) + len(sums.time()) <= MOST_INPUTS:
                vanishes = self._factor is not None and not (sums.is_tied and self.source.is_ball)
                yield self._shape(self._outer(inputs), vanishes, is_mode)
        for vanishes, core in product(framings, sums.local() if sums.is_tied else ()):
            yield self._shape(core, vanishes, is_mode)
        for own in () if is_mode else sums.products():
            in_time = [_near_one(learned([t], self.source, 1)) for t in sums.time()]
            yield self._shape(affine([(0.0, times(own, *in_time))]), False, False)

    def around(self, trees: Trees) -> Iterator[Shape]:
        """One of the search's own trees, with its outer operator learned instead."""
        calls = (n for n in walk(*lifted(trees[:1])) if isinstance(n, Apply) and has([n], Reduce))
        if self.source.functions == 1 and (call := next(calls, None)):
            yield self._shape(self._outer([call.argument]), False, self.source.has_eigenvalue)

    def _polynomial(self, degree: int, vanishes: bool, is_exponent: bool) -> Shape:
        return replace(
            self._shape(self.sums.polynomial(degree), vanishes, is_exponent), degree=degree
        )

    def sharper(self, shape: Shape) -> Iterator[Shape]:
        """With a higher degree; or with graded inputs, and with larger TNs."""
        if shape.degree:
            yield self._polynomial(shape.degree + 1, shape.vanishes, shape.is_exponent)
        for change in () if shape.degree else (graded, enlarged):

            def changed(node: Node, change: Callable[[Learned, Source], Node] = change) -> Node:
                return change(node, self.source) if isinstance(node, Learned) else node

            trees = tuple(mapped(tree, changed) for tree in shape.trees)
            if key_of(trees) != key_of(shape.trees):
                yield replace(shape, trees=trees)

    def composed(self, shape: Shape) -> Iterator[Shape]:
        """Each starts as the same function as `shape`."""
        for change in self._changes(self._core(shape, shape.trees[0])):
            count = self.source.functions
            cores = [change(self._core(shape, root)) for root in shape.trees[:count]]
            roots = [self._root(core, shape.vanishes, shape.is_exponent) for core in cores]
            yield replace(shape, trees=(*roots, *shape.trees[count:]), degree=0)

    def _changes(self, core: Affine) -> Iterator[Change]:
        sums, seed = self.sums, next(self._seeds)
        outer = core.terms[0] if len(core.terms) == 1 else None
        if not isinstance(outer, Learned):
            yield self._inside_a_tn
        if isinstance(outer, Learned):
            known = {part.key for part in outer.inputs}
            for inputs in sums.features():
                extra = [part for part in inputs if part.key not in known or part.free]
                if len(extra) == len(inputs) and len(known) + len(extra) <= MOST_INPUTS:
                    yield lambda own, extra=extra: self._with_inputs(own, extra)  # type: ignore[misc]
        factors = [*sums.local(seed * bool(sums.families)), self._outer([sums.radius()], 0)]
        terms = [*sums.local(seed), *(affine([(0.0, own)]) for own in sums.products(seed))]
        terms += [self._outer(inputs, 0) for inputs in sums.features() if len(inputs) < MOST_INPUTS]
        growths: list[Change] = [
            lambda own, f=factor: times(own, _near_one(f))  # type: ignore[misc]
            for factor in [*factors, *(learned([t], self.source, 1) for t in sums.time())]
        ]
        additions: list[Change] = [
            lambda own, t=term: affine([*own.pairs, (1, t)], own.bias)  # type: ignore[misc]
            for term in terms
        ]
        is_product = any(isinstance(n, Reduce) and n.is_product for n in walk(core))
        yield from growths + additions if is_product else additions[:2] + growths + additions[2:]

    def _outer(self, inputs: list[Node], size: int = 2) -> Learned:
        size -= bool(size) and any(part.free for part in inputs) and not self.sums.time()
        return learned([*inputs, *self.sums.time()], self.source, size)

    def _inside_a_tn(self, core: Affine) -> Node:
        node = self._outer([Affine(core.terms, core.scales)])
        visited = visited_inputs(node, self.source, 600)
        network = imitating(node.network, visited, visited[:, 0])
        return affine([(1, Learned(network, node.inputs))], core.bias)

    def _with_inputs(self, core: Affine, extra: list[Node]) -> Node:
        (old,) = core.terms
        assert isinstance(old, Learned)
        size = min(size_of_network(old), 3)
        node = learned([*old.inputs, *extra], self.source, size)
        visited = visited_inputs(node, self.source, 1_500)
        values = np.nan_to_num(old.network(visited[:, : len(old.inputs)]))
        return Affine(
            (Learned(imitating(node.network, visited, values), node.inputs),),
            core.scales,
            core.bias,
        )

    def _shape(self, core: Node, vanishes: bool, is_exponent: bool) -> Shape:
        source, own = self.source, as_affine(core)
        levels = [0.0 if vanishes or is_exponent else level for level in source.scales.levels]
        roots = [
            self._root(Affine(own.terms, own.scales, levels[k]), vanishes, is_exponent)
            for k in range(source.functions)
        ]
        return Shape(
            (*roots, *[Affine((), (), 0.0)] * source.has_eigenvalue), vanishes, is_exponent
        )

    def _root(self, core: Node, vanishes: bool, is_exponent: bool) -> Node:
        core = as_affine(core)
        whole = Apply(EXP, core) if is_exponent else core
        if vanishes and self._factor is not None:
            return affine([(1, Times((self._factor, whole)))], exact_number(self._rim, "A value"))
        return as_affine(whole)

    @staticmethod
    def _core(shape: Shape, root: Node) -> Affine:
        node = root.children[0] if shape.vanishes or shape.is_exponent else root
        node = node.children[1] if shape.vanishes else node
        node = node.children[0] if shape.is_exponent else node
        assert isinstance(node, Affine)
        return node


def _near_one(node: Node) -> Node:
    return affine([(1, node)], 1)
