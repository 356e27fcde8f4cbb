"""Where the equations jump, kink or hold a delta, and the pieces of the domain in between.

With parameters, the layout is that of `problem.sample`.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.calculus import Field, partial, written_out
from symfex.problem.constraints import Kind
from symfex.problem.numeric import Array
from symfex.problem.problem import Problem
from symfex.problem.switches import SWITCHES, branch, switches_in

SAMPLES = 2000
# A cut lies inside if there is this much room on both sides, as a part of the domain's extent.
ROOM = 1e-7


@dataclass(frozen=True)
class Piece:
    """Where each level has one sign. In several variables it need not be connected."""

    signs: tuple[int, ...]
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

    def __init__(self, problem: Problem, more: Iterable[sp.Expr] = ()) -> None:
        self.problem, self._more = problem, tuple(more)
        self._values = problem.sample if problem.parameters else {}
        self._space = (problem.with_values(self._values) if self._values else problem).space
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
        if not expr.has(*SWITCHES):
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
        *others, last = formulas
        cases = zip(others, map(self.relation, self.pieces), strict=False)
        return sp.Piecewise(*cases, (last, True))

    def relation(self, piece: Piece) -> sp.Basic:
        """Tells a piece from those after it."""
        later = self.pieces[self.pieces.index(piece) + 1 :]
        needed = []
        while later:
            apart = np.not_equal([other.signs for other in later], piece.signs)
            best = int(apart.sum(0).argmax())
            later = [
                other for other, is_out in zip(later, apart[:, best], strict=True) if not is_out
            ]
            number, rest = self.levels[best].as_independent(*self.variables, as_Add=True)
            needed.append(rest < -number if piece.signs[best] < 0 else rest >= -number)
        return sp.And(*needed)

    def contains(self, points: Array) -> Array:
        space, (low, high) = self._space, self._ends
        levels = list(space.levels)
        if space.ball:
            levels.append(space.ball.radius**2 - space.squared_distance())
        inside = np.all((points > low) & (points < high), axis=1)
        return np.all([inside, *(space.evaluate(level, points) > 0 for level in levels)], axis=0)

    def beside(self, level: sp.Expr) -> tuple[Array, Array]:
        """Points just below and just above the zeros of a level, by Newton's method."""
        points, extent = self._samples[:400], np.ptp(self._samples, axis=0)
        slopes = [partial(level, variable) for variable in self.variables]
        with np.errstate(all="ignore"):
            for _ in range(15):
                slope = np.stack([self.at(own, points) for own in slopes], axis=1) * extent
                length = np.linalg.norm(slope, axis=1, keepdims=True)
                across = extent * slope / length
                points = points - self.at(level, points)[:, None] / length * across
        below, above = points - ROOM * across, points + ROOM * across
        kept = self.contains(below) & self.contains(above)
        kept &= (self.at(level, below) < 0) & (self.at(level, above) > 0)
        return below[kept], above[kept]

    @cached_property
    def _ends(self) -> Array:
        return np.array([self._space.ends(variable) for variable in self.variables], float).T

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
            try:
                return [z for z in sp.solve(plain, letter) if z.xreplace(self._values).is_real]
            except NotImplementedError:
                zeros = None
        else:
            zeros = sp.solveset(plain, letter, sp.Interval(*self._space.ends(variable)))
        if zeros is not sp.S.EmptySet and not isinstance(zeros, sp.FiniteSet):
            raise NotSupportedError(f"The data switch where {level} = 0, which was not solved.")
        return list(zeros)
