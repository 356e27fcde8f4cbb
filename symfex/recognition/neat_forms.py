"""Other spellings of one formula: to expose simple constants, and to read as a person writes."""

from itertools import combinations

import sympy as sp

from symfex.problem.calculus import REDUCTIONS
from symfex.problem.like_terms import tied_into_sums
from symfex.problem.parameters import Values
from symfex.problem.space import Space
from symfex.recognition.spelling import as_written

_MAX_OPERATIONS, _MOST_PAIRED, _LARGEST_INSIDE = 90, 8, 10_000


def phases_split(expr: sp.Expr, as_exponentials: bool) -> sp.Expr:
    """As a plain sum of products with no shift inside a wave: a sin x + b cos x, not sin(x + c)."""

    def split(call: sp.Expr) -> sp.Expr:
        shift, rest = call.args[0].as_independent(*call.free_symbols, as_Add=True)
        a, b = sp.Dummy(), sp.Dummy()
        formula = call.func(a + b)
        is_exponential = as_exponentials and isinstance(call, sp.sinh | sp.cosh)
        formula = sp.expand(formula.rewrite(sp.exp)) if is_exponential else sp.expand_trig(formula)
        return formula.xreplace({a: rest, b: shift})

    expr = expr.replace(
        lambda e: isinstance(e, sp.sin | sp.cos | sp.sinh | sp.cosh) and not e.is_number, split
    )
    hidden = {
        part: sp.Dummy() for part in expr.atoms(sp.Function, *REDUCTIONS) if not part.is_number
    }
    hidden |= {
        part: sp.Dummy()
        for part in expr.atoms(sp.Pow)
        if not part.is_number and not (part.exp.is_Integer and part.exp > 0)
    }
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(expr.xreplace(hidden))):
        scale, rest = (
            term.as_independent(*term.free_symbols, as_Add=False)
            if term.free_symbols
            else (term, sp.S.One)
        )
        groups[rest] = groups.get(rest, 0) + scale
    shown = {symbol: part for part, symbol in hidden.items()}
    return sp.Add(*(sp.N(scale, 17) * rest.xreplace(shown) for rest, scale in groups.items()))


def neat(expr: sp.Expr, space: Space, sample: Values | None = None) -> sp.Expr:
    """The shortest of a few equal forms. A rewriting must gain clearly to be taken.

    `space` is finite, and is that for the values of the parameters in `sample`.
    """
    expr = tied_into_sums(expr)
    # To SymPy's polynomials, exp(1000000*x) is a power of exp(x).
    inner = (number for call in expr.atoms(sp.Function) for number in call.atoms(sp.Rational))
    if expr.has(sp.Float) or any(abs(number.p) > _LARGEST_INSIDE for number in inner):
        return expr
    expr = _by_signs(expr, space)
    if sp.count_ops(expr) <= _MAX_OPERATIONS:
        expr = expr.replace(lambda e: isinstance(e, REDUCTIONS), _neat_reduction)
        expr = min(_shortest(expr), _shortest(_one_sum(expr)), key=_length)
    expr = sp.powsimp(expr, combine="exp", deep=not expr.has(*REDUCTIONS))
    return as_written(expr, space, sample or {})


def _by_signs(expr: sp.Expr, space: Space) -> sp.Expr:
    """sqrt(r**2) is r, where r is positive."""
    symbols = (a for a in space.arguments if isinstance(a, sp.Symbol))
    positive = {a: sp.Dummy(positive=True) for a in symbols if space.ends(a)[0].is_nonnegative}
    signed = expr.xreplace(positive).replace(
        sp.log, lambda a: sp.expand_log(sp.log(a)) if a.is_Pow else sp.log(a)
    )
    return min(expr, signed.xreplace({new: old for old, new in positive.items()}), key=_length)


def _one_sum(expr: sp.Expr) -> sp.Expr:
    """Sums of one range merged and expanded, where terms may cancel."""
    limits = {total.limits for total in expr.atoms(sp.Sum)}
    parts = [term.as_independent(sp.Sum, as_Add=False) for term in sp.Add.make_args(expr)]
    is_linear = all(isinstance(rest, sp.Sum) or rest == 1 for _, rest in parts)
    if [len(ranges) for ranges in limits] != [1] or len(parts) < 2 or not is_linear:
        return expr
    ((index, low, high),) = limits.pop()
    body = sp.expand(sp.Add(*(scale * rest.function for scale, rest in parts if rest != 1)))
    level, body = body.as_independent(index, as_Add=True)
    outside = sp.Add(*(scale for scale, rest in parts if rest == 1)) + level * (high - low + 1)
    return outside + (_neat_reduction(sp.Sum(body, (index, low, high))) if body != 0 else 0)


