"""Scoring: Levenberg-Marquardt on a batch of candidates, dropping the hopeless ones as it goes."""

from collections.abc import Sequence

import numpy as np

from symfex.expression.nodes import Affine, Trees, is_free, parameters, with_parameters
from symfex.expression.tidy import tidy
from symfex.fitting.jets import Array
from symfex.fitting.model import Fit, Model, norms
from symfex.fitting.objective import Objective

# Steps in each stage, and the share of the batch that enters it.
_STAGES = ((5, 1.0), (9, 0.36), (22, 0.12))
_ROUND_OFF = 1e-14
# Single precision is twice as fast, and ranks candidates as well while all losses are above this.
_ROUGH = 1e-4
# A descent ends when no step promises to lower a loss's square by this share.
_SETTLED = 4e-3
# Beyond this factor, rescaled slopes could overflow.
_MOST_GROWTH = 1e70


def screen(
    objective: Objective, candidates: Sequence[Trees], bars: Sequence[float]
) -> list[list[Fit]]:
    """Each candidate's fit, and pruned forms if it is a leader. `bars` are the losses to beat."""
    with np.errstate(all="ignore"):
        fits, ahead = _in_stages(objective, candidates, np.asarray(bars))
        lowest = sorted(range(len(fits)), key=lambda k: fits[k].loss)[:2]
        forms, leaders = [[fit] for fit in fits], {k: fits[k] for k in [*ahead[:6], *lowest]}
        for _ in range(2):
            leaders = _pruned(objective, {k: f for k, f in leaders.items() if np.isfinite(f.loss)})
            for k, fit in leaders.items():
                forms[k].append(fit)
    return forms


def _in_stages(
    objective: Objective, candidates: Sequence[Trees], bars: Array
) -> tuple[list[Fit], list[int]]:
    """The fits, and those that entered the last stage, the most promising first."""
    fits = [Fit(trees, np.inf) for trees in candidates]
    alive, promise = np.arange(len(fits)), np.zeros(len(fits))
    is_settled = np.zeros(len(fits), bool)
    for stage, (steps, share) in enumerate(_STAGES):
        alive = alive[np.argsort(promise[alive], kind="stable")][: 2 + int(share * len(fits))]
        losses = np.array([fits[k].loss for k in alive])
        is_rough = min(bars.min(), losses.min()) > _ROUGH and stage < len(_STAGES) - 1
        # One that has reached its minimum keeps its place, but needs no more steps.
        promise[alive] = np.log((losses + _ROUND_OFF) / bars[alive])
        moving = alive[~is_settled[alive]]
        if not len(moving):
            continue
        own = [fits[k] for k in moving]
        descent = _Descent(objective, own, stage == 0, is_rough and objective.is_moderate)
        before, after = descent.run(steps - 2), descent.run(2)
        for k, fit in zip(moving.tolist(), descent.fits(), strict=True):
            fits[k] = fit
        is_settled[moving] = descent.is_settled()
        # A candidate that is still falling fast counts as further ahead than it is.
        level = np.log((after + _ROUND_OFF) / bars[moving])
        promise[moving] = np.nan_to_num(level + 3 * np.log(after / before), nan=np.inf)
        if stage == 0 and objective.is_linear:
            promise += [2.0 * all(t.free == _own_free(t) for t in trees) for trees in candidates]
    return fits, alive.tolist()


def _own_free(tree: object) -> int:
    return sum(map(is_free, tree.numbers)) if isinstance(tree, Affine) else 0


