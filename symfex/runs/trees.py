"""Trees and operator pools as JSON."""

from typing import Any

import sympy as sp

from symfex.expression.nodes import (
    Affine,
    Apply,
    Assembled,
    Entry,
    Learned,
    Letter,
    Node,
    Number,
    OnCells,
    Reduce,
    Times,
    Variable,
    Weight,
    is_free,
)
from symfex.expression.operators import TN, Operator, analytic
from symfex.expression.pools import OperatorPool
from symfex.problem.limits import MAX_DEPTH, MAX_TERMS, TooLarge
from symfex.runs.expressions import ExpressionReader, ExpressionWriter


def write_tree(node: Node, write: ExpressionWriter) -> dict[str, Any]:
    stored: dict[str, Any] = {"kind": type(node).__name__}
    match node:
        case Variable():
            stored["coordinate"] = node.flat
        case Entry():
            stored["offset"] = node.offset
        case Letter():
            stored["name"] = node.name
        case Apply():
            network = node.operator.network
            stored |= {
                "name": node.operator.name,
                "formula": write.optional(node.operator.formula),
                "network": network and write.network(network),
            }
        case Reduce():
            groups = [
                {"range": [g.start, g.stop, g.step]} if isinstance(g, range) else list(g)
                for g in node.groups
            ]
            stored |= {"groups": groups, "is_product": node.is_product}
            stored |= {"links": list(map(list, node.links))} if node.links else {}
        case Learned():
            stored["network"] = write.network(node.network)
        case OnCells():
            stored["cells"] = write.cells(node.network)
        case Assembled():
            stored["formula"] = write(node.formula)
    if node.numbers and not isinstance(node, Learned):
        stored["numbers"] = [
            n if is_free(n) else {"exact": write(sp.sympify(n))} for n in node.numbers
        ]
    if node.children:
        stored["children"] = [write_tree(child, write) for child in node.children]
    return stored


def read_tree(stored: dict[str, Any], read: ExpressionReader, depth: int = 0) -> Node:
    if depth > MAX_DEPTH:
        raise TooLarge(f"the limit is {MAX_DEPTH} levels of nesting")
    children = tuple(read_tree(child, read, depth + 1) for child in stored.get("children", []))
    numbers: list[Number] = [
        read(n["exact"]) if isinstance(n, dict) else float(n) for n in stored.get("numbers", [])
    ]
    match stored["kind"]:
        case "Variable":
            return Variable(int(stored["coordinate"]))
        case "Entry":
            return Entry(int(stored["offset"]))
        case "Weight":
            return Weight(tuple(numbers))
        case "Letter":
            return Letter(str(stored["name"]), numbers[0])
        case "Affine":
            return Affine(children, tuple(numbers[: len(children)]), numbers[len(children)])
        case "Times":
            return Times(children)
        case "Apply":
            formula = read.optional(stored["formula"])
            if stored["network"] is None:
                return Apply(analytic(formula), children[0])
            return Apply(
                Operator(str(stored["name"]), formula, read.networks[stored["network"]]),
                children[0],
            )
        case "Reduce":
            groups = tuple(
                range(*g["range"]) if isinstance(g, dict) else tuple(map(int, g))
                for g in stored["groups"]
            )
            if sum(map(len, groups)) > MAX_TERMS:
                raise TooLarge(f"the limit is {MAX_TERMS:,} terms in a sum")
            links = tuple(tuple(map(int, link)) for link in stored.get("links", ()))
            return Reduce(children[0], groups, bool(stored["is_product"]), links)
        case "Assembled":
            return Assembled(read(stored["formula"]), children)
        case "Learned":
            return Learned(read.networks[stored["network"]], children)
        case "OnCells":
            return OnCells(read.cells(stored["cells"], len(children)), children)
    raise ValueError(f"it holds a tree node of the unknown kind {stored['kind']!r:.40}")


def write_pool(pool: OperatorPool, write: ExpressionWriter) -> dict[str, Any]:
    entries = []
    for entry in pool.entries:
        stored: dict[str, Any] = {"name": entry.name, "formula": write.optional(entry.formula)}
        if isinstance(entry, TN):
            stored |= {
                "neurons": entry.neurons,
                "interval": entry.interval and list(map(float, entry.interval)),
            }
        entries.append(stored)
    return {"entries": entries, "learned": pool.learned}


def read_pool(stored: dict[str, Any], read: ExpressionReader) -> OperatorPool:
    """A TN of a callable is code, and is left out."""
    entries: list[Operator | TN] = []
    for entry in stored["entries"]:
        if (formula := read.optional(entry["formula"])) is not None:
            is_network = "neurons" in entry
            entries.append(
                TN(formula, str(entry["name"]), entry["interval"], int(entry["neurons"]))
                if is_network
                else analytic(formula)
            )
    return OperatorPool(tuple(entries), bool(stored["learned"]))
