"""The zero test, with what it needs for series: whole indices, roots, integrals and deltas."""

import math
from collections.abc import Iterator
from itertools import product

import sympy as sp

from symfex.problem.roots import K, Root
from symfex.problem.undetermined import antiderivative, terms_of
from symfex.proof.normal_form import reduces_to_zero
from symfex.proof.series.scope import Index, Scope, hazards_in, indices_in

# The variable of every integral, so that equal ones are equal to SymPy.
S = sp.Symbol("·s", real=True)
_BESSEL = {sp.besselj: (1, -1), sp.bessely: (1, -1), sp.besseli: (-1, 1), sp.besselk: (1, 1)}
_MOST_CLASSES, _MOST_SIMPLIFIED = 12, 1_500


def is_nil(expr: sp.Expr, scope: Scope) -> bool:
    """For every index. "Yes" is certain wherever the expression is defined, and "no" is not."""
    if expr == 0:
        return True
    if expr.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Float):
        return False
    if expr.has(sp.DiracDelta):
        return all(is_nil(part, scope) for part in _beside_a_delta(expr, scope))
    if _is_nil_by_classes(expr, scope):
        return True
    plainer = expr.replace(lambda part: isinstance(part, sp.Integral), lambda i: _split(i, scope))
    return plainer != expr and _is_nil_by_classes(plainer, scope)


def _beside_a_delta(expr: sp.Expr, scope: Scope) -> Iterator[sp.Expr]:
    """What is left without it, and by Leibniz's rule the weight of each of its derivatives."""
    gap = min(expr.atoms(sp.DiracDelta), key=sp.default_sort_key).args[0]
    (x,) = gap.free_symbols & set(scope.space.arguments)
    letters = {d: sp.Dummy() for d in expr.atoms(sp.DiracDelta) if d.args[0] == gap}
    plain, slope = expr.xreplace(letters), gap.diff(x)
    yield plain.xreplace(dict.fromkeys(letters.values(), sp.S.Zero))
    weights = {int((*d.args, 0)[1]): plain.diff(letter) for d, letter in letters.items()}
    for j in range(max(weights) + 1):
        parts = [
            (-slope) ** (k - j) * sp.binomial(k, j) * weight.diff(x, k - j)
            for k, weight in weights.items()
            if k >= j
        ]
        yield sp.Add(*parts).xreplace({x: x - gap / slope})


def _is_nil_by_classes(expr: sp.Expr, scope: Scope) -> bool:
    """(-1)**n and sin(n pi/2) are numbers on each class of indices."""
    expr = with_plain_calls(expr)
    if _is_nil_at_roots(expr, scope):
        return True
    periods = {n: period for n in indices_in(expr) if (period := _period(expr, n)) > 1}
    for counts in dict.fromkeys([(2,) * len(periods), tuple(periods.values())]) if periods else ():
        classes = product(*(range(count) for count in counts))
        swaps = (
            {n: count * n - rest for n, count, rest in zip(periods, counts, own, strict=True)}
            for own in classes
        )
        if all(_is_nil_at_roots(with_plain_calls(expr.xreplace(s)), scope) for s in swaps):
            return True
    return False


def _period(expr: sp.Expr, n: Index) -> int:
    angles = [call.args[0] for call in expr.atoms(sp.sin, sp.cos)]
    angles += [sp.pi * power.exp for power in expr.atoms(sp.Pow) if power.base == -1]
    angles += [2 * sp.pi * call.args[0] for call in expr.atoms(sp.gamma)]
    turns = [sp.expand(angle).coeff(n) / (2 * sp.pi) for angle in angles]
    periods = [turn.q for turn in turns if turn.is_Rational]
    if any(power.base == -1 and power.has(n) for power in expr.atoms(sp.Pow)):
        periods.append(2)
    return math.lcm(*periods) if math.lcm(*periods) <= _MOST_CLASSES else 2


def with_plain_calls(expr: sp.Expr) -> sp.Expr:
    """Waves at multiples of pi as numbers, and gamma functions in one spelling."""

    def is_due(part: sp.Basic) -> bool:
        is_sign = part.is_Pow and part.base == -1
        return (is_sign or isinstance(part, sp.sin | sp.cos)) and not part.has(K, S)

    def expanded(part: sp.Expr) -> sp.Expr:
        if part.is_Pow:
            return sp.Mul(*(_sign_power(term) for term in sp.Add.make_args(sp.expand(part.exp))))
        is_fixed = part.args[0].free_symbols <= set(indices_in(part)) and not part.has(Root)
        terms = sp.Add.make_args(sp.expand(part.args[0])) if part.has(sp.pi) else ()
        whole = [term for term in terms if (term / sp.pi).is_integer]
        if not (is_fixed or whole):
            return part
        rest = sp.expand(part.args[0] - sp.Add(*whole))
        return sp.Mul(*(_sign_power(term / sp.pi) for term in whole)) * part.func(rest)

    expr = expr.replace(is_due, expanded)
    if expr.has(sp.binomial, sp.factorial, sp.gamma):
        expr = expr.replace(sp.factorial, lambda a: sp.gamma(a + 1))
        expr = expr.replace(
            sp.binomial, lambda a, b: sp.gamma(a + 1) / (sp.gamma(b + 1) * sp.gamma(a - b + 1))
        )
        expr = expr.replace(_is_one_over_a_pole, lambda _: sp.S.Zero).replace(sp.gamma, _gamma)
    return expr


