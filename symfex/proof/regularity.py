"""Does an analytic expression stay bounded near the places where its hazards vanish?"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

import sympy as sp

from symfex.problem.calculus import partial
from symfex.proof.balls import Enclosure, Range, Values, between, exactly, hull, sharp_value
from symfex.proof.elimination import expanded
from symfex.proof.expansions import expansion
from symfex.proof.functions import hazards
from symfex.proof.locus import (
    DISTANCE,
    SLOPES,
    Box,
    Doubt,
    Locus,
    random_point,
    search,
    variables_in,
)
from symfex.proof.surfaces import (
    Moves,
    center_of,
    graphs,
    is_same_place,
    is_sum_of_squares,
    moved,
    rays,
    restricted,
    vanishing_factors,
)

_ALMOST_ZERO = sp.Rational(-1, 10**9)
_STEPS, _TRIES_A_STEP, _SHRINKING = 150, 8, 0.7
# A blow-up is where a climb settles within this share of the domain, and still gains this factor
# over each third of its way. Even a logarithm does.
_CLOSE, _GROWTH = 1e-9, 1.3


def troubles(expr: sp.Expr, region: Locus) -> list[sp.Expr]:
    """The factors of hazards that may vanish in the region."""
    return vanishing_factors(hazards(expr), region)


def is_bounded(
    expr: sp.Expr, region: Locus, may_grow: bool = False, sources: Sequence[Moves] = ()
) -> bool:
    """Near each point of the region, but for the point `sources`.

    If it `may_grow`, then toward a point in n coordinates anything slower than r**(1 - n) will
    do: that still leaves no mass on the point.
    """
    places = troubles(expr, region)
    if not places or _has_finite_range(expr, region):
        return True
    try:
        if all(_is_tame_at(place, expr, region, may_grow, sources) for place in places):
            return True
    except Doubt:
        pass
    if expr.is_Add:
        return all(is_bounded(term, region, may_grow, sources) for term in expr.args)
    if expr.is_Mul:
        for variable in variables_in(expr):
            parts = expr.as_independent(variable, as_Add=False)
            if all(part.free_symbols for part in parts) and all(
                is_bounded(p, region) for p in parts
            ):
                return True
    return _is_bounded_in_a_wedge(expr, region)


def _has_finite_range(expr: sp.Expr, region: Locus) -> bool:
    def look(box: Box) -> bool | None:
        enclose = Enclosure(box)
        return False if region.misses(enclose) or enclose(expr).is_finite else None

    return search(region.frame.box([expr, *region.relations]), look) is None


def _is_tame_at(
    place: sp.Expr, expr: sp.Expr, region: Locus, may_grow: bool, sources: Sequence[Moves]
) -> bool:
    frame = region.frame
    anywhere = Locus(frame, is_closed=region.is_closed)
    if is_sum_of_squares(place):
        least = -place.limits[0][2] if may_grow else _ALMOST_ZERO
        return grows_slower(moved(expr, {place: DISTANCE**2}), anywhere, least)
    if (center := center_of(place, frame)) is not None:
        least = sp.Integer(1 - len(center)) if may_grow else _ALMOST_ZERO
        return any(is_same_place(center, source, frame) for source in sources) or all(
            grows_slower(moved(expr, ray), anywhere, least) for ray in rays(center)
        )
    graph, *others = graphs(place, frame)
    if others:
        return False
    on_graph = restricted(region, graph.path(0))
    return all(
        replace(region, zero=()).where(side * (graph.variable - graph.value)).is_empty()
        or grows_slower(moved(expr, graph.path(side)), on_graph, _ALMOST_ZERO)
        for side in (1, -1)
    )


def grows_slower(expr: sp.Expr, locus: Locus, power: sp.Expr) -> bool:
    """Than DISTANCE**power, uniformly."""
    return bool(expansion(expr, locus, power, True).order > power)


def _is_bounded_in_a_wedge(expr: sp.Expr, region: Locus) -> bool:
    """x/t is bounded between x = 0 and x = t, though on no box around their meeting point."""
    frame, share = region.frame, (1 + SLOPES[0]) / 2
    for variable in filter(frame.is_coordinate, variables_in(expr)):
        sides: dict[bool, list[sp.Expr]] = {True: [], False: []}
        for edge in (*region.nonnegative, *region.positive, *frame.gaps(variable)):
            if not edge.has(sp.Sum, sp.Product) and (slope := partial(edge, variable)).is_number:
                sides[bool(slope > 0)] += [variable - edge / slope] if slope else []
        for low, high in product(sides[True], sides[False]):
            inside = moved(expr, {variable: expanded(low + share * (high - low))})
            if frame.enclose(sp.factor(inside, deep=True)).is_finite:
                return True
    return False


def blow_up(expr: sp.Expr, piece: Locus, region: Locus) -> Values | None:
    """A point of the piece, next to the region, toward which the values grow and grow."""
    rng, whole = random.Random(0), piece.sampling_box(expr, *region.relations)
    for marks in _trails(expr, piece, region, whole, rng):
        sizes = [sharp_value(expr, point).magnitude for point in marks]
        if all(b.low > _GROWTH * a.high for a, b in pairwise(sizes)):
            close = _around(marks[-1], whole, _CLOSE)
            middles = {v: hull(_entries(marks[1][v])).middle for v in close}
            has_settled = all(low <= middles[v] <= high for v, (low, high) in close.items())
            if has_settled and not region.misses(Enclosure(close)):
                return marks[-1]
    return None


def _trails(
    expr: sp.Expr, piece: Locus, region: Locus, whole: Box, rng: random.Random
) -> Iterator[list[Values]]:
    """Three points each: toward a known singular point, or up the slope of a singular term."""
    for center in filter(None, (center_of(place, piece.frame) for place in troubles(expr, region))):
        for start in piece.points(2, rng, expr, *region.relations):
            at = Enclosure(start)
            marks: list[Values] = [
                {**start, **{v: exactly(at(c + (v - c) / 10**k).middle) for v, c in center.items()}}
                for k in (22, 45, 68)
            ]
            yield from [marks] * all(piece.holds(Enclosure(mark)) for mark in marks)
    for term in sp.Add.make_args(expr):
        if troubles(term, region):
            trail = _climb(term, piece, whole, rng)
            yield [trail[k * (len(trail) - 1) // 3] for k in (1, 2, 3)]


def _climb(term: sp.Expr, piece: Locus, whole: Box, rng: random.Random) -> list[Values]:
    """Points of ever larger values. The box around the last shrinks whenever it gains little."""
    trail: list[Values] = [{v: exactly(own.middle) for v, own in whole.items()}]
    peak, share = exactly(0).low, 1.0
    for step in range(_STEPS):
        box, before = _around(trail[-1], whole, share, hugs_ends=step % 2 == 0), peak
        for point in (random_point(box, rng) for _ in range(_TRIES_A_STEP)):
            enclose = Enclosure(point)
            if piece.holds(enclose) and (size := enclose(term).magnitude.low) > peak:
                trail, peak = [*trail, point], size
        share *= 1.0 if peak > _GROWTH * before else _SHRINKING
    return trail


def _entries(value: Range | list[Range]) -> list[Range]:
    return value if isinstance(value, list) else [value]


def _around(point: Values, whole: Box, share: float, hugs_ends: bool = False) -> Box:
    """If it `hugs_ends`, a variable near an end stays as near: t may have to fall like x**2."""
    box = {}
    for variable, (low, high) in whole.items():
        center, reach = hull(_entries(point[variable])).middle, share * (high - low)
        if hugs_ends:
            reach = min(reach, 2 * (center - low), 2 * (high - center))
        box[variable] = between(
            max(low, (center - reach).lower()), min(high, (center + reach).upper())
        )
    return box
