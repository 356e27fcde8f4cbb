"""The nodes of an expression tree.

The paper's unary node, alpha f(child) + beta, is an `Affine` over an `Apply`; its leaf has a
`Reduce` between them. A Python float in a node is a parameter to fit. Any other number is exact.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import numpy as np
import sympy as sp

from symfex.expression.operators import Operator
from symfex.problem.layout import Group, as_array
from symfex.transnet.cells import Cells
from symfex.transnet.network import Network

T = TypeVar("T")
Number = Any
Trees = tuple["Node", ...]


class cached_property(Generic[T]):
    """Without the lock of the one in functools: trees are built by the million."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute = compute

    def __get__(self, node: Any, owner: Any = None) -> T:
        value = node.__dict__[self.compute.__name__] = self.compute(node)
        return value


def is_free(number: Number) -> bool:
    return isinstance(number, float)


def _mark(number: Number) -> str:
    return "_" if isinstance(number, float) else str(number)


class Node:
    # Set by `tidy`, once it has found nothing to change.
    is_tidy = False

    @property
    def children(self) -> tuple["Node", ...]:
        return ()

    @property
    def numbers(self) -> tuple[Number, ...]:
        """This node's own numbers, apart from its children's."""
        return ()

    def rebuilt(self, children: Sequence["Node"], numbers: Sequence[Number]) -> "Node":
        """Always a new object: nodes are told apart, and replaced, by identity."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def _head(self) -> str:
        raise NotImplementedError

    @cached_property
    def key(self) -> str:
        """Equal for trees that differ only in their parameters or in the order of operands."""
        return f"{self._head()}({','.join([child.key for child in self.children])})"

    @cached_property
    def free(self) -> int:
        count = 0
        for number in self.numbers:
            count += isinstance(number, float)
        for child in self.children:
            count += child.free
        return count

    @cached_property
    def size(self) -> int:
        """Numbers and operators: what a reader has to take in."""
        count = self._own_size()
        for child in self.children:
            count += child.size
        return count

    def _own_size(self) -> int:
        return len([n for n in self.numbers if isinstance(n, float) or n not in (0, 1)])


@dataclass(frozen=True, eq=False)
class Variable(Node):
    flat: int

    def _head(self) -> str:
        return f"x{self.flat}"


@dataclass(frozen=True, eq=False)
class Entry(Node):
    """x[i + offset], inside a `Reduce` over i."""

    offset: int = 0

    def _head(self) -> str:
        return f"e{self.offset}"


@dataclass(frozen=True, eq=False)
class Weight(Node):
    """w[i], inside a `Reduce` over i: one value for each of its groups."""

    values: tuple[Number, ...]

    @property
    def numbers(self) -> tuple[Number, ...]:
        return self.values

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return Weight(tuple(numbers))

    def _head(self) -> str:
        return "w" + ";".join(map(_mark, self.values))

    def _own_size(self) -> int:
        return min(4, len(self.values))


@dataclass(frozen=True, eq=False)
class Letter(Node):
    """A constant that the user named; all letters of one name share their value."""

    name: str
    value: Number

    @property
    def numbers(self) -> tuple[Number, ...]:
        return (self.value,)

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return Letter(self.name, numbers[0])

    def _head(self) -> str:
        return f"{self.name!r}={_mark(self.value)}"


@dataclass(frozen=True, eq=False)
class Affine(Node):
    """bias + sum of scales[k] * terms[k]"""

    terms: tuple[Node, ...]
    scales: tuple[Number, ...]
    bias: Number = 0

    @property
    def children(self) -> tuple[Node, ...]:
        return self.terms

    @property
    def numbers(self) -> tuple[Number, ...]:
        return (*self.scales, self.bias)

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return Affine(tuple(children), tuple(numbers[:-1]), numbers[-1])

    @cached_property
    def key(self) -> str:
        parts = sorted(
            [_mark(s) + term.key for s, term in zip(self.scales, self.terms, strict=True)]
        )
        return f"+({_mark(self.bias)},{','.join(parts)})"

    @property
    def pairs(self) -> list[tuple[Number, Node]]:
        return list(zip(self.scales, self.terms, strict=True))


@dataclass(frozen=True, eq=False)
class Times(Node):
    factors: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.factors

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return Times(tuple(children))

    @cached_property
    def key(self) -> str:
        return f"*({','.join(sorted(factor.key for factor in self.factors))})"

    def _own_size(self) -> int:
        return int(any(isinstance(factor, Variable | Entry) for factor in self.factors))


@dataclass(frozen=True, eq=False)
class Apply(Node):
    operator: Operator
    argument: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.argument,)

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return Apply(self.operator, children[0])

    def _head(self) -> str:
        return self.operator.key

    def _own_size(self) -> int:
        return 1 + (self.operator.rarity or 0)


@dataclass(frozen=True, eq=False)
class Reduce(Node):
    """The sum, or product, of `body` over the flat coordinates in `groups`.

    With `links`, it has one term and one group for each. `Entry(k)` is then a link's k-th member.
    """

    body: Node
    groups: tuple[Group, ...]
    is_product: bool = False
    links: tuple[tuple[int, ...], ...] = ()

    @staticmethod
    def over_links(body: Node, links: tuple[tuple[int, ...], ...]) -> "Reduce":
        return Reduce(body, tuple(range(link[0], link[0] + 1) for link in links), False, links)

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.body,)

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return Reduce(children[0], self.groups, self.is_product, self.links)

    def _head(self) -> str:
        ends = tuple((group[0], group[-1], len(group)) for group in self.groups)
        return f"{'prod' if self.is_product else 'sum'}{hash(self.links or ends)}"

    @cached_property
    def reach(self) -> int:
        """How many neighbouring coordinates one term reads."""
        return 1 + max((n.offset for n in walk(self.body) if isinstance(n, Entry)), default=0)

    @cached_property
    def members(self) -> list[np.ndarray]:
        """For each group, the values of i: those whose neighbours are in the groups too."""
        groups = list(map(as_array, self.groups))
        if self.links or self.reach == 1:
            return groups
        everything = np.concatenate(groups)
        return [group[np.isin(group + self.reach - 1, everything)] for group in groups]


@dataclass(frozen=True, eq=False)
class Learned(Node):
    """A TransNet of its inputs, whose output weights are parameters."""

    network: Network
    inputs: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.inputs

    @cached_property
    def numbers(self) -> tuple[Number, ...]:
        return tuple(self.network.output.tolist())

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return Learned(replace(self.network, output=np.array(numbers, float)), tuple(children))

    def _head(self) -> str:
        return f"learned{self.network.layer_id}"


@dataclass(frozen=True, eq=False)
class OnCells(Node):
    """A TransNet on cells. It is fitted apart from the search, so it has no parameters."""

    network: Cells
    inputs: tuple[Node, ...]

    @property
    def children(self) -> tuple[Node, ...]:
        return self.inputs

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return OnCells(self.network, tuple(children))

    def _head(self) -> str:
        return f"cells{self.network.id}"

    def _own_size(self) -> int:
        return self.network.coefficients.size


@dataclass(frozen=True, eq=False)
class Assembled(Node):
    """What a reduction puts together: `formula`, with each of `parts` in place of its `slot`.

    The search never fits one. It holds what trees cannot, such as cases or a series.
    """

    formula: sp.Expr
    parts: tuple[Node, ...] = ()

    @property
    def children(self) -> tuple[Node, ...]:
        return self.parts

    def rebuilt(self, children: Sequence[Node], numbers: Sequence[Number]) -> Node:
        return Assembled(self.formula, tuple(children))

    def _head(self) -> str:
        return f"assembled[{self.formula}]"

    def _own_size(self) -> int:
        return int(sp.count_ops(self.formula))


def slot(number: int) -> sp.Symbol:
    return sp.Symbol(f"·part{number}")


def affine(pairs: Iterable[tuple[Number, Node]], bias: Number = 0) -> Affine:
    listed = list(pairs)
    return Affine(tuple(term for _, term in listed), tuple(scale for scale, _ in listed), bias)


def times(*factors: Node) -> Node:
    flat = tuple(part for factor in factors for part in factors_of(factor))
    return Affine((), (), 1) if not flat else flat[0] if len(flat) == 1 else Times(flat)


def factors_of(node: Node) -> tuple[Node, ...]:
    return node.factors if isinstance(node, Times) else (node,)


def walk(*nodes: Node) -> Iterator[Node]:
    """Parents before children: the order of a tree's parameters."""
    waiting = list(nodes[::-1])
    while waiting:
        yield (node := waiting.pop())
        waiting += node.children[::-1]


