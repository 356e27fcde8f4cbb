"""Whether a problem is well posed, so that the series of its modes' solutions converges.

It is so if the solution of the last ODE is bounded by its data, uniformly in the indices.
"""

from contextlib import suppress

import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symfex.problem.roots import Root
from symfex.proof.locus import Doubt
from symfex.proof.series.linear import Linear
from symfex.proof.series.projecting import projected
from symfex.proof.series.scope import Scope, indices_in
from symfex.proof.series.spectra import system_in
from symfex.proof.series.systems import System

ILL_POSED = "the problem is not known to be well posed, so the series may diverge"


def require_well_posed(linear: Linear, system: System) -> None:
    empty = linear.with_data([sp.S.Zero] * len(linear.forms))
    for mode in system.modes:
        left = projected(empty, system, mode)[0]
        if not _letters(left):
            if mode.index is not None:
                raise Doubt(ILL_POSED)
        elif not _is_stable(left):
            raise Doubt(ILL_POSED)


def _letters(linear: Linear) -> list[sp.Expr]:
    """What grows with the indices."""
    whole = sp.Tuple(*linear.equation.terms.values())
    return [*(root for root in whole.atoms(Root) if indices_in(root)), *indices_in(whole)]


def _is_stable(linear: Linear) -> bool:
    if len(linear.coordinates) <= 1 and _is_stable_ode(linear):
        return True
    for x in linear.coordinates:
        with suppress(Doubt):
            system = system_in(linear, x)
            require_well_posed(linear, system)
            return True
    return False


def _is_stable_ode(linear: Linear) -> bool:
    scope, letters = linear.scope, _letters(linear)
    if not linear.coordinates:
        return _trend(linear.coefficient(), letters, scope) in (1, -1)
    (x,) = linear.coordinates
    order, (low, high) = linear.order(x), linear.ends(x)
    leading = linear.coefficient(*[x] * order)
    if order == 4 and not leading.has(*letters):
        return _is_a_held_plate(linear, letters)
    if order not in (1, 2) or leading.has(*letters) or not scope.is_nonzero(leading):
        return False
    level, drag = (linear.coefficient(*[x] * k) / leading for k in (0, 1))
    rows = [{len(variables) for _, variables in form.terms} for form in linear.on(x)]
    ends = [next(iter(form.ends)) for form in linear.on(x) if len(form.ends) == 1]
    leads = (max(form.terms.items(), key=lambda t: len(t[0][1]))[1] for form in linear.on(x))
    if len(ends) < len(rows) or not all(map(scope.is_nonzero, leads)):
        return False
    if len(ends) == order and len(set(ends)) == 1:
        # From its start: what grows with the indices must damp or turn, and never amplify.
        ahead = 1 if ends[0] == low else -1
        if sorted(map(max, rows)) != list(range(order)):
            return False
        if order == 1:
            real = sp.Add(
                *(t for t in sp.Add.make_args(sp.expand(level)) if not (t / sp.I).is_real)
            )
            return _trend(ahead * real, letters, scope) in (0, 1)
        is_steady = not any(
            t.has(x) and t.has(*letters) for t in sp.Add.make_args(sp.expand(level))
        )
        is_damped = _trend(ahead * drag, letters, scope) in (0, 1)
        return is_steady and is_damped and _trend(level, letters, scope) == 1
    # Between two ends: elliptic, with one condition at each that is neither singular nor infinite.
    regular = [end for end in (low, high) if not linear.is_free(x, end)]
    is_posed = order == 2 and sorted(ends, key=str) == sorted(regular, key=str)
    is_plain = not drag.has(*letters) and all(max(row) < 2 for row in rows)
    if not (is_posed and is_plain and _trend(level, letters, scope) == -1):
        return False
    # Each index may be the only one that is large.
    plain = {letter: sp.Dummy(positive=True) for letter in letters}
    own, zeros = level.xreplace(plain), dict.fromkeys(plain.values(), sp.S.Zero)
    steady = own.xreplace(zeros)
    shares = [sp.factor(own.xreplace({**zeros, letter: sp.S(2)}) - steady) for letter in zeros]
    return all(
        _has_an_unbounded_solution(drag, steady, rising, x, end, scope)
        for end in {low, high} - set(regular)
        for rising in [share for share in shares if share != 0] or [sp.S.Zero]
    )


