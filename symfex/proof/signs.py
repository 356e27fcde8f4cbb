"""The sign of an expression on a locus; and, where it has no one sign, the pieces where it does."""

import random
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TypeVar

import sympy as sp

from symfex.problem.calculus import REDUCTIONS, partial
from symfex.proof.balls import Enclosure, Range, as_rational, hull, sharp_value
from symfex.proof.elimination import expanded
from symfex.proof.functions import hazards
from symfex.proof.locus import SLOPES, Box, Doubt, Frame, Locus, search, variables_in
from symfex.proof.normal_form import reduces_to_zero

T = TypeVar("T")
Factors = list[tuple[sp.Expr, int]]
_MOST_PIECES, _MOST_ROOTS, _HIGHEST_MULTIPLICITY, _HIGHEST_DEGREE = 400, 64, 6, 60
# A value that is still not told from zero at this width is left to the zero test.
_NEGLIGIBLE = 1e-60


class Split(Exception):
    """The answer depends on the sign of `switch`, which changes within the locus."""

    def __init__(self, switch: sp.Expr) -> None:
        self.switch = switch


def on_each_piece(job: Callable[[Locus], T], locus: Locus) -> Iterator[tuple[Locus, T]]:
    """Run the job, and run it again on both sides of any switch whose sign it asks for."""
    waiting = [locus]
    for _ in range(_MOST_PIECES):
        if not waiting:
            return
        piece = waiting.pop()
        try:
            result = job(piece)
        except Split as split:
            waiting += [piece.where(side * split.switch) for side in (1, -1)]
        else:
            yield piece, result
    raise Doubt("there are too many pieces")


def is_zero(expr: sp.Expr, locus: Locus) -> bool:
    """Whether an analytic expression vanishes identically. Either answer is certain."""
    if expr == 0:
        return True
    if locus.frame.enclose(expr).sign:
        return False
    for place in (locus, Locus(locus.frame)):
        if points := list(place.points(2, random.Random(0), expr)):
            if any(sharp_value(expr, point, _NEGLIGIBLE).sign for point in points):
                return False
            break
    if reduces_to_zero(expr) or sp.simplify(expr) == 0:
        return True
    raise Doubt(f"it is not clear whether {expr} is zero")


@lru_cache(maxsize=20_000)
def sign_on(expr: sp.Expr, locus: Locus) -> int:
    """The sign but for a null set, or 0 if the expression vanishes identically."""
    if (side := locus.frame.enclose(expr).sign) or is_zero(expr, locus):
        return side
    side = 1
    for factor, power in factors(expr, locus.frame):
        own = _sign_of_factor(factor, locus, may_change=power % 2 == 0)
        side *= own**power
    return side


def _sign_of_factor(factor: sp.Expr, locus: Locus, may_change: bool) -> int:
    frame = locus.frame
    if side := frame.enclose(factor).sign or (factor.is_number and sharp_value(factor, {}).sign):
        return side
    varies = any(
        isinstance(v, REDUCTIONS) or frame.is_coordinate(v) or v in SLOPES
        for v in variables_in(factor)
    )
    # A value of a parameter is no null set: a proof must hold for it too.
    if not varies and not locus.on(factor).is_empty():
        raise Doubt(f"{factor} may be zero")
    if varies and factor.has(*frame.space.parameters) and not _is_never_flat(factor, locus):
        raise Doubt(f"{factor} may be zero throughout, for some values of the parameters")
    if may_change:
        return 1
    for side in (1, -1):
        if side * factor in locus.positive:
            return side
    for side in (1, -1):
        if locus.where(-side * factor).is_empty():
            return side
    raise Split(factor)


def _is_never_flat(factor: sp.Expr, locus: Locus) -> bool:
    """Then its zeros are a null set for each value of the parameters, as those of a*x - 1 are."""
    moving = [v for v in variables_in(factor) if locus.frame.is_coordinate(v) or v in SLOPES]
    if any(not variable.is_Symbol for variable in moving) or factor.has(*REDUCTIONS):
        return locus.on(factor).is_empty()
    slopes = [partial(factor, variable) for variable in moving]
    bends = [partial(slope, variable) for slope, variable in zip(slopes, moving, strict=True)]
    # Where it is zero throughout, so is what is left of it without its linear part.
    rest = sp.expand(factor - sum(s * v for s, v in zip(slopes, moving, strict=True)))
    flat = [expr for expr in (factor, *slopes, *bends, rest) if expr != 0]
    return locus.on(*(sp.expand(sp.numer(sp.together(expr))) for expr in flat)).is_empty()


@lru_cache(maxsize=4096)
def factored(expr: sp.Expr) -> sp.Expr:
    """As a product, with no look inside any function."""
    degrees = [power.exp.p for power in expr.atoms(sp.Pow) if power.exp.is_Rational]
    if expr.has(sp.Float) or max(map(abs, degrees), default=0) > _HIGHEST_DEGREE:
        return expr
    hidden = {p: sp.Dummy() for p in expr.atoms(sp.Function, *REDUCTIONS)}
    hidden |= {p: sp.Dummy() for p in expr.atoms(sp.Pow) if not p.exp.is_Integer}
    product = sp.factor(expr.xreplace(hidden)).xreplace({s: part for part, s in hidden.items()})
    # A form such as (x - a)**2 - b has far tighter enclosures than its expansion.
    return expr if product.as_coeff_Mul()[1].is_Add else product


