"""Recognise a fitted float as an exact constant, if the match is too good to be chance."""

import math
from collections.abc import Callable, Iterable, Iterator

import sympy as sp

from symfex.problem.numeric import as_float

# A constant is accepted when it explains this many more bits than it takes to write down.
_MARGIN = 9
_UNITS = {
    sp.S.One: 0,
    sp.pi: 2,
    **dict.fromkeys((sp.pi**2, 1 / sp.pi, sp.sqrt(2), sp.sqrt(3)), 4),
    **dict.fromkeys((sp.pi**-2, sp.sqrt(sp.pi), 1 / sp.sqrt(sp.pi), sp.E, 1 / sp.E), 7),
    **dict.fromkeys((sp.pi**3, sp.pi**4, sp.pi**-3, sp.pi**-4, 1 / sp.sqrt(2 * sp.pi)), 8),
    **dict.fromkeys((sp.log(2), 1 / sp.log(2), sp.log(3), 1 / sp.log(3)), 8),
}
# value = forward(fraction): its cost, the inverse, and the inverse's slope.
_FUNCTIONS: list[tuple[int, Callable, Callable[[float], float], Callable[[float], float]]] = [
    (4, sp.sqrt, lambda v: v * v, lambda v: 2 * v),
    (7, lambda q: sp.pi * sp.sqrt(q), lambda v: (v / math.pi) ** 2, lambda v: 2 * v / math.pi**2),
    (6, sp.exp, math.log, lambda v: 1 / v),
    (7, sp.log, lambda v: math.exp(min(v, 50)), lambda v: math.exp(min(v, 50))),
]
_MAX_UNITS_FROM_PROBLEM = 24
# A number known less well than this matches too many fractions.
_LOOSEST = 1e-4
_BITS_A_DIGIT = 3.32


def _fraction(value: float, error: float) -> tuple[float, float, sp.Rational] | None:
    """The first convergent within `error`: bits to write it, bits of the match, and itself."""
    if not 1e-40 < abs(value) < 1e40 or error > _LOOSEST * abs(value):
        return None
    found = []
    # Typed decimals, such as 1.2e-5, are simple although their fractions are not.
    for digits in range(1, 11):
        text = f"{value:.{digits - 1}e}"
        if abs(float(text) - value) <= error:
            found.append((_BITS_A_DIGIT * digits + 3, sp.Rational(text)))
            break
    rest, (p0, q0, p, q) = abs(value), (0, 1, 1, 0)
    for _ in range(24):
        whole = math.floor(rest)
        p0, q0, p, q = p, q, whole * p + p0, whole * q + q0
        if abs(p / q - abs(value)) <= error:
            found.append((math.log2(p * q), sp.Rational(p if value > 0 else -p, q)))
            break
        if rest == whole:
            break
        rest = 1 / (rest - whole)
    if not found:
        return None
    bits, fraction = min(found, key=lambda pair: pair[0])
    return bits, math.log2(abs(value) / error), fraction


class Recogniser:
    def __init__(self, constants: Iterable[sp.Expr]) -> None:
        """`constants` are those written in the problem, which its solution tends to reuse."""
        listed = sorted(set(constants), key=sp.default_sort_key)
        self._written = [(as_float(c), c) for c in listed if 0 < abs(as_float(c)) < math.inf]
        self._units = [(as_float(unit), unit, cost) for unit, cost in _UNITS.items()]
        novel = [c for _, c in self._written if not self._is_plain(c)]
        novel = sorted(novel, key=sp.count_ops)[:_MAX_UNITS_FROM_PROBLEM]
        for constant in novel:
            for unit, cost in (
                (constant, 4),
                (1 / constant, 6),
                (constant**2, 8),
                (constant / sp.pi, 8),
            ):
                self._units.append((as_float(unit), unit, cost + int(math.log2(len(novel)))))

    def _is_plain(self, constant: sp.Expr) -> bool:
        fraction, unit = constant.as_coeff_Mul(rational=True)
        return unit in _UNITS and abs(fraction.p * fraction.q) < 200

    def __call__(self, value: float, error: float) -> tuple[float, sp.Expr] | None:
        """The simplest constant within `error`, with the bits that it takes to write."""
        return min(self._matches(value, error), key=lambda match: match[0], default=None)

    def _matches(self, value: float, error: float) -> Iterator[tuple[float, sp.Expr]]:
        if abs(value) <= error < 1e-6:
            yield 0, sp.S.Zero
            return
        for size, unit, cost in self._units:
            match = _fraction(value / size, error / abs(size))
            if match and match[0] + cost + _MARGIN < match[1]:
                yield match[0] + cost, match[2] * unit
        for cost, forward, inverse, slope in _FUNCTIONS if value else []:
            match = _fraction(inverse(abs(value)), error * slope(abs(value)))
            if match and match[0] + cost + _MARGIN < match[1]:
                yield match[0] + cost, forward(match[2]) * (1 if value > 0 else -1)
        for quarters in (-2, -1, 1, 2, 3, -3):
            # The phase of a sine that is really a cosine.
            match = _fraction(value - quarters * math.pi / 2, error)
            if match and match[0] + 6 + _MARGIN < match[1]:
                yield match[0] + 6, match[2] + quarters * sp.pi / 2
        for size, constant in self._written:
            if abs(abs(size) - abs(value)) <= error < 1e-10 * abs(value):
                yield 8 + math.log2(len(self._written)), constant * (1 if size * value > 0 else -1)


def constants_in(exprs: Iterable[sp.Expr]) -> set[sp.Expr]:
    """The numerical part of every sum and product."""
    found = set()
    for node in {node for expr in exprs for node in sp.preorder_traversal(expr)}:
        if isinstance(node, sp.Add | sp.Mul):
            found.add(node.func(*(arg for arg in node.args if arg.is_number)))
        elif isinstance(node, sp.Expr) and node.is_number:
            found.add(node)
    return found
