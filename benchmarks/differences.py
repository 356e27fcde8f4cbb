"""Finite differences for a linear problem of second order on a box, as a check on formulas.

It reads the problem as typed, and shares no arithmetic with the solver or the checker. The grid is
centred in its cells, with a ghost cell beyond each face. An infinite side is cut far away, and a
face without a condition gets no flux.
"""

from functools import reduce
from itertools import product

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.interpolate import RegularGridInterpolator
from scipy.sparse.linalg import splu
from sympy.core.function import AppliedUndef

from symfex import Boundary, Box
from symfex.problem.calculus import NormalDerivative

# Of an infinite side, this much is compared, and this much has cells of one size.
VIEW, EVEN = 5.0, 10.0
_FARTHEST, _SAMPLES = 2_000.0, 4


class OutOfReach(Exception):
    pass


def edges_of(low, high, count):
    start, stop = (low if np.isfinite(low) else -EVEN), (high if np.isfinite(high) else EVEN)
    if np.isfinite(low) != np.isfinite(high):
        start, stop = (low, low + EVEN) if np.isfinite(low) else (high - EVEN, high)
    even = np.linspace(start, stop, count + 1)
    rate = 1 + 20 / count
    widths = (even[1] - even[0]) * rate ** np.arange(1, 2 * count)
    far = np.cumsum(widths)[np.cumsum(widths) < _FARTHEST]
    return np.r_[
        (start - far[::-1])[: len(far) * np.isinf(low)],
        even,
        (stop + far)[: len(far) * np.isinf(high)],
    ]


class Axis:
    def __init__(self, low, high, count):
        self.edges = edges = edges_of(low, high, count)
        self.ends, self.size = (low, high), len(edges) - 1
        inner = (edges[1:] + edges[:-1]) / 2
        self.centres = np.r_[2 * edges[0] - inner[0], inner, 2 * edges[-1] - inner[-1]]

    def inside(self, order):
        """From the values with ghosts to a derivative in the cells."""
        a, b = np.diff(self.centres)[:-1], np.diff(self.centres)[1:]
        stencils = {
            0: (0 * a, 1 + 0 * a, 0 * a),
            1: (-b / (a * (a + b)), (b - a) / (a * b), a / (b * (a + b))),
            2: (2 / (a * (a + b)), -2 / (a * b), 2 / (b * (a + b))),
        }
        return sparse.diags(stencils[order], [0, 1, 2], (self.size, self.size + 2))

    def on_face(self, side, order):
        row, first = np.zeros((1, self.size + 2)), side * self.size
        step = self.centres[first + 1] - self.centres[first]
        row[0, first : first + 2] = (-1 / step, 1 / step) if order else (0.5, 0.5)
        return sparse.csr_matrix(row)


def linear_form(equation, unknown, coordinates):
    """[(coefficient, derivative orders, fixed coordinates)], and the right side."""
    gap = (equation.lhs - equation.rhs).replace(sp.Derivative, lambda f, *xs: f.diff(*xs))
    terms, letters = [], []
    for kind in (sp.Subs, sp.Derivative, AppliedUndef):
        for part in (own for own in gap.atoms(kind) if own.has(unknown)):
            fixed = dict(zip(part.variables, part.point, strict=True)) if kind is sp.Subs else {}
            inner = part.expr if kind is sp.Subs else part
            (call,) = inner.atoms(AppliedUndef)
            counts = dict(inner.variable_count) if isinstance(inner, sp.Derivative) else {}
            orders = [int(counts.get(argument, 0)) for argument in call.args]
            places = [fixed.get(argument, argument) for argument in call.args]
            pairs = zip(coordinates, places, strict=True)
            terms.append((orders, {x: float(place) for x, place in pairs if place != x}))
            letters.append(sp.Dummy())
            gap = gap.xreplace({part: letters[-1]})
    scales = [gap.diff(letter) for letter in letters]
    if sp.Tuple(*scales).has(*letters):
        raise OutOfReach("it is not linear")
    datum = -gap.xreplace(dict.fromkeys(letters, sp.S.Zero))
    return [(scale, *term) for scale, term in zip(scales, terms, strict=True)], datum


def smeared(expr, width):
    """Each delta becomes a Gaussian."""
    return expr.replace(
        sp.DiracDelta, lambda z: sp.exp(-((z / width) ** 2)) / sp.sqrt(sp.pi) / width
    )


def _across(equation, x, outward):
    return equation.replace(NormalDerivative, lambda f: outward * f.diff(x))