@lru_cache(maxsize=4096)
def factors(expr: sp.Expr, frame: Frame) -> Factors:
    """Simpler expressions, with powers, whose product has the same zeros, poles and signs."""
    found: Factors = []
    for part in sp.Mul.make_args(factored(expr)):
        base, power = part.as_base_exp()
        if isinstance(part, sp.exp) or frame.enclose(part).sign > 0:
            continue
        if base != part and not power.is_Integer:
            # A real root is positive, but vanishes with its base.
            found += [(factor, 2) for factor, _ in factors(base, frame)]
        elif isinstance(base, sp.Product) and frame.enclose(base.function).low >= 0:
            found += [(factor, 2) for factor, _ in factors(base.function, frame)]
        else:
            simple = _by_roots(base, frame) or [(base, 1)]
            found += [(factor, own * abs(int(power))) for factor, own in simple]
    return found


def _by_roots(expr: sp.Expr, frame: Frame) -> Factors | None:
    """For a function of one linear form, such as sin(x - t): that form minus each root."""
    variables = variables_in(expr)
    if not variables or not all(map(frame.is_coordinate, variables)) or len(variables) > 4:
        return None
    if len(variables) > 1 and not all(e.indices[0].is_Integer for e in expr.atoms(sp.Indexed)):
        return None
    first, letter = variables[0], sp.Symbol("·form", real=True)
    if (slope := partial(expr, first)) == 0:
        return None
    weights = [sp.cancel(partial(expr, variable) / slope) for variable in variables]
    if any(weight.free_symbols for weight in weights) or any(
        own.low < 0 < own.high for own in map(frame.enclose, hazards(expr))
    ):
        return None
    form = sp.Add(*(weight * v for weight, v in zip(weights, variables, strict=True)))
    curve = expr.xreplace({**dict.fromkeys(variables, sp.S.Zero), first: letter})
    if not slope.free_symbols:
        return [(slope, 1), (expanded(expr / slope), 1)]
    span = frame.enclose(form)
    if not span.is_finite or (roots := _roots(curve, letter, span, frame)) is None:
        return None
    linear = [(form - root, power) for root, power in roots]
    # What is left has no zero in the box, so one point gives its sign.
    rest = expr / sp.Mul(*(factor**power for factor, power in linear))
    side = sharp_value(rest, next(Locus(frame).points(1, random.Random(0), rest))).sign
    return [(sp.Integer(side), 1), *linear] if side else None


def _roots(
    curve: sp.Expr, letter: sp.Symbol, span: Range, frame: Frame
) -> list[tuple[sp.Expr, int]] | None:
    """Every root in the span, with its multiplicity m.

    Near a root, a nonzero m-th derivative rules out any other. Elsewhere an enclosure does.
    """
    found: list[tuple[sp.Expr, int]] = []
    guards: list[tuple[Range, sp.Expr]] = []

    def look(box: Box) -> bool | None:
        value = Enclosure(box)(curve)
        is_clear = (value.sign and value.is_finite) or any(
            Enclosure({letter: hull([box[letter], root])})(slope).sign for root, slope in guards
        )
        return False if is_clear else None

    while (box := search({letter: span}, look)) is not None:
        digits = sp.Float(as_rational(box[letter].middle), 45)
        root = _exact_root(curve, letter, digits)
        slope, power = partial(curve, letter), 1
        if root is None:
            ends = [Enclosure({letter: Range(end, end)})(curve).sign for end in box[letter]]
            if ends[0] * ends[1] >= 0:
                return None
            root = digits
            frame.rounded.append(root)
        while not frame.enclose(at_root := slope.xreplace({letter: root})).sign:
            if power == _HIGHEST_MULTIPLICITY or not reduces_to_zero(at_root):
                return None
            slope, power = partial(slope, letter), power + 1
        if root in dict(found) or len(found) == _MOST_ROOTS:
            return None
        found.append((root, power))
        guards.append((frame.enclose(root), slope))
    return found


def _exact_root(curve: sp.Expr, letter: sp.Symbol, digits: sp.Float) -> sp.Expr | None:
    """Guesses and `solve` only propose. The zero test decides."""

    def proposals() -> Iterator[sp.Expr]:
        for unit in (sp.S.One, sp.pi):
            yield sp.Rational(sp.N(digits / unit, 45)).limit_denominator(10**6) * unit
        try:
            yield from sp.solve(curve, letter, check=False, simplify=False)
        except (NotImplementedError, ValueError, TypeError):
            return

    for root in proposals():
        value = sharp_value(root - digits, {}, 1e-60)
        is_near = value.magnitude.high < 1e-10 * (1 + abs(float(digits)))
        if is_near and reduces_to_zero(curve.xreplace({letter: root})):
            return root
    return None