def has(trees: Sequence[Node], kind: Any) -> bool:
    return any(isinstance(node, kind) for node in walk(*trees))


def has_network(trees: Sequence[Node]) -> bool:
    return any(
        isinstance(node, Learned | OnCells)
        or (isinstance(node, Apply) and node.operator.network is not None)
        for node in walk(*trees)
    )


def parameters(trees: Sequence[Node]) -> list[float]:
    found: list[float] = []
    for node in trees:
        if node.free:
            found += [number for number in node.numbers if isinstance(number, float)]
            found += parameters(node.children)
    return found


def with_parameters(trees: Sequence[Node], values: Sequence[Number]) -> Trees:
    """New values for the parameters; an exact value freezes its parameter.

    Every node of the result is a new object, so that `replaced` can tell them apart.
    """
    remaining, freezes = iter(values), not all(map(is_free, values))

    def fill(node: Node) -> Node:
        numbers = [next(remaining) if isinstance(n, float) else n for n in node.numbers]
        twin = node.rebuilt([fill(child) for child in node.children], numbers)
        if not (freezes and node.free):
            vars(twin).update(key=node.key, free=node.free, size=node.size, is_tidy=node.is_tidy)
        return twin

    return tuple(map(fill, trees))


def mapped(node: Node, change: Callable[[Node], Node]) -> Node:
    """Apply `change` to every node, children first."""
    children = node.children and [mapped(child, change) for child in node.children]
    return change(node.rebuilt(children, node.numbers))


def replaced(node: Node, old: Node, new: Node) -> Node:
    if node is old:
        return new
    children = [replaced(child, old, new) for child in node.children]
    if all(a is b for a, b in zip(children, node.children, strict=True)):
        return node
    return node.rebuilt(children, node.numbers)


def lifted(trees: Sequence[Node]) -> Trees:
    """Each TN_f replaced by f."""

    def lift(node: Node) -> Node:
        return Apply(node.operator.lifted(), node.argument) if isinstance(node, Apply) else node

    return tuple(mapped(tree, lift) for tree in trees)


def size_of(trees: Sequence[Node]) -> int:
    return sum(tree.size for tree in trees)


def key_of(trees: Sequence[Node]) -> str:
    return "|".join(tree.key for tree in trees)