class _Descent:
    """With a linear problem, the roots' scales are solved for anew at every trial step
    (variable projection), which widens the basins of frequencies and rates a great deal.
    """

    def __init__(
        self, objective: Objective, fits: Sequence[Fit], fresh: bool, is_single: bool = False
    ) -> None:
        candidates = [fit.shape for fit in fits]
        starts = [fit.values or parameters(fit.shape) for fit in fits]
        self.model = Model(objective, candidates, starts, np.float32 if is_single else np.float64)
        self.precision = 1e-7 if is_single else 1e-16
        self.projecting = objective.is_linear
        self.linear, self.owner = _roles(candidates, self.model.width)
        self.everything = np.ones_like(self.linear)
        # The roots' own parameters come early, so they can be solved for in a small corner.
        self.early = slice(1 + np.flatnonzero(self.linear.any(0)).max(initial=0))
        self.relief = np.where(self.linear, 0.0 if self.projecting else 0.03, 1.0)
        self.rows = np.arange(len(fits))[:, None]
        self.values, self.gram, self.gradient, self.loss = self._trial(self.model.start)
        self.damping = np.full(len(candidates), 2e-2 if fresh else 1e-4)
        self.reach = np.einsum("bii->bi", self.gram).copy()
        if fresh and not self.projecting:
            if objective.has_eigenvalue:
                # First the Rayleigh quotient: with a wrong eigenvalue, the best amplitude is zero.
                last = np.array(self.model.counts) - 1
                self._step(np.arange(self.model.width) == last[:, None])
            self._step(self.linear)
            self._step(self.linear)
            self.reach = np.einsum("bii->bi", self.gram).copy()

    def run(self, steps: int) -> Array:
        for _ in range(steps):
            if not self._step(self.everything):
                break
        return self.loss.copy()

    def is_settled(self) -> Array:
        """For each candidate, whether even a bold step promises next to nothing.

        A loss that may be the round-off of large terms is not settled.
        """
        step = self._solve(self.gram, self.gradient, self.everything, 1e-10 * self.reach)
        is_flat = np.vecdot(step, self.gradient) < _SETTLED / 4 * self.loss**2
        size = 1 + np.sqrt(np.vecdot(self.values**2, self.gram.diagonal(0, 1, 2)))
        return is_flat & (100 * self.precision * size < self.loss) & np.isfinite(self.loss)

    def fits(self) -> list[Fit]:
        return self.model.fits(self.values, self.loss)

    def _step(self, moving: Array) -> bool:
        """Whether any candidate had something to gain."""
        self.reach = np.maximum(0.3 * self.reach, self.gram.diagonal(0, 1, 2))
        penalty = self.damping[:, None] * self.reach * self.relief
        step = self._solve(self.gram, self.gradient, moving, penalty)
        is_gaining = np.vecdot(step, self.gradient) > _SETTLED * self.loss**2
        if not (is_gaining & (self.loss > _ROUND_OFF) & (self.damping < 1e3)).any():
            return False
        trial = self._trial(self.values - step)
        better = trial[3] < self.loss
        for kept, new in zip(
            (self.values, self.gram, self.gradient, self.loss), trial, strict=True
        ):
            kept[better] = new[better]
        self.damping = np.where(better, self.damping / 6, np.maximum(self.damping * 7, 1e-9))
        return True

    def _solve(self, gram: Array, gradient: Array, moving: Array, penalty: Array | float) -> Array:
        diagonal = gram.diagonal(0, 1, 2)
        unit = np.where(moving & (diagonal > 1e-200), (diagonal + penalty) ** -0.5, 0.0)
        matrix = gram * unit[:, :, None] * unit[:, None, :]
        np.einsum("bii->bi", matrix)[:] = 1 + 1e-13 + 10 * self.precision**2
        return unit * np.linalg.solve(matrix, (unit * gradient)[..., None])[..., 0]

    def _trial(self, values: Array) -> tuple[Array, Array, Array, Array]:
        residuals = self.model.residuals(values)
        jacobian = self.model.jacobian()
        gram = jacobian @ jacobian.transpose(0, 2, 1)
        broken = ~(np.einsum("bii->b", gram) + norms(residuals) < 1e150)
        if broken.any():
            gram[broken], jacobian[broken], residuals[broken] = 0, 0, 0
        gradient = (jacobian @ residuals[..., None])[..., 0]
        if self.projecting:
            change, early = np.zeros_like(values), self.early
            corner = gram[:, early, early], gradient[:, early], self.linear[:, early]
            change[:, early] = -self._solve(*corner, 0.0)
            residuals = residuals + (change[:, None, early] @ jacobian[:, early])[:, 0]
            # A term's other parameters have slopes in proportion to its scale.
            growth = (1 + change / values)[self.rows, self.owner]
            growth = np.where((self.owner >= 0) & (np.abs(growth) < _MOST_GROWTH), growth, 1.0)
            # Digits lost in this cancellation must not pass for a good fit.
            noise = self.precision * np.sqrt(np.vecdot(change**2, gram.diagonal(0, 1, 2)))
            gram *= growth[:, :, None] * growth[:, None, :]
            gradient = growth * (jacobian @ residuals[..., None])[..., 0]
            return (
                values + change,
                gram,
                gradient,
                np.where(broken, np.inf, norms(residuals) + noise),
            )
        return values.copy(), gram, gradient, np.where(broken, np.inf, norms(residuals))