class Grid:
    def __init__(self, problem, count, delta_width=None):
        if not isinstance(problem.domain, Box) or problem.eigenvalue or len(problem.unknowns) > 1:
            raise OutOfReach("not one unknown on a box")
        self.problem, self.space = problem, list(problem.domain.bounds)
        self.time = problem.time[0] if problem.time else sp.Dummy()
        self.axes = [Axis(*map(float, ends), count) for ends in problem.domain.bounds.values()]
        step = max(np.diff(axis.edges).min() for axis in self.axes)
        self.delta_width = delta_width or 1.5 * step
        forms = [self._form(own) for own in self._on_faces(problem.conditions)]
        self.equation = self._form(problem.equations[0])
        if any(max(orders.values()) > 2 for _, orders, _ in self.equation[0]):
            raise OutOfReach("an order above 2")
        self.initial = [form for form in forms if self.time in form[0][0][2]]
        self.faces = [form for form in forms if form not in self.initial]
        self.faces += self._without_flux()
        ghosts = np.meshgrid(*[np.r_[1, np.zeros(a.size), 1] for a in self.axes], indexing="ij")
        self.layers = sum(ghosts).ravel()

    def _on_faces(self, conditions):
        for own in conditions:
            if not isinstance(own, Boundary):
                yield own
                continue
            for x, ends in self.problem.domain.bounds.items():
                for outward, end in zip((-1, 1), ends, strict=True):
                    applies = sp.true if own.where is None else own.where.subs(x, end)
                    if end.is_finite and applies is sp.true:
                        yield _across(own.equation, x, outward).subs(x, end)

    def _form(self, equation):
        arguments = self.problem.arguments
        terms, datum = linear_form(equation, self.problem.unknowns[0], arguments)
        named = [
            (scale, dict(zip(arguments, orders, strict=True)), at) for scale, orders, at in terms
        ]
        return named, smeared(datum, self.delta_width)

    def _side(self, x, place):
        ends = self.axes[self.space.index(x)].ends
        if not np.isclose(ends, place).any():
            raise OutOfReach("a condition inside the domain")
        return int(np.isclose(ends[1], place))

    def _without_flux(self):
        held = {
            (x, self._side(x, v))
            for terms, _ in self.faces
            for *_, at in terms
            for x, v in at.items()
        }
        free = [
            (x, axis.ends[side])
            for x, axis in zip(self.space, self.axes, strict=True)
            for side in (0, 1)
            if (x, side) not in held
        ]
        return [([(sp.S.One, {x: 1}, {x: end})], sp.S.Zero) for x, end in free]

    def sampled(self, expr, fixed, samples=1):
        """As a function of time: the means over the cells, on a face if a coordinate is fixed."""
        function = sp.lambdify([*self.space, self.time], expr, ["scipy", "numpy"])
        grids = []
        for shares in product((np.arange(samples) + 0.5) / samples, repeat=len(self.axes)):
            lines = [
                np.array([fixed[x]])
                if x in fixed
                else axis.edges[:-1] + share * np.diff(axis.edges)
                for x, axis, share in zip(self.space, self.axes, shares, strict=True)
            ]
            grids.append([line.ravel() for line in np.meshgrid(*lines, indexing="ij")])

        def at(time):
            return np.mean([function(*grid, time) + np.zeros(len(grid[0])) for grid in grids], 0)

        steady = None if expr.has(self.time) else at(0.0)
        return at if steady is None else lambda _: steady

    def matrix(self, terms, time, time_order=0):
        total = 0
        for scale, orders, fixed in terms:
            if sum(bool(orders.get(x)) for x in self.space) > 1:
                raise OutOfReach("a mixed derivative")
            factors = [
                axis.on_face(self._side(x, fixed[x]), orders.get(x, 0))
                if x in fixed
                else axis.inside(orders.get(x, 0))
                for x, axis in zip(self.space, self.axes, strict=True)
            ]
            weights = self.sampled(scale, fixed)(time) * (orders.get(self.time, 0) == time_order)
            total = total + sparse.diags(weights) @ reduce(sparse.kron, factors)
        return sparse.csc_matrix(total)[:, self.layers < 2]

    def factored(self, rows, time):
        whole = sparse.vstack([rows, *(self.matrix(terms, time) for terms, _ in self.faces)])
        return splu(whole.tocsc().astype(self.kind)).solve

    @property
    def kind(self):
        return complex if sp.Tuple(*self.problem.equations).has(sp.I) else float

    def function(self, values):
        table = np.full(len(self.layers), np.nan, self.kind)
        table[self.layers < 2] = values
        shape = [axis.size + 2 for axis in self.axes]
        return RegularGridInterpolator([a.centres for a in self.axes], table.reshape(shape))

    def solved(self, times, steps):
        """One function of the points in space for each of the `times`, which are on the steps."""
        terms, datum = self.equation
        source = self.sampled(datum, {}, _SAMPLES)
        data = [self.sampled(own, face[0][2], _SAMPLES) for face, own in self.faces]

        def right(rows, time):
            return np.concatenate([rows, *(own(time) for own in data)]).astype(self.kind)

        if not self.problem.time:
            solve = self.factored(self.matrix(terms, 0.0), 0.0)
            return [self.function(solve(right(source(0.0), 0.0)))]
        start = float(self.problem.time[1])
        step, inside = (times[-1] - start) / steps, self.matrix([(sp.S.One, {}, {})], start)
        first = {
            own[0][1][self.time]: self.sampled(value / own[0][0], {}, _SAMPLES)(start)
            for own, value in self.initial
        }
        now = before = self.factored(inside, start)(right(first[0], start))
        varies, found = any(scale.has(self.time) for scale, *_ in terms), []
        for k in range(1, steps + 1):
            time, is_first = start + k * step, k == 1
            # First order: BDF2 at the new time. Second order: Newmark's rule at the present one.
            middle = time - step * (len(first) - 1)
            if k <= 2 or varies:
                stiff, drag, mass = (self.matrix(terms, middle, order) for order in range(3))
                if len(first) == 1:
                    left = stiff + drag * (1 if is_first else 1.5) / step
                else:
                    left = mass / step**2 + stiff / 4
                    left = 2 * left if is_first else left + drag / (2 * step)
                solve = self.factored(left, time)
            if len(first) == 1:
                rows = drag @ (now if is_first else 2 * now - before / 2) / step
            elif is_first:
                push = self.factored(inside, start)(
                    np.r_[first[1], np.zeros(len(now) - len(first[1]))]
                )
                rows = mass @ (2 * now / step**2 + 2 * push / step) - stiff @ now / 2 - drag @ push
            else:
                rows = mass @ (2 * now - before) / step**2 + drag @ before / (2 * step)
                rows -= stiff @ (2 * now + before) / 4
            before, now = now, solve(right(rows + source(middle), time))
            found += [self.function(now)] * bool(np.isclose(times, time, 0, step / 3).any())
        return found