def _shortest(expr: sp.Expr) -> sp.Expr:
    hidden = {reduction: sp.Dummy(real=True) for reduction in expr.atoms(*REDUCTIONS)}
    best = _whole_denominators(sp.powsimp(expr.xreplace(hidden), combine="exp"))
    for rewrite in (
        sp.expand_mul,
        sp.expand,
        sp.factor_terms,
        sp.factor,
        _as_products,
        _as_hyperbolic,
        _paired,
        _without_squares,
        _as_logistic,
        _by_functions,
        _as_quotients,
        _as_complement,
        _as_inverse_tanh,
        _logarithms_joined,
        _without_inner_fractions,
        _common_exponential,
    ):
        rewritten = sp.powsimp(rewrite(best), combine="exp")
        if _length(rewritten) <= (
            0.8 if rewrite in (sp.factor, sp.factor_terms, sp.expand) else 0.97
        ) * _length(best):
            best = rewritten
    return best.xreplace({symbol: reduction for reduction, symbol in hidden.items()})


def _length(expr: sp.Expr) -> float:
    return sp.count_ops(expr) + 0.1 * sum(len(str(number)) for number in expr.atoms(sp.Rational))


def _neat_reduction(reduction: sp.Expr) -> sp.Expr:
    body = _shortest(reduction.function)
    if isinstance(reduction, sp.Product):
        _, low, high = reduction.limits[0]
        sign = -1 if body.is_Mul and body.could_extract_minus_sign() else 1
        return sign ** (high - low + 1) * sp.Product(sign * body, *reduction.limits)
    scale, rest = body.as_independent(*reduction.variables, as_Add=False)
    return scale * sp.Sum(rest, *reduction.limits)


def _whole_denominators(expr: sp.Expr) -> sp.Expr:
    """1/(4*x**2 + 1), not (1/4)/(x**2 + 1/4)."""

    def cleared(power: sp.Pow) -> sp.Expr:
        content, rest = power.base.primitive()
        return content**power.exp * rest**power.exp

    return expr.replace(lambda e: e.is_Pow and e.base.is_Add and e.exp.is_negative, cleared)


def _as_products(expr: sp.Expr) -> sp.Expr:
    """cos(x - y) - cos(x + y) is 2 sin x sin y."""

    def split(call: sp.Expr) -> sp.Expr:
        terms = {sp.Dummy(): term for term in sp.Add.make_args(call.args[0])}
        return sp.expand_trig(call.func(sp.Add(*terms))).xreplace(terms)

    return sp.expand_mul(
        expr.replace(lambda e: isinstance(e, sp.sin | sp.cos) and len(e.args[0].args) < 4, split)
    )


def _paired(expr: sp.Expr) -> sp.Expr:
    """exp(a) - exp(b) is 2 exp((a + b)/2) sinh((a - b)/2)."""

    def joined(one: sp.Expr, other: sp.Expr) -> sp.Expr | None:
        parts = [sp.powsimp(t).as_independent(sp.exp, sp.E, as_Add=False) for t in (one, other)]
        (first, a), (second, b) = ((s, sp.log(rest).expand(force=True)) for s, rest in parts)
        if first not in (second, -second) or (a + b).has(sp.log) or a == b:
            return None
        wave = sp.cosh if first == second else sp.sinh
        return 2 * first * sp.exp(sp.expand(a + b) / 2) * wave(sp.factor((a - b) / 2))

    def in_pairs(total: sp.Add) -> sp.Expr:
        pairs = (
            combinations(total.args, 2)
            if total.has(sp.exp) and len(total.args) <= _MOST_PAIRED
            else ()
        )
        found = [(pair, whole) for pair in pairs if (whole := joined(*pair)) is not None]
        left, terms = set(total.args), list[sp.Expr]()
        for pair, whole in sorted(found, key=lambda option: _length(option[1])):
            if left.issuperset(pair):
                left, terms = left.difference(pair), [*terms, whole]
        return sp.Add(*terms, *left)

    forms = (sp.factor_terms(expr), sp.expand_mul(expr)) if expr.has(sp.exp) else (expr,)
    return min((form.replace(lambda e: e.is_Add, in_pairs) for form in forms), key=_length)


