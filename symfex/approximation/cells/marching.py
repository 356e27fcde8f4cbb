"""Initial and terminal value problems, one slab of cells at a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from symfex.approximation.cells.fitting import LOST, Fitted, Fitter, State, first_guess, fitted
from symfex.approximation.cells.mesh import Mesh
from symfex.approximation.cells.patches import is_whole, trimmed
from symfex.approximation.cells.rules import Rule, along, given, one_sided
from symfex.problem.numeric import Array

_FIRST_STEP, _LEAST_GROWTH, _MOST_GROWTH = 1 / 16, 0.25, 3.0
# The next slab aims at this share of the tolerance, and cells are joined if they stay within it.
_AIM, _JOIN = 0.25, 0.1
# An error counts by its cell's share of the domain, once that is below this. So grading toward a
# jump in the data comes to an end.
_FULL_SHARE = 1 / 16
_THINNEST_SLAB, _NARROWEST_CELL, _MOST_CELLS_A_SLAB, _MOST_TRIES = 1e-14, 2.0**-40, 600, 120
_NEWTON_STEPS = 5
# The pace is taken over this many slabs, once this share of the way lies behind. The rest may take
# this share of the time that is left.
_PACE_SLABS, _UNDER_WAY, _MARGIN, _LOOSENING = 6, 0.02, 0.85, 1.15
# An unknown that starts from zero is measured against this share of the others' progress.
_LEAST_SIZE = 1e-5


class March:
    def __init__(self, fitter: Fitter, sizes: Array | None, loosest: float) -> None:
        """`sizes` are those of the unknowns in an earlier approximation. To finish in time, the
        tolerance may rise to the `loosest`.
        """
        self._loosest = loosest
        self._marks: list[tuple[float, float]] = []
        self.fitter, self.statement, self.sizes = fitter, fitter.statement, sizes
        assert self.statement.start is not None
        self.axis, self.now = self.statement.start
        low, high = self.statement.low[self.axis], self.statement.high[self.axis]
        self.end, self.span = (high if self.now == low else low), high - low
        self.is_spatial = np.arange(self.statement.size) != self.axis
        self.peaks = np.zeros(self.statement.functions)
        self.last: State | None = None

    def slabs(self) -> Iterator[State]:
        """They end early if the solution blows up, or cannot be resolved."""
        statement = self.statement
        knots = [own * (k != self.axis) for k, own in enumerate(statement.pieces.knots)]
        share = np.where(self.is_spatial, 0.25 if statement.size == 2 else 0.5, 1.0)
        mesh = Mesh.regular(statement.low, statement.high, knots, share)
        step = _FIRST_STEP * self.span
        while self.now != self.end:
            if (found := self._slab(mesh, step)) is None:
                return
            fit, growth = found
            state = self.last = fit.state
            step = growth * (state.mesh.high - state.mesh.low)[self.axis]
            self.now = (state.mesh.high if self.end > self.now else state.mesh.low)[self.axis]
            self.peaks = np.maximum(self.peaks, state.peaks())
            yield state
            self._keep_pace()
            mesh = self._coarsened(state)

    def _keep_pace(self) -> None:
        """Loosen the tolerance if, at the recent pace, time would run out before the end."""
        self._marks.append((self.fitter.spend(0.0), abs(self.end - self.now)))
        (had, far), (has, near) = self._marks[-min(len(self._marks), _PACE_SLABS)], self._marks[-1]
        is_under_way = near < (1 - _UNDER_WAY) * self.span and len(self._marks) >= _PACE_SLABS
        if is_under_way and (had - has) * near > _MARGIN * has * (far - near):
            looser = min(_LOOSENING * self.fitter.tolerance, self._loosest)
            self.fitter = replace(self.fitter, tolerance=looser)

    def _slab(self, mesh: Mesh, step: float) -> tuple[Fitted, float] | None:
        """With the factor for the next step."""
        tolerance, guess = self.fitter.tolerance, None
        thinnest = _THINNEST_SLAB * max(abs(self.now), _THINNEST_SLAB * self.span)
        for _ in range(_MOST_TRIES):
            mesh = trimmed(self._over(mesh, max(step, thinnest)), self.fitter.shape)
            step = (mesh.high - mesh.low)[self.axis]
            conditions = self._conditions()
            fit = fitted(
                self._guess(mesh, guess, conditions), conditions, self._sizes, _NEWTON_STEPS
            )
            errors, guess = fit.roughness * self._importance(mesh), fit.state
            misfit = (fit.errors * self._importance(mesh)).max()
            is_sound = fit.has_converged and misfit < LOST * max(errors.max(), tolerance)
            marks = (
                fit.directions() & (errors > tolerance)[:, None] & (mesh.widths > _NARROWEST_CELL)
            )
            in_time = np.where(
                fit.directions()[:, self.axis],
                errors,
                fit.tails[:, self.axis] * self._importance(mesh) * ~fit.is_cut,
            )
            growth = (_AIM * tolerance / (in_time.max() + 1e-300)) ** (
                1 / (self.fitter.basis.degree - 2)
            )
            growth = float(np.clip(growth, _LEAST_GROWTH, _MOST_GROWTH))
            if is_sound and not marks.any():
                return fit, growth
            if not is_sound or marks[:, self.axis].any():
                if step < 2 * thinnest:
                    return None
                step *= min(growth, 0.7) if is_sound else _LEAST_GROWTH
            if is_sound:
                mesh = mesh.split(marks & self.is_spatial)
            guess = guess if is_sound and errors.max() < 1e-2 else None
            if len(mesh) > _MOST_CELLS_A_SLAB:
                return None
        return None

    def _over(self, mesh: Mesh, step: float) -> Mesh:
        """The same cells in space, from now to a step later. No sliver is left at a knot."""
        knots = self.statement.pieces.knots[self.axis]
        ahead = (knot for knot in knots if (knot - self.now) * (self.end - knot) > 0)
        end = min(ahead, key=lambda knot: abs(knot - self.now), default=self.end)
        left = abs(end - self.now)
        step = step if left > 2 * step or left <= step else left / 2
        later = end if left <= step else self.now + np.sign(end - self.now) * step
        low, high = mesh.low.copy(), mesh.high.copy()
        low[self.axis], high[self.axis] = sorted([self.now, later])
        return replace(mesh, low=low, high=high)

    def _importance(self, mesh: Mesh) -> Array:
        return np.minimum(1.0, mesh.extents.prod(1) / _FULL_SHARE)

    def _sizes(self, state: State) -> Array:
        """The largest values so far, since an early error may grow with the solution.

        But a PDE that starts from zero is singular on every scale, and would never get going.
        """
        if self.sizes is not None and self.statement.size > 1:
            return self.sizes
        peaks = np.maximum(self.peaks, np.nan_to_num(state.peaks()))
        overall = np.ones(len(peaks)) if self.sizes is None else self.sizes
        peaks = peaks if self.sizes is None else np.minimum(peaks, overall)
        return (
            np.maximum(peaks, _LEAST_SIZE * (peaks / overall).max() * overall)
            if peaks.any()
            else overall
        )

    def _conditions(self) -> list[Rule]:
        """After the first slab, the end of the last one takes the place of the initial values."""
        statement, last = self.statement, self.last
        if last is None:
            return statement.conditions
        rules = [rule for rule in statement.conditions if self.axis not in rule.fixed[0]]
        if (joining := self._across_a_cut(last)) is not None:
            return rules + joining
        for unknown, function in enumerate(last.functions):
            for order in range(statement.orders[unknown, self.axis]):
                orders = along(self.axis, order, statement.size)
                rule = given(unknown, orders, lambda points, f=function, o=orders: f(points, o))  # type: ignore[misc]
                rules.append(replace(rule, fixed=({self.axis: self.now},)))
        return rules

    def _across_a_cut(self, last: State) -> list[Rule] | None:
        """None unless the last slab ended on one."""
        pieces, site, found = self.statement.pieces, int(self.end > self.now), []
        if (number := pieces.cut_at(self.axis, self.now)) is None:
            return None
        for sides, rules in pieces.joints.items():
            for rule in rules if sides[0][number] != sides[1][number] else ():
                if (own := one_sided(rule, site, last.functions)) is not None:
                    found.append(replace(own, fixed=({self.axis: self.now},), piece=sides[site]))
        return found

    def _guess(self, mesh: Mesh, attempt: State | None, conditions: list[Rule]) -> State:
        if attempt is not None and not self.statement.is_linear:
            return attempt.moved_to(mesh, self.fitter)
        # A kink in the guess would stay in the modes that a cut cell hardly sees.
        is_cut = self.statement.is_linear and self.fitter.shape.cuts
        if self.last is not None and not is_cut:
            return self.last.moved_to(mesh, self.fitter, (self.axis, self.now))
        return first_guess(self.fitter, mesh, conditions)

    def _coarsened(self, state: State) -> Mesh:
        """Join the halves of a box wherever the slab's last values would fit on it whole."""
        mesh, fitter = state.mesh.boxes()[0], self.fitter
        # In three directions, joined boxes could interlock, and no cut would find a cell.
        for axis in np.flatnonzero(self.is_spatial).tolist() if self.statement.size < 4 else []:
            pairs = mesh.siblings(axis)
            pairs = pairs[mesh.extents[pairs[:, 0], axis] < 0.25]
            joined = replace(mesh[pairs[:, 0]], highs=mesh.highs[pairs[:, 1]])
            is_free = ~joined.holds_knots().any(1) & is_whole(joined, fitter.shape)
            if is_free.any():
                pairs, joined = pairs[is_free], joined[is_free]
                coefficients = state.moved_to(joined, fitter, (self.axis, self.now)).coefficients
                tails = (fitter.basis.tails(coefficients) / self._sizes(state)[:, None]).max((1, 2))
                is_smooth = tails * self._importance(joined) < _JOIN * fitter.tolerance
                mesh = mesh.joined(pairs[is_smooth])
        return mesh