def _has_an_unbounded_solution(
    drag: sp.Expr, steady: sp.Expr, rising: sp.Expr, x: sp.Symbol, end: sp.Expr, scope: Scope
) -> bool:
    """Only then is boundedness a condition. The level is `steady`, plus `rising` with an index.

    Either the index acts on the powers of the solutions there, or exp(-∫drag) has no integral.
    """
    if end.is_infinite and rising != 0 and not sp.Tuple(drag, steady, rising).has(x):
        return True
    functions = sp.Tuple(drag, steady, rising).atoms(sp.Function)
    if any(own.has(x) and not isinstance(own, TrigonometricFunction) for own in functions):
        return False
    step = x if end.is_infinite else x - end
    side = "+" if end == scope.space.ends(x)[0] else "-"

    def limit(expr: sp.Expr) -> sp.Expr:
        value = sp.limit(expr, x, end, side)
        return sp.nan if value.has(sp.AccumBounds, sp.Limit, sp.oo, -sp.oo, sp.zoo) else value

    if (power := limit(step * drag)) is sp.nan:
        return False
    if rising != 0 and sp.nan not in (limit(1 / (step**2 * rising)), limit(steady / rising)):
        return True
    room = 1 - power if end.is_infinite else power - 1
    return scope.is_nonnegative(room) and scope.is_nonnegative(-limit(step**2 * steady))


def are_independent(first: sp.Expr, second: sp.Expr, x: sp.Symbol, scope: Scope) -> bool:
    """Of two powers of x times exponentials and waves. They are, if they share no rate."""
    for pair in ((sp.sin, sp.cos), (sp.sinh, sp.cosh)):
        waves = sp.Tuple(first, second).atoms(*pair)
        if len(waves) == 2 and len({wave.args for wave in waves}) == 1:
            odd, even = (pair[k](*next(iter(waves)).args) for k in (0, 1))
            if first / second in (odd / even, even / odd) and _rates(first, x):
                return True
    own, other = _rates(first, x), _rates(second, x)
    if own is None or other is None:
        return False
    gaps = (a - b for a in own[1] for b in other[1])
    return own[0] != other[0] or all(map(scope.is_nonzero, gaps))


def _rates(shape: sp.Expr, x: sp.Symbol) -> tuple[int, list[sp.Expr]] | None:
    """It is x to this power, times a combination of exp(rate x). None if it is not."""
    power, rates = 0, [sp.S.Zero]
    units = {sp.exp: [1], sp.sinh: [1, -1], sp.cosh: [1, -1]}
    units |= dict.fromkeys((sp.sin, sp.cos), [sp.I, -sp.I])
    for factor in (factor for factor in sp.Mul.make_args(shape) if factor.has(x)):
        base, exponent = factor.as_base_exp()
        if base == x and exponent.is_Integer:
            power = int(exponent)
        elif factor.func in units and not (slope := factor.args[0].diff(x)).has(x):
            rates = [rate + unit * slope for rate in rates for unit in units[factor.func]]
        else:
            return None
    return power, rates


def _is_a_held_plate(linear: Linear, letters: list[sp.Expr]) -> bool:
    """Clamped or pinned at both ends, with an energy that grows with the indices."""
    (x,), scope = linear.coordinates, linear.scope
    levels = [linear.coefficient(*[x] * k) / linear.coefficient(*[x] * 4) for k in range(4)]
    for end in linear.ends(x):
        own = [form.terms for form in linear.on(x) if end in form.ends]
        orders = sorted(len(variables) for terms in own for _, variables in terms)
        if len(own) != 2 or orders not in ([0, 1], [0, 2]):
            return False
    if levels[1] != 0 or levels[3] != 0 or sp.Tuple(*levels).has(x):
        return False
    return _trend(levels[0], letters, scope) == 1 and _trend(levels[2], letters, scope) in (0, -1)


def _trend(expr: sp.Expr, letters: list[sp.Expr], scope: Scope) -> int | None:
    """1 if it rises with the indices, -1 if it falls, 0 if it holds none, and else None."""
    plain = {letter: sp.Dummy(positive=True) for letter in letters}
    shifted = {own: own + int(not isinstance(letter, Root)) for letter, own in plain.items()}
    own = sp.expand(expr.xreplace(plain).xreplace(shifted))
    if not own.has(*plain.values()):
        return 0
    if (polynomial := own.as_poly(*plain.values())) is None:
        return None
    sides = {scope.sign(c) for powers, c in polynomial.terms() if any(powers)}
    return sides.pop() if sides in ({1}, {-1}) else None