def _sign_power(exponent: sp.Expr) -> sp.Expr:
    share, rest = exponent.as_coeff_Mul()
    is_whole = share.is_Integer and rest.is_integer
    return sp.S.NegativeOne ** ((share % 2) * rest if is_whole else exponent)


def _is_one_over_a_pole(part: sp.Basic) -> bool:
    if not (part.is_Pow and part.exp.is_negative and isinstance(part.base, sp.gamma)):
        return False
    argument = sp.expand(part.base.args[0])
    return bool(argument.is_integer and argument.is_nonpositive)


def _gamma(argument: sp.Expr) -> sp.Expr:
    """By reflection, duplication and shifts, as gamma(n + b) with b in [0, 1)."""
    shift, varying = sp.expand(argument).as_coeff_Add()
    slope, n = varying.as_coeff_Mul()
    if not (isinstance(n, Index) and slope.is_Integer and shift.is_Rational):
        return sp.gamma(argument)
    if slope < 0 and not shift.is_Integer:
        return sp.pi * _sign_power(varying) / (sp.sin(sp.pi * shift) * _gamma(1 - argument))
    if slope > 0 and slope % 2 == 0 and (slope + shift).is_positive:
        halves = _gamma(argument / 2) * _gamma(argument / 2 + sp.S.Half)
        return 2 ** (shift - 1) * 2**varying * halves / sp.sqrt(sp.pi)
    if slope > 0 and (slope + shift).is_positive:
        return sp.rf(varying + shift % 1, shift // 1) * sp.gamma(varying + shift % 1)
    return sp.gamma(argument)


def _is_nil_at_roots(expr: sp.Expr, scope: Scope) -> bool:
    if _is_formally_zero(expr):
        return True
    if not expr.has(Root):
        return False
    options = spellings_at_roots(expr, scope)
    if options != [expr] and all(map(_is_formally_zero, options)):
        return True
    is_short = not expr.has(*scope.space.arguments, Index) and sp.count_ops(expr) < _MOST_SIMPLIFIED
    return is_short and any(_is_a_multiple(expr, root, scope) for root in expr.atoms(Root))


def _is_a_multiple(expr: sp.Expr, root: Root, scope: Scope) -> bool:
    """Of the root's own equation."""
    letter = sp.Dummy(positive=True)
    own, gap = expr.xreplace({root: letter}), root.gap.xreplace({K: letter})
    if _is_seen_nonzero(expr, scope):
        return False
    for ratio in (own / gap, (own / gap).rewrite(sp.exp)):
        ratio = sp.simplify(ratio)
        hazards = (hazard.xreplace({letter: root}) for hazard, _ in hazards_in(ratio))
        if all(map(scope.is_nonzero, hazards)) and _is_formally_zero(own - ratio * gap):
            return True
    return False


def _is_seen_nonzero(expr: sp.Expr, scope: Scope) -> bool:
    return expr.is_number and bool(scope.sign(expr))


def spellings_at_roots(expr: sp.Expr, scope: Scope) -> list[sp.Expr]:
    """For each index it equals one of these."""
    options = [at_roots(expr, scope)]
    for root in sorted(expr.atoms(Root), key=sp.default_sort_key):
        options = [other for own in options for other in _by_its_angle(own, root, scope)]
    return options


def _is_formally_zero(expr: sp.Expr) -> bool:
    # Root number 0 is 0.
    signs = {part: "positive" if part.is_positive else "nonnegative" for part in expr.atoms(Root)}
    opaque = {part: sp.Dummy(**{sign: True}) for part, sign in signs.items()}
    opaque |= {part: sp.Dummy() for part in expr.atoms(sp.Integral)}
    return expr == 0 or reduces_to_zero(expr.xreplace(opaque))


def at_roots(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """With one function fewer for each root, by its own equation. Waves are left alone."""
    for root in sorted(expr.atoms(Root), key=sp.default_sort_key):
        gap = root.gap.xreplace({K: root})
        calls = [call for call in gap.atoms(*_BESSEL, sp.sinh, sp.cosh) if not call.has(S)]
        calls = [call for call in calls if call.args[-1].has(root)]
        for call in (call for call in calls if call.func in _BESSEL):
            orders = {c: c.args[0] - call.args[0] for c in calls if c.args[1:] == call.args[1:]}
            lowest = min((c for c in orders if orders[c].is_Integer), key=orders.__getitem__)
            expr, gap = (_lowered(own, call.func, *lowest.args) for own in (expr, gap))
        for call in sorted(calls, key=sp.default_sort_key, reverse=True):
            letter = sp.Dummy()
            linear = sp.expand(gap.xreplace({call: letter}))
            slope = linear.diff(letter)
            if root.is_positive and not slope.has(letter) and scope.sign(slope):
                expr = expr.xreplace({call: -linear.xreplace({letter: sp.S.Zero}) / slope})
                break
    return expr


def _lowered(expr: sp.Expr, kind: type, order: sp.Expr, z: sp.Expr) -> sp.Expr:
    """Every order that differs from this one by a whole number, by this one and the next."""
    first, second = _BESSEL[kind]

    def of_step(step: int) -> sp.Expr:
        if step in (0, 1):
            return kind(order + step, z)
        if step > 1:
            return first * 2 * (order + step - 1) / z * of_step(step - 1) + second * of_step(
                step - 2
            )
        return (of_step(step + 2) - first * 2 * (order + step + 1) / z * of_step(step + 1)) / second

    steps = {c: sp.expand(c.args[0] - order) for c in expr.atoms(kind) if c.args[1] == z}
    return expr.xreplace({c: of_step(int(step)) for c, step in steps.items() if step.is_Integer})


def sine_and_cosine(root: Root) -> tuple[sp.Expr, sp.Expr] | None:
    """The a and b of an equation a sin(k) + b cos(k) = 0."""
    letters = {sp.sin(K): sp.Dummy(), sp.cos(K): sp.Dummy()}
    linear = root.gap.xreplace(letters)
    a, b = (linear.diff(letter) for letter in letters.values())
    is_such = sp.expand(linear - sum(linear.diff(s) * s for s in letters.values())) == 0
    if not is_such or sp.Tuple(a, b).has(*letters.values(), sp.I):
        return None
    return a.xreplace({K: root}), b.xreplace({K: root})


def with_angle(expr: sp.Expr, root: Root, sine: sp.Expr, cosine: sp.Expr) -> sp.Expr:
    """With these for sin(root) and cos(root), also in waves of whole multiples of it."""
    letter = sp.Dummy()

    def wave(call: sp.Expr) -> sp.Expr:
        whole = sp.expand(call.args[0].xreplace({root: letter}))
        turns = whole.coeff(letter).as_coeff_Add()[0]
        if not turns.is_Integer or turns == 0:
            return call
        rest = sp.expand(whole - turns * letter).xreplace({letter: root})
        parts = [sp.expand_trig(f(turns * letter)) for f in (sp.cos, sp.sin)]
        own = call.func(rest) * parts[0] + call.func(rest + sp.pi / 2) * parts[1]
        return own.xreplace({sp.sin(letter): sine, sp.cos(letter): cosine})

    return expr.xreplace({c: wave(c) for c in expr.atoms(sp.sin, sp.cos) if c.has(root)})


def _by_its_angle(expr: sp.Expr, root: Root, scope: Scope) -> list[sp.Expr]:
    """The equation leaves two choices for the sine and the cosine of its root."""
    pair = sine_and_cosine(root)
    if pair is None or not root.is_positive or not scope.sign(pair[0] ** 2 + pair[1] ** 2):
        return [expr]
    a, b = pair
    return [
        with_angle(expr, root, -b * share, a * share)
        for share in (1 / sp.sqrt(a**2 + b**2), -1 / sp.sqrt(a**2 + b**2))
    ]


def integral(integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Left as it is, but in one spelling."""
    scale, shape = integrand.xreplace({x: S}).as_independent(S, as_Add=False)
    is_odd = sp.expand(low + high) == 0 and shape.xreplace({S: -S}) == -shape
    return sp.S.Zero if is_odd or low == high else scale * sp.Integral(shape, (S, low, high))


def checked_antiderivative(integrand: sp.Expr, x: sp.Symbol, scope: Scope) -> sp.Expr | None:
    found = antiderivative(integrand, x)
    return found if found is not None and is_nil(found.diff(x) - integrand, scope) else None


def _split(whole: sp.Integral, scope: Scope) -> sp.Expr:
    """Term by term, in closed form where that is safe for every index."""
    ((x, low, high),), total = whole.limits, sp.S.Zero
    for shape, scale in terms_of(whole.function, x).items():
        closed = checked_antiderivative(shape, x, scope)
        if closed is None or not all(scope.sign(own) > 0 for own, _ in hazards_in(closed)):
            total += scale * integral(shape, x, low, high)
        else:
            total += scale * (closed.xreplace({x: high}) - closed.xreplace({x: low}))
    return total
