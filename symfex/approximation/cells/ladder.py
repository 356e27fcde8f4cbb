"""Approximations at ever tighter tolerances. Each one's distance from the last is its estimate."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from symfex.approximation.cells.basis import basis_of
from symfex.approximation.cells.fitting import Fitter, OutOfTime, State
from symfex.approximation.cells.marching import March
from symfex.approximation.cells.pieces import Function, Joined
from symfex.approximation.cells.refining import from_scratch, refined
from symfex.approximation.cells.statement import Statement
from symfex.problem.numeric import Array, relative_error
from symfex.problem.sampling import uniform_points
from symfex.transnet.cells import Cells

# By the number of variables: the tolerance and the degree of each rung. Degrees in a row are
# two apart, or a symmetric solution would gain nothing and two rungs would share their error.
_RUNGS = {
    1: [(1e-5, 10), (1e-10, 15), (1e-13, 17)],
    2: [(1e-3, 7), (3e-5, 10), (1e-6, 12), (3e-8, 14), (1e-9, 12), (2e-11, 14)],
    3: [(1e-2, 5), (1e-3, 7), (5e-5, 9), (2e-6, 11), (1e-7, 13), (5e-9, 11)],
    4: [(3e-2, 3), (3e-3, 5), (2e-4, 7), (1e-5, 9)],
}
# A rung's error is some 30 times below the last one's. Assuming less keeps the estimate safe.
_ASSUMED_GAIN = 5.0
_ROUND_OFF, _POINTS = 2e-13, 4_000
# Two approximations that differ by more than this share cannot both be trusted.
_DISAGREEMENT = 1e-2
# Modes are nearly dependent on a part of their cell. In a march along curved cuts, that can leave
# this much, and a later rung need not be better.
_CUT_NOISE = 1e-6


@dataclass(frozen=True)
class Approximation:
    """`estimate` is of the relative L2 error. `doubt` says why it may be worth little."""

    functions: list[Function]
    eigenvalue: float | None
    estimate: float
    doubt: str | None = None
    multiplicity: int = 1


class Ladder:
    def __init__(self, statement: Statement) -> None:
        self.statement, self.pieces = statement, statement.pieces
        self.best: Approximation | None = None
        self.rung, self.is_done, self._left = 0, False, np.inf
        self._points = uniform_points(statement.space, _POINTS // statement.size**2 * 2, 2)
        self._state: State | None = None
        self._values: Array | None = None

    def climb(self, spend: Callable[[float], float], may_end_early: bool) -> None:
        """One more rung. If `spend` raises `OutOfTime`, so does this, and it can be tried again.

        If it `may_end_early`, a first march that runs out of time keeps the slabs that it has.
        """
        rungs = _RUNGS[self.statement.size]
        tolerance, degree = rungs[self.rung]
        basis = basis_of(degree + int(self.statement.orders.max() > 2), self.statement.size)
        fitter = Fitter(self.statement, basis, tolerance, spend)
        if self.statement.start is None:
            found, left = self._on_all_cells(fitter)
        else:
            found, left = self._by_marching(fitter, may_end_early)
        self.rung += 1
        # A march may loosen its tolerance in a fast stretch. It is stuck only if it ends early.
        is_stuck = left > tolerance if self.statement.start is None else np.isinf(left)
        self.is_done = self.rung == len(rungs) or is_stuck or bool(self.pieces.doubt)
        if self.best is None or left <= max(tolerance, self._left / 2):
            last, self._left = self.best, max(left, tolerance)
            self.best = self._with_estimate(found, self._left)
            if last is not None and self._is_noise(last.estimate):
                self.is_done |= self.best.estimate > last.estimate / 2

    def _is_noise(self, error: float) -> bool:
        return bool(self.pieces.curved) and self.statement.start is not None and error < _CUT_NOISE

    def _on_all_cells(self, fitter: Fitter) -> tuple[Approximation, float]:
        last = self._state
        state, left = (
            from_scratch(fitter) if last is None else refined(last.moved_to(last.mesh, fitter))
        )
        self._state, is_lost = state, not left <= max(fitter.tolerance, _DISAGREEMENT / 10)
        doubt = "The fit on cells did not converge. The problem may have no solution."
        eigenvalue = state.eigenvalue if self.statement.has_eigenvalue else None
        found = Approximation(self._whole(state.parts), eigenvalue, 1.0, doubt if is_lost else None)
        return replace(found, multiplicity=len(state.anchors) or 1), left

    def _by_marching(self, fitter: Fitter, may_end_early: bool) -> tuple[Approximation, float]:
        sizes = None
        if self._values is not None:
            sizes = np.sqrt(np.nanmean(self._values**2, axis=1))
            sizes = np.maximum(sizes, 1e-9 * sizes.max()) if sizes.any() else None
        loosest = (
            _RUNGS[self.statement.size][self.rung - 1][0] / 3 if self.rung else fitter.tolerance
        )
        march, slabs = March(fitter, sizes, loosest), []
        reason = "the solution may blow up there, or form a jump"
        try:
            for slab in march.slabs():
                slabs.append(slab.parts)
        except OutOfTime:
            if not (may_end_early and slabs and self.best is None):
                raise
            reason = "time ran out"
        if not slabs:
            raise ArithmeticError("not even the first slab could be fitted")
        functions = self._whole([_stacked(own) for own in zip(*slabs, strict=True)])
        if march.now == march.end:
            return Approximation(functions, None, 1.0), march.fitter.tolerance
        name = self.statement.space.coordinate(march.axis)
        doubt = (
            f"The fit on cells ends at {name} = {march.now:.6g}: {reason}. Beyond that it is NaN."
        )
        return Approximation(functions, None, 1.0, doubt), np.inf

    def _whole(self, parts: list[dict[int, Cells]]) -> list[Function]:
        pieces = self.pieces
        return [
            Joined(pieces, own, known) if pieces.curved or known else own[0]
            for own, known in zip(parts, pieces.known, strict=True)
        ]

    def _with_estimate(self, found: Approximation, tolerance: float) -> Approximation:
        values, earlier = np.array([f(self._points) for f in found.functions]), self._values
        self._values = values
        if self.pieces.doubt:
            return replace(found, doubt=self.pieces.doubt)
        if found.doubt:
            return found
        if earlier is None:
            return replace(found, estimate=min(1.0, 10 * tolerance))
        is_scaled = found.eigenvalue is not None
        pairs = zip(np.nan_to_num(earlier), np.nan_to_num(values), strict=True)
        distance = max(relative_error(old, new, is_scaled) for old, new in pairs)
        if self._is_noise(distance):
            return replace(found, estimate=distance)
        if distance < _DISAGREEMENT:
            return replace(found, estimate=max(distance / _ASSUMED_GAIN, _ROUND_OFF))
        return replace(found, estimate=min(distance, 1.0), doubt=self._parting(earlier, values))

    def _parting(self, earlier: Array, values: Array) -> str:
        message = "Two fits on cells disagree"
        if self.statement.start is None:
            return f"{message}, so neither can be trusted."
        axis, start = self.statement.start
        gaps = (np.abs(values - earlier) / np.abs(values).max(1, keepdims=True)).max(0)
        times = self._points[~(gaps < min(_DISAGREEMENT, gaps.max())), axis]
        name, first = self.statement.space.coordinate(axis), times[np.abs(times - start).argmin()]
        return f"{message} from {name} = {first:.4g} on. Trust the result only until then."


def _stacked(slabs: tuple[dict[int, Cells], ...]) -> dict[int, Cells]:
    found = {}
    for label in sorted({label for slab in slabs for label in slab}):
        own = [slab[label] for slab in slabs if label in slab]
        parts = [(cells.lows, cells.highs, cells.coefficients) for cells in own]
        lows, highs, coefficients = map(np.vstack, zip(*parts, strict=True))
        found[label] = replace(own[0], lows=lows, highs=highs, coefficients=coefficients)
    return found
