"""The searched tree, as users see it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symfex.errors import FormulaError
from symfex.expression.nodes import (
    Affine,
    Apply,
    Assembled,
    Entry,
    Learned,
    Letter,
    Node,
    OnCells,
    Reduce,
    Times,
    Trees,
    Variable,
    Weight,
    size_of,
)
from symfex.expression.symbolic import from_sympy, one_or_tuple, to_sympy
from symfex.expression.tidy import is_zero, real, tidy
from symfex.problem.roots import Root
from symfex.problem.space import Space
from symfex.problem.summing import is_series
from symfex.problem.typesetting.text import rounded


@dataclass(frozen=True, eq=False)
class Tree:
    """Prints as a diagram. `sympify(tree)` gives its formula, a Tuple for a system."""

    roots: Trees
    space: Space
    names: tuple[str, ...]
    # Then each unknown has two roots: its real and its imaginary part.
    is_in_parts: bool = False

    @property
    def size(self) -> int:
        return size_of(self.roots)

    def formulas(self) -> list[sp.Expr]:
        """One for each unknown, and then any eigenvalue."""
        own, count = [to_sympy(root, self.space) for root in self.roots], 2 * len(self.names)
        return joined(own[:count]) + own[count:] if self.is_in_parts else own

    def exprs(self) -> list[sp.Expr]:
        return self.formulas()[: len(self.names)]

    def _sympy_(self) -> sp.Basic:
        return one_or_tuple(self.exprs())

    def to_torch(self) -> Any:
        """A float64 `torch.nn.Module` whose parameters are the tree's."""
        from symfex.lowering.whole_module import WholeModule

        return WholeModule(self.exprs(), self.space)

    def __repr__(self) -> str:
        marks = ("Re ", "Im ") if self.is_in_parts else ("",)
        roots = zip([m + name for name in self.names for m in marks], self.roots, strict=False)
        return "\n".join(
            line for name, root in roots for line in self._lines(root, f"{name} = ", "")
        )

    def _lines(self, node: Node, lead: str, indent: str) -> Iterator[str]:
        yield lead + self._label(node)
        for k, child in enumerate(node.children):
            is_last = k == len(node.children) - 1
            scale = f"{real(node.scales[k]):.6g} * " if isinstance(node, Affine) else ""
            yield from self._lines(
                child,
                indent + ("`- " if is_last else "|- ") + scale,
                indent + ("   " if is_last else "|  "),
            )

    def _label(self, node: Node) -> str:
        match node:
            case Variable():
                return str(self.space.coordinate(node.flat))
            case Entry():
                return f"coordinate i + {node.offset}" if node.offset else "coordinate i"
            case Weight():
                return f"weight of i ({len(node.values)} values)"
            case Letter():
                return f"{node.name} = {real(node.value):.6g}"
            case Affine():
                return (
                    "add"
                    if is_zero(node.bias) and node.terms
                    else f"{real(node.bias):.6g}" + " plus" * bool(node.terms)
                )
            case Times():
                return "multiply"
            case Apply():
                return (
                    f"TN[{node.operator.name}]"
                    if node.operator.network
                    else f"apply {node.operator.name}"
                )
            case Reduce() if node.links:
                return f"sum over {len(node.links)} links of {len(node.links[0])} coordinates"
            case Reduce():
                count = sum(map(len, node.members))
                return f"{'product' if node.is_product else 'sum'} over {count} coordinates"
            case Assembled():
                return rounded(node.formula, 6).replace("·", "")
            case OnCells():
                return f"TN[cells] ({len(node.network.lows)} cells)"
        assert isinstance(node, Learned)
        return f"TN[learned] ({len(node.numbers)} neurons)"


def joined(parts: Sequence[sp.Expr]) -> list[sp.Expr]:
    """From real and imaginary parts in turn."""
    return [a + sp.I * b for a, b in zip(parts[::2], parts[1::2], strict=True)]


def roots_of(formulas: Sequence[sp.Expr], space: Space) -> Trees:
    """For formulas that no search gave. One that no tree can spell is kept whole."""

    def root(formula: sp.Expr) -> Node:
        if is_series(formula) or formula.has(
            sp.I, sp.Integral, Root, sp.Piecewise, *space.parameters
        ):
            return Assembled(formula)
        try:
            return tidy([from_sympy(formula, space)])[0]
        except FormulaError:
            return Assembled(formula)

    return tuple(map(root, formulas))
