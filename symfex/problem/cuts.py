"""Where the equations jump, kink or hold a delta, and the pieces of the domain in between.

With parameters, the layout is that of `problem.sample`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import sympy as sp

from symfex.deadline import attempted
from symfex.errors import NotSupportedError
from symfex.problem.calculus import Field, partial, written_out
from symfex.problem.constraints import Kind
from symfex.problem.numeric import Array
from symfex.problem.posed import Stated
from symfex.problem.switches import MOST_STAIRS, SWITCHES, branch, switches_in

SAMPLES, _BISECTIONS, _SOLVING_SECONDS = 2000, 50, 1.0
# A cut lies inside if there is this much room on both sides, as a part of the domain's extent.
ROOM = 1e-7

Signs = tuple[int, ...]


@dataclass(frozen=True)
class Piece:
    """Where each level has one sign. In several variables it need not be connected."""

    signs: Signs
    point: tuple[float, ...]


@dataclass(frozen=True)
class Cut:
    """The zeros of a level between two pieces. It is negative in the one `below`."""

    level: sp.Expr
    below: Piece
    above: Piece


@dataclass(frozen=True)
class PointSource:
    """The residual of this equation holds weight * delta(variables - place)."""

    equation: int
    place: tuple[sp.Expr, ...]
    weight: sp.Expr


class Cuts:
    """`more` are further levels to cut along, such as characteristics."""

    def __init__(self, problem: Stated, more: Iterable[sp.Expr] = ()) -> None:
        self.problem, self._more = problem, tuple(more)
        self._values, self._space = problem.sample, problem.space
        self.variables = [problem.space.coordinate(k) for k in range(problem.space.size)]

    def at(self, expr: sp.Expr, points: Array) -> Array:
        return self._space.evaluate(expr.xreplace(self._values), points)

    def value(self, expr: sp.Expr, piece: Piece) -> float:
        """At one point inside the piece."""
        return float(self.at(expr, np.array([piece.point]))[0])

    def branch(self, expr: sp.Expr, piece: Piece) -> sp.Expr:
        """The smooth formula that the expression is on a piece."""
        return branch(expr, lambda switch: self.value(switch, piece), self.variables)

    @cached_property
    def equations(self) -> list[sp.Expr]:
        """The residuals as typed, with sums written out and without their point sources."""
        return [rest for rest, _ in self._parted]

    @cached_property
    def point_sources(self) -> list[PointSource]:
        """In two variables or more. In one, a delta is a cut."""
        return [source for _, sources in self._parted for source in sources]

    @cached_property
    def _parted(self) -> list[tuple[sp.Expr, list[PointSource]]]:
        typed = [c.typed for c in self.problem.constraints if c.kind is Kind.EQUATION]
        return [self._part(number, written_out(own)) for number, own in enumerate(typed)]

    def _part(self, number: int, typed: sp.Expr) -> tuple[sp.Expr, list[PointSource]]:
        if len(typed.atoms(sp.DiracDelta)) < 2:
            return typed, []
        rest, sources = [], []
        for whole in sp.Add.make_args(typed):
            for term in sp.Add.make_args(
                sp.expand_mul(whole) if whole.has(sp.DiracDelta) else whole
            ):
                weight, deltas = term.as_independent(sp.DiracDelta, as_Add=False)
                if deltas.is_Mul:
                    sources.append(self._source(number, weight, deltas))
                else:
                    rest.append(term)
        return sp.Add(*rest), sources

    def _source(self, number: int, weight: sp.Expr, deltas: sp.Expr) -> PointSource:
        is_plain = all(
            isinstance(d, sp.DiracDelta) and d.args[1:] in ((), (0,)) for d in deltas.args
        )
        if is_plain and len(deltas.args) == len(self.variables) and not weight.has(Field):
            levels = sp.Matrix([delta.args[0] for delta in deltas.args])
            slopes = levels.jacobian(self.variables)
            if not slopes.has(*self.variables) and slopes.det() != 0:
                place = -slopes.solve(levels.xreplace(dict.fromkeys(self.variables, 0)))
                there = weight.xreplace(dict(zip(self.variables, place, strict=True)))
                return PointSource(number, tuple(place), there / abs(slopes.det()))
        raise NotSupportedError(
            f"{deltas} is not supported: a product of deltas must be a known source at one point."
        )

    def levels_in(self, expr: sp.Basic) -> list[sp.Expr]:
        """Smooth, with no factors, and in one variable each of the form x - a."""
        if not expr.has(*SWITCHES, sp.Rel):
            return []
        return self._plain(switches_in(expr, self._span))

    @cached_property
    def levels(self) -> list[sp.Expr]:
        """Those that pass through the inside. In one variable they are sorted."""
        found = self._plain([*self.levels_in(sp.Tuple(*self.equations)), *self._more])
        if len(self.variables) == 1:
            origin = np.zeros((1, 1))
            places = {round(-float(self.at(level, origin)[0]), 12): level for level in found}
            return [places[a] for a in sorted(places) if self._is_between_ends(a)]
        return [level for level in found if len(self.beside(level)[0])]

    @property
    def breakpoints(self) -> list[sp.Expr]:
        (variable,) = self.variables
        return [variable - level for level in self.levels]

    @cached_property
    def pieces(self) -> list[Piece]:
        """In one variable, from left to right."""
        if len(self.variables) == 1:
            inner = [float(a.xreplace(self._values)) for a in self.breakpoints]
            (low,), (high,) = self._ends
            low = low if np.isfinite(low) else min([*inner, high, 0]) - 2
            high = high if np.isfinite(high) else max([*inner, low]) + 2
            ends = np.array([low, *inner, high])
            points = (ends[:-1] + 0.4637 * np.diff(ends))[:, None]
        else:
            beside = [side for level in self.levels for side in self.beside(level)]
            points = np.concatenate([self._samples[self.contains(self._samples)], *beside])
        signs, first = np.unique(self.signs(points), axis=0, return_index=True)
        found = zip(signs.tolist(), points[first].tolist(), strict=True)
        return [Piece(tuple(own), tuple(point)) for own, point in found]

    @cached_property
    def interfaces(self) -> list[Cut]:
        found = []
        for below, above in combinations(self.pieces, 2):
            differing = np.flatnonzero(np.not_equal(below.signs, above.signs))
            if len(differing) == 1:
                found.append(Cut(self.levels[differing[0]], below, above))
        return found

    def signs(self, points: Array) -> Array:
        """(points, levels). A point on a cut counts as above it."""
        values = np.array([self.at(level, points) for level in self.levels])
        return np.where(values.reshape(-1, len(points)).T < 0, -1, 1)

    def joined(self, formulas: Iterable[sp.Expr]) -> sp.Expr:
        """One formula for each piece, as a Piecewise."""
        levels = [level.as_independent(*self.variables, as_Add=True) for level in self.levels]
        return _cases(levels, [piece.signs for piece in self.pieces], list(formulas))

    def straight(self, level: sp.Expr) -> tuple[int, sp.Expr] | None:
        """The coordinate and its value, for a level that holds no other."""
        axes = [k for k, variable in enumerate(self.variables) if level.has(variable)]
        return (axes[0], self.variables[axes[0]] - level) if len(axes) == 1 else None

    def contains(self, points: Array) -> Array:
        space, (low, high) = self._space, self._ends
        levels = list(space.levels)
        if space.ball:
            levels.append(space.ball.radius**2 - space.squared_distance())
        inside = np.all((points > low) & (points < high), axis=1)
        return np.all([inside, *(self.at(level, points) > 0 for level in levels)], axis=0)

    def beside(self, level: sp.Expr) -> tuple[Array, Array]:
        """Points of the domain just below and just above the zeros of a level."""
        below, above = self.around(level)
        kept = self.contains(below) & self.contains(above)
        kept &= (self.at(level, below) < 0) & (self.at(level, above) > 0)
        return below[kept], above[kept]

    def around(self, level: sp.Expr) -> tuple[Array, Array]:
        """The same by Newton's method, whether they are in the domain or not."""
        points, extent = self._samples[:400], np.ptp(self._samples, axis=0)
        slopes = [partial(level, variable) for variable in self.variables]
        with np.errstate(all="ignore"):
            for _ in range(15):
                slope = np.stack([self.at(own, points) for own in slopes], axis=1) * extent
                length = np.linalg.norm(slope, axis=1, keepdims=True)
                across = extent * slope / length
                points = points - self.at(level, points)[:, None] / length * across
        return points - ROOM * across, points + ROOM * across

    @cached_property
    def _ends(self) -> Array:
        ends = (self._space.ends(variable) for variable in self.variables)
        return np.array([[end.xreplace(self._values) for end in own] for own in ends], float).T

    def _is_between_ends(self, place: float) -> bool:
        (low,), (high,) = np.round(self._ends, 12)
        return bool(low < place < high)

    @cached_property
    def _samples(self) -> Array:
        low, high = self._ends
        start = np.where(np.isfinite(low), low, np.minimum(high, 0) - 50)
        stop = np.where(np.isfinite(high), high, np.maximum(low, 0) + 50)
        return np.random.default_rng(0).uniform(start, stop, (SAMPLES, len(low)))

    def _span(self, expr: sp.Expr) -> tuple[float, float]:
        values = self.at(expr, np.concatenate([self._samples, self._ends]))
        return float(np.nanmin(values)), float(np.nanmax(values))

    def _plain(self, switches: Iterable[sp.Expr]) -> list[sp.Expr]:
        found = {level for switch in switches for level in self._factors(switch)}
        return sorted(found, key=sp.default_sort_key)

    def _factors(self, switch: sp.Expr) -> Iterator[sp.Expr]:
        if not switch.has(*self.variables):
            return
        number, rest = switch.as_independent(*self.variables, as_Add=True)
        scale, root = rest.as_independent(*self.variables, as_Add=False)
        if root.is_Pow and root.exp == sp.S.Half:
            switch = root.base - (number / scale) ** 2
        for part in sp.Mul.make_args(sp.factor(switch)):
            factor = part.base if part.is_Pow and part.exp.is_number else part
            if not factor.has(*self.variables):
                continue
            if len(own := [v for v in self.variables if factor.has(v)]) == 1:
                yield from (own[0] - zero for zero in self._zeros(factor, own[0]))
                continue
            terms = sp.collect(sp.expand(factor), own, evaluate=False)
            leading = max(terms, key=lambda t: (t.has(*own), t.count_ops(), t.has(own[0]), str(t)))
            scale = terms[leading].as_independent(*own, as_Add=False)[0]
            yield sp.expand(factor / scale)

    def _zeros(self, level: sp.Expr, variable: sp.Expr) -> list[sp.Expr]:
        letter, slope = sp.Dummy(real=True), partial(level, variable)
        if not slope.has(variable):
            return [sp.cancel(-level.xreplace({variable: 0}) / slope)]
        plain = level.xreplace({variable: letter})
        if level.has(*self._values):
            found = attempted(_SOLVING_SECONDS, sp.solve, plain, letter)
            if found is None:
                raise NotSupportedError(f"The data switch where {level} = 0, which was not solved.")
            return [zero for zero in found if zero.xreplace(self._values).is_real]
        interval = sp.Interval(*(end.xreplace(self._values) for end in self._space.ends(variable)))
        zeros = attempted(_SOLVING_SECONDS, sp.solveset, plain, letter, interval)
        is_solved = zeros is sp.S.EmptySet or isinstance(zeros, sp.FiniteSet)
        return list(zeros or ()) if is_solved else self._rounded_zeros(level, variable)

    def _rounded_zeros(self, level: sp.Expr, variable: sp.Expr) -> list[sp.Expr]:
        points = np.concatenate([self._samples, self._ends[np.isfinite(self._ends).all(1)]])
        axis = self.variables.index(variable)
        points = points[np.argsort(points[:, axis])]
        is_above = self.at(level, points) > 0
        changes = np.flatnonzero(is_above[1:] != is_above[:-1])
        if len(changes) > MOST_STAIRS:
            raise NotSupportedError(f"The data switch too often, where {level} = 0.")
        left, right = points[changes], points[changes + 1]
        for _ in range(_BISECTIONS * bool(len(changes))):
            middle = (left + right) / 2
            is_left = ((self.at(level, middle) > 0) == is_above[changes])[:, None]
            left, right = np.where(is_left, middle, left), np.where(is_left, right, middle)
        return [sp.Float(zero, 17) for zero in right[:, axis]]


def cases(levels: Sequence[sp.Expr], signs: Sequence[Signs], parts: Sequence[sp.Expr]) -> sp.Expr:
    """A Piecewise for levels with no parameters, and for pieces that are sorted by their signs."""
    sides = [level.as_independent(*level.free_symbols, as_Add=True) for level in levels]
    return _cases(sides, signs, parts)


def _cases(
    levels: Sequence[tuple[sp.Expr, sp.Expr]], signs: Sequence[Signs], parts: Sequence[sp.Expr]
) -> sp.Expr:
    """The cases halve the domain again and again, so a point where cuts meet gets a piece that
    touches it. Each level comes as its constant and the rest.
    """
    starts = {own[:count] for own in signs for count in range(len(levels) + 1)}

    def relation(own: Signs) -> sp.Basic:
        needed = (k for k, sign in enumerate(own) if sign < 0 and (*own[:k], 1) in starts)
        return sp.And(*(levels[k][1] < -levels[k][0] for k in needed))

    return sp.Piecewise(*zip(parts, map(relation, signs), strict=True))
