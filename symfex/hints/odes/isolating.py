"""Solve an equation for y, on the branch that passes through the place."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce

import sympy as sp

from symfex.deadline import within
from symfex.hints.odes.integrals import FAILURES, NoClosedForm
from symfex.hints.odes.place import Place

_SOLVE_SECONDS, _MOST_POWER = 1.5, 12
_INVERSES = {
    sp.sin: sp.asin,
    sp.cos: sp.acos,
    sp.tan: sp.atan,
    sp.sinh: sp.asinh,
    sp.cosh: sp.acosh,
    sp.tanh: sp.atanh,
    sp.exp: sp.log,
}
_INVERSES |= {inverse: function for function, inverse in _INVERSES.items()}
_INVERSES |= {sp.erf: sp.erfinv}


def isolated(zero: sp.Expr, y: sp.Symbol, place: Place) -> sp.Expr:
    for method in (_polynomial, _unwrapped, _logarithmic, _by_sympy):
        with suppress(*FAILURES):
            for found in method(zero, y, place):
                if not found.has(y, sp.I) and place.agree(found, y):
                    return found
    raise NoClosedForm


def inverse_of(call: sp.Expr, value: sp.Expr, place: Place) -> tuple[sp.Expr, sp.Expr]:
    """The argument of a function or a power, and what it is where the call has this value."""
    inner = call.args[0]
    if call.is_Pow:
        return inner, place.sign(inner) * place.size(value) ** (1 / call.exp)
    if call.func not in _INVERSES:
        raise NoClosedForm
    principal = _INVERSES[call.func](value)
    for found in (principal, -principal):
        turns = round((place.value(inner) - place.value(found)) / float(sp.pi))
        if place.agree(found + turns * sp.pi, inner):
            return inner, found + turns * sp.pi
    raise NoClosedForm


def _polynomial(zero: sp.Expr, y: sp.Symbol, place: Place) -> Iterator[sp.Expr]:
    if not zero.is_rational_function(y):
        return
    top = sp.numer(sp.together(zero))
    hidden = {p: sp.Dummy() for p in top.atoms(sp.Function, sp.Pow) if not p.is_polynomial()}
    shown = {letter: part for part, letter in hidden.items()}
    for factor, _ in sp.factor_list(top.xreplace(hidden), y)[1]:
        (step,), short = sp.Poly(factor, y).deflate()
        coefficients = [sp.factor(c).xreplace(shown) for c in short.all_coeffs()]
        for root in _roots(coefficients, place):
            yield root if step == 1 else inverse_of(y**step, root, place)[1]


def _roots(coefficients: list[sp.Expr], place: Place) -> Iterator[sp.Expr]:
    match coefficients:
        case [a, b]:
            yield -b / a
        case [a, b, c]:
            root = sp.sqrt(sp.factor(b**2 - 4 * a * c))
            for top in (-b + root, -b - root):
                # The second form has no pole where a vanishes.
                is_clear = place.value(a, place.ends[0]) * place.value(a, place.ends[1]) > 0
                yield sp.factor_terms(top / (2 * a) if is_clear else 2 * c / top)
        case [a, b, c, d]:
            p = sp.factor((3 * a * c - b**2) / (9 * a**2))
            q = sp.factor((2 * b**3 - 9 * a * b * c + 27 * a**2 * d) / (54 * a**3))
            root = sp.sqrt(sp.factor(q**2 + p**3))
            cube = -q - place.sign(q) * root
            part = place.sign(cube) * place.size(cube) ** sp.Rational(1, 3)
            yield part - p / part - b / (3 * a)


def _unwrapped(zero: sp.Expr, y: sp.Symbol, place: Place) -> Iterator[sp.Expr]:
    """Where y occurs only inside one function or root."""
    calls = [c for c in zero.atoms(sp.Function, sp.Pow) if not c.is_rational_function(y)]
    for call in sorted(calls, key=sp.count_ops, reverse=True):
        letter, known = place.letter(call)
        if not (outer := zero.subs(call, letter)).has(y):
            inner, value = inverse_of(call, isolated(outer, letter, known), place)
            yield isolated(inner - value, y, place)


def _logarithmic(zero: sp.Expr, y: sp.Symbol, place: Place) -> Iterator[sp.Expr]:
    """With all logarithms of y joined in one, what is left may be algebraic or Lambert's."""
    logs = [call for call in zero.atoms(sp.log) if call.has(y)]
    if not logs and zero.has(sp.exp):
        w, known = place.letter(sp.exp(y))
        if (changed := sp.expand_log(zero.subs(y, sp.log(w)))).has(sp.log(w)):
            yield sp.log(isolated(changed, w, known))
        return
    letters = {call: sp.Dummy() for call in logs}
    scales = {call: sp.cancel(zero.xreplace(letters).diff(letters[call])) for call in logs}
    ratios = {call: sp.cancel(scale / scales[logs[0]]) for call, scale in scales.items()}
    if not logs or not all(ratio.is_Rational for ratio in ratios.values()):
        return
    unit = reduce(sp.gcd, ratios.values())
    if max(abs(ratio / unit) for ratio in ratios.values()) > _MOST_POWER:
        return
    joined = sp.Mul(*(call.args[0] ** (ratio / unit) for call, ratio in ratios.items()))
    rest = sp.together(zero.xreplace(dict.fromkeys(logs, 0)) / (scales[logs[0]] * unit))
    if not sp.cancel(rest).has(y):
        yield isolated(joined - _exp(-sp.cancel(rest)), y, place)
        return
    # Now log(joined) + rest = 0. Lambert's form is log(w) + b w**m + c = 0.
    w, known = place.letter(joined)
    by_w = isolated(joined - w, y, known)
    c, term = sp.expand(known.plain(rest.subs(y, by_w))).as_independent(w, as_Add=True)
    b, m = sp.collect(term, w).as_coeff_exponent(w)
    if not b.has(w):
        argument = sp.factor(m * b) * _exp(-m * c)
        for branch in (0, -1):
            value = sp.LambertW(argument, branch) / sp.factor(m * b)
            yield by_w.xreplace({w: value ** (1 / m)})


def _exp(exponent: sp.Expr) -> sp.Expr:
    """SymPy turns exp(k log(a)) into a power only term by term."""
    return sp.powsimp(sp.Mul(*map(sp.exp, sp.Add.make_args(sp.expand(exponent)))), combine="exp")


def _by_sympy(zero: sp.Expr, y: sp.Symbol, place: Place) -> Iterator[sp.Expr]:
    if not zero.is_rational_function(y):
        yield from within(_SOLVE_SECONDS, lambda: sp.solve(zero, y, check=False)) or ()