def _without_squares(expr: sp.Expr) -> sp.Expr:
    halved = {
        sp.sin: lambda a: (1 - sp.cos(sp.expand(2 * a))) / 2,
        sp.cos: lambda a: (1 + sp.cos(sp.expand(2 * a))) / 2,
        sp.tanh: lambda a: 1 - sp.sech(a) ** 2,
    }
    squares = {
        p: halved[p.base.func](p.base.args[0])
        for p in expr.atoms(sp.Pow)
        if p.exp == 2 and p.base.func in halved
    }
    return sp.expand_mul(expr.xreplace(squares), deep=False) if squares else expr


def _as_logistic(expr: sp.Expr) -> sp.Expr:
    return sp.factor_terms(expr.replace(sp.tanh, lambda a: 2 / (1 + sp.exp(sp.expand(-2 * a))) - 1))


def _as_hyperbolic(expr: sp.Expr) -> sp.Expr:
    return sp.expand_mul(expr.replace(sp.exp, lambda a: sp.cosh(a) + sp.sinh(a)))


def _as_inverse_tanh(expr: sp.Expr) -> sp.Expr:
    """log(1 + x) - log(1 - x) is 2 atanh(x)."""
    logs = expr.atoms(sp.log)
    for call in sorted(logs, key=sp.default_sort_key):
        if (mirror := sp.log(2 - call.args[0])) in logs - {call}:
            angle = sp.atanh(call.args[0] - 1)
            expr = sp.expand_mul(expr.xreplace({call: mirror + 2 * angle}))
            return sp.collect(expr, expr.atoms(sp.atanh), sp.factor_terms)
    return expr


def _common_exponential(expr: sp.Expr) -> sp.Expr:
    """What the exponents of all terms share goes in front."""
    parts = [sp.powsimp(t).as_independent(sp.exp, as_Add=False) for t in sp.Add.make_args(expr)]
    if len(parts) < 2 or not all(isinstance(rest, sp.exp) for _, rest in parts):
        return expr
    exponents = [set(sp.Add.make_args(sp.expand_mul(rest.args[0]))) for _, rest in parts]
    shared = set.intersection(*exponents)
    pairs = zip(parts, exponents, strict=True)
    rests = (scale * sp.exp(sp.Add(*own - shared)) for (scale, _), own in pairs)
    return sp.exp(sp.Add(*shared)) * sp.Add(*rests)


def _by_functions(expr: sp.Expr) -> sp.Expr:
    """A sum of distinct functions, each with its own rational factor."""
    groups: dict[sp.Expr, sp.Expr] = {}
    top, bottom = sp.fraction(expr)
    for term in sp.Add.make_args(sp.expand_mul(top)):
        factors = sp.Mul.make_args(sp.powsimp(term / bottom, combine="exp"))
        rational = sp.Mul(*(f for f in factors if f.is_number or f.is_rational_function()))
        function = sp.Mul(*(f for f in factors if not (f.is_number or f.is_rational_function())))
        groups[function] = groups.get(function, 0) + rational
    return sp.Add(*(min(r, sp.factor(r), key=_length) * f for f, r in groups.items()))


def _as_quotients(expr: sp.Expr) -> sp.Expr:
    """sinh(a)/cosh(a) is tanh(a)."""
    for top, whole in ((sp.sinh, sp.tanh), (sp.sin, sp.tan)):
        for call in expr.atoms(top):
            bottom = call.fdiff()
            expr = min(expr, expr.xreplace({call: whole(*call.args) * bottom}), key=_length)
    return expr


def _logarithms_joined(expr: sp.Expr) -> sp.Expr:
    """log(r) - log(a) is log(r/a), where the two have one factor."""
    if not expr.has(sp.log):
        return expr
    top, bottom = sp.fraction(sp.together(sp.expand_log(expr)))
    letters = sorted(top.free_symbols - sp.Tuple(*top.atoms(sp.log)).free_symbols, key=str)
    return sp.collect(
        sp.expand(top), letters, lambda own: sp.logcombine(own, force=True)
    ) / sp.logcombine(bottom)


def _without_inner_fractions(expr: sp.Expr) -> sp.Expr:
    top, bottom = sp.fraction(sp.together(expr))
    return top / sp.expand(bottom) if bottom.is_polynomial() else expr


def _as_complement(expr: sp.Expr) -> sp.Expr:
    return sp.expand_mul(expr.replace(sp.erf, lambda a: 1 - sp.erfc(a)), deep=False)