def _roles(candidates: Sequence[Trees], width: int) -> tuple[Array, Array]:
    """Which parameters are a root's own, and for each other one, which scale multiplies it."""
    linear, owner = np.zeros((len(candidates), width), bool), np.full((len(candidates), width), -1)
    for row, trees in enumerate(candidates):
        first = 0
        for tree in trees:
            assert isinstance(tree, Affine)
            slot, inner = first, first + _own_free(tree)
            linear[row, first:inner] = True
            for scale, term in tree.pairs:
                if term.free and is_free(scale):
                    owner[row, inner : inner + term.free] = slot
                slot, inner = slot + is_free(scale), inner + term.free
            first = inner
    return linear, owner


def _pruned(objective: Objective, fits: dict[int, Fit]) -> dict[int, Fit]:
    """Refits without the parameters that hardly lower the loss."""
    if not fits:
        return {}
    starts = [fit.values or parameters(fit.shape) for fit in fits.values()]
    model = Model(objective, [fit.shape for fit in fits.values()], starts)
    model.residuals(model.start)
    smaller = {}
    for (k, fit), start, jacobian in zip(fits.items(), starts, model.jacobian(), strict=True):
        values = np.array(start)
        if len(values) and np.isfinite(jacobian).all():
            trimmed = without_idle(values, jacobian[: len(values)], max(0.6 * fit.loss, 1e-11))
            is_whole = all(map(is_free, trimmed))
            trees = () if is_whole else tidy(with_parameters(fit.shape, trimmed))
            if any(tree.children for tree in trees):
                smaller[k] = Fit(trees, np.inf)
    if not smaller:
        return {}
    descent = _Descent(objective, list(smaller.values()), fresh=False)
    descent.run(7)
    return dict(zip(smaller, descent.fits(), strict=True))


def without_idle(values: Array, jacobian: Array, allowance: float) -> list[float | int]:
    """Set parameters to exactly 0, cheapest first, while the others can make up for them.

    The cost is predicted from the Jacobian, as in optimal brain surgery.
    """
    unit = np.linalg.norm(jacobian, axis=1) + 1e-150
    gram = (jacobian / unit[:, None]) @ (jacobian / unit[:, None]).T
    inverse = np.linalg.inv(gram + 1e-13 * np.eye(len(values)))
    scaled, kept, spent = values * unit, np.ones(len(values), bool), 0.0
    while kept.any():
        costs = np.where(kept, scaled**2 / np.maximum(np.abs(np.diag(inverse)), 1e-300), np.inf)
        # Trading a large parameter away is beyond a linear prediction: a*b has no best a.
        costs += np.where(np.abs(scaled) > 300 * allowance, np.inf, 0.0)
        k = int(np.argmin(costs))
        spent += costs[k]
        if not spent < allowance**2:
            break
        column = inverse[:, k] / inverse[k, k]
        scaled, inverse = scaled - scaled[k] * column, inverse - np.outer(column, inverse[k])
        kept[k] = False
    moved = np.where(unit > 1e-100, scaled / unit, values)
    return [float(value) if keep else 0 for value, keep in zip(moved, kept, strict=True)]
