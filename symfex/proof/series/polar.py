"""A disc, an annulus, a sector or a ball as a box in polar or spherical coordinates."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.problem.calculus import NormalDerivative
from symfex.problem.domains import Ball, Boundary, Box, Region
from symfex.problem.problem import Problem
from symfex.problem.switches import SWITCHES
from symfex.problem.windows import orders_in
from symfex.proof.locus import Doubt, Frame, Locus

R = sp.Symbol("·r", positive=True)
THETA, PHI = sp.symbols("·theta ·phi", real=True)
_WALLS = "a series needs a box, or a region between circles or spheres about one centre"


@dataclass(frozen=True)
class Chart:
    """`steps` are the coordinates less the centre."""

    problem: Problem
    steps: tuple[sp.Expr, ...]
    coordinates: tuple[sp.Symbol, ...]

    def outward(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(_polar_values(self.steps))

    def inward(self, expr: sp.Expr) -> sp.Expr:
        return _inward(expr, self.steps, self.coordinates)


def _polar_values(steps: tuple[sp.Expr, ...]) -> dict[sp.Expr, sp.Expr]:
    radius, turn = sp.sqrt(sum(step**2 for step in steps)), sp.atan2(steps[1], steps[0])
    if len(steps) == 2:
        return {R: radius, THETA: turn}
    return {R: radius, THETA: sp.acos(steps[2] / radius), PHI: turn}


def _direction(count: int) -> list[sp.Expr]:
    if count == 2:
        return [sp.cos(THETA), sp.sin(THETA)]
    return [sp.sin(THETA) * sp.cos(PHI), sp.sin(THETA) * sp.sin(PHI), sp.cos(THETA)]


def _inward(expr: sp.Basic, steps: tuple[sp.Expr, ...], coordinates: tuple) -> sp.Basic:
    angles = {value: name for name, value in _polar_values(steps).items() if name != R}
    pairs = zip(coordinates, steps, _direction(len(steps)), strict=True)
    places = {x: x - step + R * direction for x, step, direction in pairs}

    def moved(part: sp.Basic) -> sp.Basic:
        if part in angles or not part.has(*coordinates):
            return angles.get(part, part)
        if isinstance(part, sp.Expr) and part.is_polynomial(*coordinates):
            own = part.xreplace(places)
            return min(own, _on_the_sphere(own), key=sp.count_ops)
        own = part.func(*map(moved, part.args))
        if isinstance(part, sp.DiracDelta) and own == 0:
            raise Doubt("the checker takes no series with a DiracDelta at the centre")
        return own

    return moved(expr)


def _on_the_sphere(expr: sp.Expr) -> sp.Expr:
    expr = sp.expand(expr)
    for angle in (PHI, THETA):
        expr = sp.expand(expr.subs(sp.sin(angle) ** 2, 1 - sp.cos(angle) ** 2))
    return expr


def _by_derivatives(equation: sp.Expr) -> sp.Expr:
    """With the shortest coefficient for each, so that sin(theta)**2 shows as a divisor."""
    letters = {own: sp.Dummy() for own in equation.atoms(sp.Derivative)}
    plain = equation.xreplace(letters)
    terms = (sp.trigsimp(sp.factor(_on_the_sphere(plain.diff(c)))) * d for d, c in letters.items())
    if any(plain.diff(letter).has(*letters.values()) for letter in letters.values()):
        raise Doubt("the problem is not linear with smooth coefficients")
    return sp.Add(*terms, plain.xreplace(dict.fromkeys(letters.values(), sp.S.Zero)))


@lru_cache(maxsize=8)
def chart_of(problem: Problem) -> Chart | None:
    """None for a box. A bounded solution of second order has no singularity at the centre."""
    space, domain = problem.space, problem.domain
    if isinstance(domain, Box):
        return None
    coordinates = tuple(space.spatial)
    if space.vectors or len(coordinates) not in (2, 3) or len(problem.unknowns) > 1:
        raise Doubt(_WALLS)
    if isinstance(domain, Ball):
        steps = tuple(x - space.center(x) for x in coordinates)
        radii, turn = (sp.S.Zero, domain.radius), (-sp.pi, sp.pi)
    else:
        steps, radii, turn = _of_a_region(problem, domain)
    if radii[0] == 0 and max(max(orders_in(problem, x).values()) for x in coordinates) != 2:
        raise Doubt("the checker takes a series about a centre only for equations of second order")
    if len(steps) == 3 and max(max(orders_in(problem, x).values()) for x in coordinates) != 2:
        raise Doubt("the checker takes a series about an axis only for equations of second order")
    angles = {THETA: turn} if len(steps) == 2 else {THETA: (sp.S.Zero, sp.pi), PHI: turn}
    is_round, rest = turn[1] - turn[0] == 2 * sp.pi, [*filter(None, [space.time])]
    call = sp.Function("·u")(R, *angles, *rest)

    def changed(equation: sp.Eq) -> sp.Expr:
        return _changed(equation.lhs - equation.rhs, problem, call, steps)

    faces = [sp.Eq(R, radius) for radius in radii if radius != 0]
    faces += [sp.Eq(THETA, end) for end in turn] * (not is_round)
    conditions = []
    for condition in problem.conditions:
        if not isinstance(condition, Boundary):
            conditions.append(changed(condition))
            continue
        own = changed(condition.equation)
        if not is_round and own.has(NormalDerivative) and not isinstance(own, NormalDerivative):
            raise Doubt("on a sector, a condition on the slope must set it to zero")
        where = sp.true if condition.where is None else _inward(condition.where, steps, coordinates)
        conditions.append(Boundary(own, sp.And(sp.Or(*faces), where)))
    around = list(angles)[-1]
    conditions += [call.subs(around, turn[0]) - call.subs(around, turn[1])] * is_round
    inner = Problem(
        [_by_derivatives(changed(equation)) for equation in problem.equations],
        Box({R: radii, **angles}),
        problem.time,
        conditions,
        problem.eigenvalue,
        assume=problem.relations,
        mode=problem.mode,
    )
    return Chart(inner, steps, coordinates)


def _changed(expr: sp.Expr, problem: Problem, call: sp.Expr, steps: tuple[sp.Expr, ...]) -> sp.Expr:
    """By the chain rule."""
    coordinates, time = tuple(problem.space.spatial), problem.space.time
    direction = _direction(len(steps))
    lengths = {THETA: R, PHI: R * sp.sin(THETA) ** 2}

    def slope(own: sp.Expr, x: sp.Symbol) -> sp.Expr:
        if x == time:
            return own.diff(x)
        unit = direction[coordinates.index(x)]
        return unit * own.diff(R) + sum(
            unit.diff(a) / size * own.diff(a) for a, size in lengths.items()
        )

    def convert(part: sp.Basic) -> sp.Basic:
        if not part.has(AppliedUndef, sp.Derivative):
            return _inward(part, steps, coordinates)
        if isinstance(part, AppliedUndef):
            place = dict(zip(problem.arguments, part.args, strict=True))
            if any(place[x] != x for x in coordinates):
                raise Doubt("a condition inside the domain fixes a coordinate")
            return call.subs(time, place[time]) if time else call
        if isinstance(part, sp.Subs) and part.variables == (time,):
            return sp.Subs(convert(part.expr), time, *part.point)
        if isinstance(part, sp.Derivative) and not part.has(*SWITCHES):
            own = convert(part.expr)
            for x in part.variables:
                own = slope(own, x)
            return own
        is_plain = isinstance(part, NormalDerivative) and isinstance(part.args[0], AppliedUndef)
        if not (part.is_Add or part.is_Mul or is_plain):
            raise Doubt("the problem is not linear with smooth coefficients")
        return part.func(*map(convert, part.args))

    return convert(expr)


def _of_a_region(problem: Problem, region: Region) -> tuple[tuple, tuple, tuple]:
    """Its steps, its radii and the range of its angle. Straight walls must lie along the axes."""
    space, coordinates = problem.space, problem.space.spatial
    parts = [part for own in space.inequalities for part in sp.And.make_args(own)]
    if not all(hasattr(part, "gts") for part in parts):
        raise Doubt(_WALLS)
    gaps, radii, flat = [sp.expand(p.gts - p.lts) for p in parts], {}, []
    centres: set[tuple[sp.Expr, ...]] = set()
    for gap in gaps:
        scale = gap.coeff(coordinates[0], 2)
        if scale == 0:
            flat.append(gap)
            continue
        steps = tuple(sp.expand(gap.diff(x) / (2 * scale)) for x in coordinates)
        square = sp.expand(sum(step**2 for step in steps) - gap / scale)
        shifts = sp.Tuple(square, *(x - step for x, step in zip(coordinates, steps, strict=True)))
        if not scale.is_number or shifts.has(*space.arguments) or bool(scale < 0) in radii:
            raise Doubt(_WALLS)
        radii[bool(scale < 0)], centres = sp.sqrt(square), centres | {steps}
    if len(centres) != 1 or True not in radii:
        raise Doubt(_WALLS)
    (steps,), frame = centres, Frame(space)
    for x, step in zip(coordinates, steps, strict=True):
        for side, end in zip((1, -1), region.box.bounds[x], strict=True):
            room = sp.expand(-side * step.xreplace({x: end}))
            flat += [side * step] * (room == 0)
            if room != 0 and not Locus(frame, (radii[True] - room,)).is_empty():
                raise Doubt(_WALLS)
    half = sp.pi / 2
    ranges = {steps[0]: (-half, half), steps[1]: (0, sp.pi), -steps[1]: (-sp.pi, 0)}
    if any(gap not in ranges for gap in flat) or (flat and len(steps) > 2):
        raise Doubt(_WALLS)
    lows, highs = zip((-sp.pi, sp.pi), *(ranges[gap] for gap in flat), strict=True)
    return steps, (radii.get(False, sp.S.Zero), radii[True]), (sp.Max(*lows), sp.Min(*highs))
