"""Series as a textbook writes them."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import sympy as sp
from sympy.utilities.iterables import subsets

from symfex.problem.calculus import peel
from symfex.problem.roots import Root
from symfex.problem.undetermined import terms_of
from symfex.proof.series.scope import Index, Scope, indices_in
from symfex.proof.series.zero import S, at_roots, sine_and_cosine, with_plain_calls

_MOST_FACTORED = 400
_WITH_A_PHASE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.besseli, sp.besselk, sp.besselj)


def tidied(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """Factored, with no look inside any function."""
    expr = at_roots(with_plain_calls(expr), scope) if expr.has(Root) else with_plain_calls(expr)
    if sp.count_ops(expr) > _MOST_FACTORED:
        return expr
    expr = expr.replace(
        lambda part: isinstance(part, sp.sinh | sp.cosh),
        lambda call: call.func(_outside(sp.factor, call.args[0])),
    )
    best = min(_outside(sp.factor, expr), _outside(sp.factor_terms, expr), key=_length)
    for root in sorted(expr.atoms(Root), key=sp.default_sort_key):
        if (pair := sine_and_cosine(root)) and all(map(scope.sign, pair)):
            sine, cosine = sp.sin(root), sp.cos(root)
            swaps = ({sine: -pair[1] / pair[0] * cosine}, {cosine: -pair[0] / pair[1] * sine})
            best = min(best, *(_outside(sp.factor, best.xreplace(s)) for s in swaps), key=_length)
    return best


def _length(expr: sp.Expr) -> int:
    """A root counts as one letter, and a sum at the top costs a little."""
    letters = {root: sp.Dummy() for root in expr.atoms(Root)}
    return sp.count_ops(expr.xreplace(letters)) + 5 * any(
        factor.is_Add and factor.has(sp.Pow) for factor in sp.Mul.make_args(expr)
    )


def _outside(rewrite: Callable[[sp.Expr], sp.Expr], expr: sp.Expr) -> sp.Expr:
    """Rewritten as if each function and each root were a letter."""
    hidden = {part: sp.Dummy() for part in expr.atoms(sp.Function, sp.Integral, sp.Sum)}
    hidden |= {part: sp.Dummy() for part in expr.atoms(sp.Pow) if not part.exp.is_Integer}
    shown = {letter: part for part, letter in hidden.items()}
    return rewrite(expr.xreplace(hidden)).xreplace(shown)


def neat(expr: sp.Basic) -> sp.Basic:
    """With one square root for each frequency, and arguments in 2n - 1 where that is shorter."""
    if not expr.args or isinstance(expr, Root) or not expr.has(Index):
        return expr
    if expr.is_Mul:
        expr = _with_roots_joined(expr)
    parts = [neat(arg) for arg in expr.args]
    if isinstance(expr, _WITH_A_PHASE):
        parts[-1] = _shortest(parts[-1])
    elif expr.is_Pow and expr.base.is_Add:
        parts[0] = _shortest(parts[0], expr.exp.is_Integer)
    whole = expr.func(*parts)
    return sp.powsimp(whole, combine="exp") if whole.is_Mul and _has_two_powers(whole) else whole


def _has_two_powers(product: sp.Expr) -> bool:
    bases = [f.base for f in product.args if f.is_Pow and f.base.is_Integer and f.exp.has(Index)]
    return len(bases) > len(set(bases))


def _with_roots_joined(product: sp.Expr) -> sp.Expr:
    for power in (sp.S.Half, -sp.S.Half):
        roots = [f for f in product.args if f.is_Pow and f.exp == power and f.has(Index)]
        if len(roots) > 1:
            joined = sp.expand(sp.Mul(*(root.base for root in roots))) ** power
            return sp.Mul(joined, *(factor for factor in product.args if factor not in roots))
    return product


def _shortest(expr: sp.Expr, may_factor: bool = True) -> sp.Expr:
    """SymPy would split the root of a product, so a radicand stays a sum."""
    if sp.count_ops(expr) > _MOST_FACTORED:
        return expr
    options = []
    for odd in subsets(indices_in(expr)):
        letters = {n: sp.Dummy() for n in odd}
        halved = {n: (letter + 1) / 2 for n, letter in letters.items()}
        back = {letter: 2 * n - 1 for n, letter in letters.items()}
        for rewrite in (sp.factor, sp.factor_terms) if may_factor else (sp.expand,):
            own = _outside(lambda e: rewrite(sp.expand(e.xreplace(halved))), expr)  # noqa: B023
            options.append(own.xreplace(back))
    return min(options, key=lambda own: sp.count_ops(own) + 3 * own.count(sp.S.Half))


def product_of(coefficient: sp.Expr, shape: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """A term. On (-a, a), an odd number of half waves is a cosine."""
    parts = {part: with_plain_calls(scale) for part, scale in terms_of(shape, x).items()}
    parts = {part: scale for part, scale in parts.items() if scale != 0}
    if len(parts) == 1 and shape.has(sp.sin, sp.cos) and not shape.has(sp.log, sp.legendre):
        ((part, scale),) = parts.items()
        shape = min(shape, scale * part, key=lambda own: sp.count_ops(own.as_independent(x)[1]))
    return _outside(partial(sp.factor_terms, clear=False), coefficient) * shape


def with_names(expr: sp.Expr, taken: set[str]) -> sp.Expr:
    """With n, m, ... for the indices, from the outside in, and s in integrals."""

    def names(letters: str) -> Iterator[str]:
        options = (letter + "_" * j for j in count() for letter in letters)
        return (name for name in options if name not in taken)

    def named(part: sp.Basic, level: int) -> sp.Basic:
        if not part.has(sp.Sum):
            return part
        if not isinstance(part, sp.Sum):
            return part.func(*(named(arg, level) for arg in part.args))
        body, index, low, high = peel(part)
        own = sp.Symbol(indices[level], integer=True, positive=True)
        return sp.Sum(named(body.xreplace({index: own}), level + 1), (own, low, high))

    indices = [name for name, _ in zip(names("nmjl"), range(4), strict=False)]
    return named(expr, 0).xreplace({S: sp.Symbol(next(names("s")), real=True)})
