"""A positive function that the equation and every condition turn into something positive.

Least squares or a linear program proposes a polynomial. Only the check that follows is trusted.
"""

from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np
import sympy as sp
from numpy.polynomial import chebyshev

from symfex.problem.numeric import Array, evaluate
from symfex.proof.locus import Doubt
from symfex.proof.principle import Row

# By the number of variables.
_DEGREES = {1: (6, 16), 2: (4, 8)}
# What a condition is asked for, beside the equation. Its residual is usually far smaller.
_ON_SIDES = 0.02


@dataclass(frozen=True)
class Barrier:
    """0 < w <= `height`, and row k turns w into at least `margins[k]`."""

    height: float
    margins: list[float]


def barrier_of(rows: list[Row]) -> Barrier:
    box = rows[0].place
    trials = [_Trial(rows, degree) for degree in _DEGREES[len(box.variables)]]
    if trials[-1].is_hopeless():
        raise Doubt("the problem seems to have no maximum principle")
    for trial in trials:
        with suppress(Doubt):
            w = trial.polynomial(trial.weights())
            box.least(w)
            return Barrier(box.largest(w), [row.place.least(row(w)) for row in rows])
    raise Doubt("no barrier was found")


class _Trial:
    """Chebyshev polynomials up to a degree. `above` times their weights should be at least 1."""

    def __init__(self, rows: list[Row], degree: int) -> None:
        self.box, self.degree = rows[0].place, degree
        self.low, self.high, size = self.box.lows[0], self.box.highs[0], len(self.box.variables)
        every = product(range(degree + 1), repeat=size)
        self.powers = np.array([powers for powers in every if sum(powers) <= degree])
        shares = (1 - np.cos(np.linspace(0, np.pi, (8 if size == 1 else 2) * degree + 5))) / 2
        shares = np.array(list(product(shares, repeat=size)))
        self.values = self._basis(self.low + shares * (self.high - self.low), (0,) * size)
        blocks, self.may_grow = [], False
        for row in rows:
            points = np.unique(row.place.lows + shares * (row.place.highs - row.place.lows), axis=0)
            at = dict(zip(self.box.variables, points.T, strict=True))
            a = {k: evaluate(c, at, len(points))[:, None] for k, c in row.coefficients.items()}
            unit = sum(np.abs(c).max() / np.prod((self.high - self.low) ** k) for k, c in a.items())
            unit *= 1 if row is rows[0] else _ON_SIDES
            blocks.append(sum(c * self._basis(points, k) for k, c in a.items()) / unit)
            self.may_grow |= bool(np.any(a.get((0,) * size, 0) < 0))
        matrix = np.vstack(blocks)
        if not np.isfinite(matrix).all():
            raise Doubt("a coefficient is not finite")
        self.fitted = np.linalg.lstsq(matrix, np.ones(len(matrix)))[0]
        self.above = np.r_[matrix, self.values / (_ON_SIDES / 2)]

    def is_hopeless(self) -> bool:
        """With a maximum principle, positive data would have a positive solution."""
        values = self.values @ self.fitted
        return self.may_grow and bool(values.min() < -0.3 * values.max())

    def weights(self) -> Array:
        """Of the least-squares fit if that will do, and else of the lowest polynomial that does."""
        if (self.above @ self.fitted).min() > 0.7:
            return self.fitted
        from scipy.optimize import linprog

        self.box.require_time()
        above, values = self.above, self.values
        # The last unknown is the height.
        result = linprog(
            np.r_[np.zeros(len(self.powers)), 1],
            np.r_[np.c_[-above, np.zeros(len(above))], np.c_[values, -np.ones(len(values))]],
            np.r_[-np.ones(len(above)), np.zeros(len(values))],
            bounds=(None, None),
            options={"time_limit": min(max(self.box.deadline.left, 1e-3), 2.0), "presolve": False},
        )
        if not result.success:
            raise Doubt("no barrier was found")
        return result.x[:-1]

    def polynomial(self, weights: Array) -> sp.Expr:
        count, size = self.degree + 1, len(self.low)
        table = np.zeros((count,) * size)
        table[tuple(self.powers.T)] = weights
        change = np.array(
            [np.pad(chebyshev.cheb2poly(row), (0, count))[:count] for row in np.eye(count)]
        )
        table = change.T @ table @ change if size == 2 else change.T @ table
        local = [
            (v - sp.Rational((a + b) / 2)) * sp.Rational(2 / (b - a))
            for v, a, b in zip(self.box.variables, self.low, self.high, strict=True)
        ]
        kept = np.argwhere(np.abs(table) > 1e-12 * np.abs(table).max()).tolist()
        return sp.Add(
            *(sp.Rational(table[tuple(p)]) * sp.Mul(*map(sp.Pow, local, p)) for p in kept)
        )

    def _basis(self, points: Array, orders: tuple[int, ...]) -> Array:
        lengths, found = self.high - self.low, np.ones(1)
        local = 2 * (points - self.low) / lengths - 1
        for k, order in enumerate(orders):
            table = chebyshev.chebder(np.eye(self.degree + 1), order, 2 / lengths[k])
            found = found * chebyshev.chebval(local[:, k], table).T[:, self.powers[:, k]]
        return found
