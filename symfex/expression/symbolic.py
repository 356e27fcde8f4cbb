"""Trees to SymPy expressions, and back."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import FormulaError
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
    affine,
    is_free,
    slot,
    times,
    walk,
)
from symfex.expression.operators import ARGUMENT, EXP, LOG, Operator, analytic, power
from symfex.expression.tn_function import TNFunction, tn_function
from symfex.problem.calculus import REDUCTIONS, fresh_index, is_uniform, peel, write_out
from symfex.problem.layout import as_group
from symfex.problem.like_terms import SHORTEST_SUM
from symfex.problem.space import Space
from symfex.transnet.network import Network

LEARNED_LABEL, CELLS_LABEL = "learned", "cells"
# With more distinct weights than this, one list of terms reads better than many short sums.
_MAX_SUMS = 6


def one_or_tuple(exprs: list[sp.Expr]) -> sp.Basic:
    """One unknown's formula as it is, and a system's as a Tuple."""
    return exprs[0] if len(exprs) == 1 else sp.Tuple(*exprs)


def number_expr(number: Number) -> sp.Expr:
    return sp.Float(number, 17) if is_free(number) else sp.sympify(number)


def to_sympy(node: Node, space: Space, entries: Sequence[sp.Expr] = (), group: int = 0) -> sp.Expr:
    """Inside a `Reduce`, `entries` are x[i], x[i + 1], ..., and i is in `group`."""
    if isinstance(node, Variable):
        return space.coordinate(node.flat)
    if isinstance(node, Entry):
        return entries[node.offset]
    if isinstance(node, Weight | Letter):
        return number_expr(node.numbers[group if isinstance(node, Weight) else 0])
    if isinstance(node, Reduce):
        return _reduction(node, space)
    children = [to_sympy(child, space, entries, group) for child in node.children]
    if isinstance(node, Affine):
        terms = (number_expr(s) * child for s, child in zip(node.scales, children, strict=True))
        return sp.Add(number_expr(node.bias), *terms)
    if isinstance(node, Times):
        return sp.Mul(*children)
    if isinstance(node, Apply):
        return node.operator(children[0])
    if isinstance(node, Assembled):
        return node.formula.xreplace({slot(k): child for k, child in enumerate(children)})
    assert isinstance(node, Learned | OnCells)
    return tn_function(node.network, LEARNED_LABEL if isinstance(node, Learned) else CELLS_LABEL)(
        *children
    )


def _reduction(node: Reduce, space: Space) -> sp.Expr:
    if node.links:
        entries = ([space.coordinate(flat) for flat in link] for link in node.links)
        return sp.Add(*(to_sympy(node.body, space, own, k) for k, own in enumerate(entries)))
    weights = [part for part in walk(node.body) if isinstance(part, Weight)]
    alike: dict[tuple[Number, ...], list[int]] = defaultdict(list)
    for group in range(len(node.groups)):
        alike[tuple(weight.values[group] for weight in weights)].append(group)
    terms = []
    for groups in alike.values():
        flats = np.sort(np.concatenate([node.members[group] for group in groups]))
        for run in _runs(flats, len(alike) <= _MAX_SUMS):
            first = space.coordinate(run[0])
            whole = isinstance(first, sp.Indexed) and len(run) == first.base.shape[0] > 1
            if isinstance(first, sp.Indexed) and (whole or len(run) >= SHORTEST_SUM):
                terms.append(_over_run(node, space, first, run, groups[0]))
                continue
            for flat in run:
                own = [space.coordinate(flat + k) for k in range(node.reach)]
                terms.append(to_sympy(node.body, space, own, groups[0]))
    return sp.Mul(*terms) if node.is_product else sp.Add(*terms)


def _runs(flats: np.ndarray, summed: bool) -> list[range]:
    if not summed or not len(flats):
        return [range(flat, flat + 1) for flat in flats.tolist()]
    whole = as_group(flats.tolist())
    if isinstance(whole, range):
        return [whole]
    parts = np.split(flats, np.flatnonzero(np.diff(flats) > 1) + 1)
    return [range(int(part[0]), int(part[-1]) + 1) for part in parts]


def _over_run(node: Reduce, space: Space, first: sp.Indexed, run: range, group: int) -> sp.Expr:
    index, start = fresh_index(*space.arguments), first.indices[0]
    position, limits = index, (index, start, start + len(run) - 1)
    if run.step > 1:
        position, limits = start + run.step * index, (index, 0, len(run) - 1)
    body = to_sympy(node.body, space, [first.base[position + k] for k in range(node.reach)], group)
    if body == (1 if node.is_product else 0):
        return body
    if node.is_product:
        return sp.Product(body, limits)
    scale, rest = body.as_independent(index, as_Add=False)
    return scale * sp.Sum(rest, limits)


def from_sympy(expr: sp.Expr, space: Space, index: sp.Symbol | None = None) -> Node:
    """Floats become parameters, and symbols that are not coordinates become letters."""

    def convert(part: sp.Expr) -> Node:
        return from_sympy(part, space, index)

    if not expr.free_symbols:
        return Affine((), (), float(expr) if expr.has(sp.Float) else expr)
    if isinstance(expr, sp.Indexed) and index is not None and expr.has(index):
        return Entry()
    if isinstance(expr, sp.Indexed) or expr in space.arguments:
        return Variable(space.flat(expr))
    if isinstance(expr, sp.Symbol):
        return Letter(expr.name, 1.0)
    if isinstance(expr, sp.Add):
        return affine((1, convert(term)) for term in expr.args)
    if isinstance(expr, sp.Mul):
        return times(*map(convert, expr.args))
    if isinstance(expr, sp.Pow):
        if expr.exp.is_Rational:
            return Apply(power(expr.exp), convert(expr.base))
        return Apply(EXP, times(convert(expr.exp), Apply(LOG, convert(expr.base))))
    if isinstance(expr, REDUCTIONS):
        body, inner, _, _ = peel(expr)
        vectors = body.atoms(sp.IndexedBase)
        scalars = body.free_symbols & {a for a in space.arguments if isinstance(a, sp.Symbol)}
        simple = len(vectors) == 1 and not scalars and not body.has(*REDUCTIONS)
        if not (simple and is_uniform(expr)):
            return convert(write_out(expr))
        groups = (space.span(vectors.pop()),)
        return Reduce(from_sympy(body, space, inner), groups, isinstance(expr, sp.Product))
    if isinstance(expr, sp.atan2):
        # By the half angle, which holds everywhere but on the cut.
        top, bottom = expr.args
        return convert(2 * sp.atan(top / (sp.sqrt(top**2 + bottom**2) + bottom)))
    varying = [arg for arg in expr.args if arg.free_symbols]
    if len(varying) != 1 or not isinstance(expr, sp.Function) or isinstance(expr, AppliedUndef):
        raise FormulaError(f"{expr} cannot be fitted: use functions of one argument.")
    if isinstance(expr, TNFunction) and isinstance(expr.network, Network) and not any(expr.orders):
        return Apply(Operator(expr.label, expr.target, expr.network), convert(varying[0]))
    formula = expr.func(*(ARGUMENT if arg.free_symbols else arg for arg in expr.args))
    return Apply(analytic(formula), convert(varying[0]))
