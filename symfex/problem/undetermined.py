"""Particular solutions and antiderivatives, by undetermined coefficients.

These only propose. The checker differentiates whatever it takes from here.
"""

from collections.abc import Callable

import sympy as sp
from sympy.simplify.fu import TR8

_MOST_SHAPES, _MOST_RESONANCE = 24, 3
_WAVES = (sp.sin, sp.cos, sp.exp, sp.sinh, sp.cosh)

# A sum of terms, as {shape that varies with x: coefficient that does not}.
Terms = dict[sp.Expr, sp.Expr]


def terms_of(expr: sp.Expr, x: sp.Symbol) -> Terms:
    """With products of waves as sums, and with no phase or shift left inside a wave."""
    found: Terms = {}
    for scale, part in _multiplied_out(expr.replace(_is_shifted(x), lambda c: _unshifted(c, x)), x):
        waves = [f for f in sp.Mul.make_args(part) if f.as_base_exp()[0].func in (sp.sin, sp.cos)]
        product = sp.Mul(*waves)
        is_compound = len(waves) > 1 or (product.is_Pow and product.exp.is_Integer)
        summed = _as_a_sum(product) if is_compound else product
        pairs = terms_of(summed * (part / product), x) if summed != product else {part: sp.S.One}
        for shape, share in pairs.items():
            found[shape] = found.get(shape, sp.S.Zero) + scale * share
    return {shape: scale for shape, scale in found.items() if scale != 0}


def _multiplied_out(expr: sp.Expr, x: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """Unlike `expand`, it leaves the coefficients alone."""
    if not expr.has(x):
        return [(expr, sp.S.One)]
    if expr.is_Add:
        return [pair for term in expr.args for pair in _multiplied_out(term, x)]
    is_power = expr.is_Pow and expr.exp.is_Integer and expr.exp > 1 and expr.base.is_Add
    if not (expr.is_Mul or is_power):
        return [(sp.S.One, expr)]
    products = {sp.S.One: sp.S.One}
    for factor in [expr.base] * int(expr.exp) if is_power else expr.args:
        before, products = products, {}
        for scale, part in _multiplied_out(factor, x):
            for shape, share in before.items():
                rest, joined = _joined(shape * part, x).as_independent(x, as_Add=False)
                products[joined] = products.get(joined, sp.S.Zero) + share * scale * rest
    return [(scale, shape) for shape, scale in products.items()]


def _joined(shape: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """With one exponential, and one power of x."""
    growth, power, rest = sp.S.Zero, sp.S.Zero, []
    for factor in sp.Mul.make_args(shape):
        base, exponent = factor.as_base_exp()
        growth, power = growth + exponent * int(base is sp.E), power + exponent * int(base == x)
        rest += [factor] * (base not in (sp.E, x))
    return sp.Mul(sp.exp(_in_powers(growth, x)), x ** sp.expand(power), *rest)


def _in_powers(argument: sp.Expr, x: sp.Symbol) -> sp.Expr:
    pairs = [t.as_independent(x, as_Add=False) for t in sp.Add.make_args(sp.expand_mul(argument))]
    parts = dict.fromkeys(part for _, part in pairs)
    return sp.Add(*(sp.factor(sum(s for s, own in pairs if own == p)) * p for p in parts))


def _is_shifted(x: sp.Symbol) -> Callable[[sp.Basic], bool]:
    return lambda part: part.func in _WAVES and part.has(x)


def _unshifted(call: sp.Expr, x: sp.Symbol) -> sp.Expr:
    shift, varying = _in_powers(call.args[0], x).as_independent(x, as_Add=True)
    if call.func is sp.exp:
        return sp.exp(shift) * sp.exp(varying)
    if call.func in (sp.sinh, sp.cosh):
        sign = 1 if call.func is sp.cosh else -1
        return (sp.exp(shift) * sp.exp(varying) + sign * sp.exp(-shift) * sp.exp(-varying)) / 2
    return call.func(shift) * sp.cos(varying) + call.func(shift + sp.pi / 2) * sp.sin(varying)


def _as_a_sum(product: sp.Expr) -> sp.Expr:
    if any(f.as_base_exp()[1].is_negative for f in sp.Mul.make_args(product)):
        return product
    return TR8(product)


def particular(
    operator: Callable[[sp.Expr], sp.Expr], source: sp.Expr, x: sp.Symbol, may_resonate: bool = True
) -> sp.Expr | None:
    """A g with operator(g) = source, for a linear operator in x. None if none is found.

    It divides by whatever is not plainly zero, so a symbol in it may have resonant values.
    """
    images: dict[sp.Expr, Terms] = {}

    def span(seeds: list[sp.Expr]) -> list[sp.Expr] | None:
        """The fewest shapes that the operator maps into themselves."""
        shapes = list(dict.fromkeys(seeds))
        for shape in shapes:
            if shape not in images:
                images[shape] = terms_of(operator(shape), x)
            shapes += [other for other in images[shape] if other not in shapes]
            if len(shapes) > _MOST_SHAPES:
                return None
        return shapes

    found = []
    for shape, scale in terms_of(source, x).items():
        if any(own.has(x) for call in shape.atoms(*_WAVES) for own in call.args[0].atoms(*_WAVES)):
            return None
        # At resonance, a factor x or log(x) is needed.
        factors = [x**k for k in range(_MOST_RESONANCE + 1)]
        options = [factors[: k + 1] for k in range(len(factors))] + [[sp.S.One, sp.log(x)]]
        options += [[x**k * sp.log(x) ** j for k in range(3) for j in range(2)]]
        plain = span([shape]) or _relatives(shape, x)
        if not may_resonate and span([shape]) is None:
            return None
        for own in options if may_resonate else options[:1]:
            seeds = [s for f in own for other in plain for s in terms_of(f * other, x)]
            solved = _solved(span(seeds) or seeds, images, shape, operator, x)
            if solved is not None:
                found += [scale * share * part for part, share in solved.items()]
                break
        else:
            return None
    return sp.Add(*found)


def _relatives(shape: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """For powers, logarithms and Gaussians, whose derivatives never close."""
    found = [shape]
    for _ in range(2):
        found += [other for own in found for other in terms_of(x * own.diff(x), x)]
    return list(dict.fromkeys([*found, shape / x]))


def _solved(
    shapes: list[sp.Expr],
    images: dict[sp.Expr, Terms],
    target: sp.Expr,
    operator: Callable[[sp.Expr], sp.Expr],
    x: sp.Symbol,
) -> Terms | None:
    for shape in (shape for shape in shapes if shape not in images):
        images[shape] = terms_of(operator(shape), x)
    letters = [sp.Dummy() for _ in shapes]
    pairs = list(zip(letters, shapes, strict=True))
    rows = dict.fromkeys([target, *(other for shape in shapes for other in images[shape])])
    equations = [
        sp.Add(*(c * images[s].get(row, 0) for c, s in pairs)) - int(row == target) for row in rows
    ]
    for values in sp.linsolve([e for e in equations if e != 0], letters):
        free = dict.fromkeys(letters, sp.S.Zero)
        return {s: sp.factor(v.xreplace(free)) for s, v in zip(shapes, values, strict=True)}
    return None


def antiderivative(integrand: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Of sums of products of powers, exponentials and waves. None for most else."""
    return particular(lambda g: g.diff(x), integrand, x)
