"""In many dimensions: fit each starting shape, then let the most promising ones grow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from symfex.approximation.networks import boxed, evaluations, unboxed
from symfex.approximation.shapes import Grammar, Shape
from symfex.deadline import Deadline
from symfex.expression.nodes import (
    Affine,
    Apply,
    Node,
    Reduce,
    Times,
    Trees,
    is_free,
    parameters,
    walk,
    with_parameters,
)
from symfex.fitting.model import Fit, Model, norms, residuals_of, typical_loss
from symfex.fitting.objective import Objective, Sample
from symfex.fitting.refining import refine
from symfex.fitting.source import Source

_ENOUGH, _NO_NEED_TO_COMPOSE, _MOST_TO_COMPOSE = 1e-10, 3e-6, 900
# A child must divide its parent's loss by the first to count, and by the second to be its heir.
_GAIN, _LEAP = 1.15, 2.5
# Each child that is no leap makes its parent count as this much worse.
_DISCOURAGEMENT, _HOPELESS, _MOST_IDLE = 1.6, 300.0, 14
# Neurons evaluated in one pass: from the first on Torch is faster, and the second is the most.
_WORK_FOR_TORCH, _MOST_WORK, _MOST_PARAMETERS = 1_500_000, 36_000_000, 2_400
# For one step, on one core: seconds for each neuron evaluated, and for each multiplication.
_SECONDS_A_NEURON, _SECONDS_A_PRODUCT = 3e-8, 2e-10
_CHECK_ROWS, _OUTLIER = 500, 3.0


@dataclass
class _Branch:
    loss: float
    children: Iterator[Shape]
    handicap: float = 1.0


class Learner:
    """Losses are measured on `check`, whose points no fit has seen."""

    def __init__(self, source: Source, deadline: Deadline, device: str) -> None:
        self.source, self.deadline, self.device = source.wide, deadline, device
        self.grammar = Grammar(self.source)
        self.check = self._objective(self.source.samples(_CHECK_ROWS, 10))
        self._streams = iter(range(11, 10**9))

    def fits(self, leaders: Callable[[], list[Trees]]) -> Iterator[Fit]:
        """One at a time, until no shape gains. `leaders` are the search's best trees."""
        branches: list[_Branch] = []
        best, idle = np.inf, 0
        for shape in self._starts(leaders):
            for found in self._first_fits(shape):
                branches.append(_Branch(found[1], self._children(*found)))
                best = min(best, found[1])
                yield Fit(found[0].trees, found[1])
            if best < _NO_NEED_TO_COMPOSE or self.deadline.passed:
                break
        while branches and best > _ENOUGH and idle < _MOST_IDLE and not self.deadline.passed:
            branch = min(branches, key=lambda own: own.loss * own.handicap)
            child = next(branch.children, None)
            if child is None or branch.loss > _HOPELESS * best:
                branches.remove(branch)
            elif grown := self._fitted(child, is_rough=False):
                child, loss = grown
                idle, best = 0 if loss * _GAIN < best else idle + 1, min(best, loss)
                branch.handicap *= _DISCOURAGEMENT
                if loss * _GAIN < branch.loss:
                    handicap = 1.0 if loss * _LEAP < branch.loss else _LEAP
                    branches.append(_Branch(loss, self._children(*grown), handicap))
                yield Fit(child.trees, loss)

    def _starts(self, leaders: Callable[[], list[Trees]]) -> Iterator[Shape]:
        yield from self.grammar.starts()
        for trees in leaders():
            yield from self.grammar.around(trees)

    def _first_fits(self, shape: Shape) -> Iterator[tuple[Shape, float]]:
        """A polynomial that fits badly may still be the right input for a TN."""
        if found := self._fitted(shape, is_rough=True):
            yield found
            if shape.degree and found[1] > _NO_NEED_TO_COMPOSE:
                outer = self._fitted(next(self.grammar.composed(found[0])), is_rough=True)
                yield from [outer] if outer and outer[1] * _LEAP < found[1] else []

    def _children(self, shape: Shape, loss: float) -> Iterator[Shape]:
        yield from self.grammar.sharper(shape)
        if loss > _NO_NEED_TO_COMPOSE and len(parameters(shape.trees)) < _MOST_TO_COMPOSE:
            yield from self.grammar.composed(shape)

    def _objective(self, samples: list[Sample]) -> Objective:
        """A mode is tiny nearly everywhere in many dimensions, so its equation is divided by it."""
        is_mode = self.source.is_normalised and self.source.functions == 1
        return self.source.objective_of(
            [
                (s.relative() if is_mode else _tempered(s, self.source)) if s.is_equation else s
                for s in samples
            ]
        )

    def _fitted(self, shape: Shape, is_rough: bool) -> tuple[Shape, float] | None:
        """None if it is too large, for the memory or for the time that is left."""
        count, neurons = len(parameters(shape.trees)), evaluations(shape.trees, self.source)
        rows = int(min(4 * count + 500, 2.6 * count + 1_200) * self.source.noisiness(count))
        seconds = rows * (_SECONDS_A_NEURON * neurons + _SECONDS_A_PRODUCT * count**2)
        if (
            rows * neurons > _MOST_WORK
            or count > _MOST_PARAMETERS
            or 3 * seconds > self.deadline.left
        ):
            return None
        trees = tuple(map(unboxed, shape.trees))
        objective = self._objective(self._samples(shape, rows))
        is_linear = objective.is_linear and all(map(_is_linear, trees))
        if is_rough and not is_linear and not shape.vanishes:
            trees = self._near_the_given_values(objective, trees)
        model = self._model(objective, trees, rows * neurons)
        steps = 1 if is_linear else 14 if is_rough else 25
        damping = 1e-26 if is_linear else 1e-4 if is_rough else 1e-7
        if not is_rough and not is_linear and all(map(_is_linear, trees)):
            damping = 1e-18
        # The last step must end in time, and so must the check.
        deadline = Deadline(self.deadline.left - 1.5 * seconds)
        fit = refine(objective, trees, steps, damping, deadline, 1e-26, model=model)
        del model
        trees = tuple(boxed(tree, self.source) for tree in fit.trees)
        loss = self.loss_of(trees)
        return (replace(shape, trees=trees), loss) if np.isfinite(loss) else None

    def _near_the_given_values(self, objective: Objective, trees: Trees) -> Trees:
        """They need no derivative, and so lead to a start from which Newton's method converges."""
        given = [s for s in objective.samples if s.reads_only_values and not s.is_equation]
        if not given or self.source.has_eigenvalue:
            return trees
        return refine(self.source.objective_of(given), trees, 12, 1e-4, self.deadline, 1e-7).trees

    def loss_of(self, trees: Trees) -> float:
        loss = typical_loss(self.check, trees)
        self.check.sites.forget()
        return loss

    def _samples(self, shape: Shape, rows: int) -> list[Sample]:
        """A condition that holds whatever the parameters are leaves its rows to the others."""
        is_met = np.zeros(len(self.check.samples), bool)
        if shape.vanishes:
            values = np.array(parameters(shape.trees))
            shaken = with_parameters(
                shape.trees, (values + 1e-3 * np.cos(np.arange(len(values)))).tolist()
            )
            residuals = residuals_of(self.check, tuple(map(unboxed, shaken)))
            is_met = np.array([norms(residuals[own]) < 1e-12 for own in self.check.rows])
        share = sum(len(s) for s, met in zip(self.check.samples, is_met, strict=True) if not met)
        samples = self.source.samples(
            int(rows * self.check.count / max(share, 1)), next(self._streams)
        )
        is_needed = (
            ~is_met if len(samples) == len(is_met) and share else np.ones(len(samples), bool)
        )
        return [sample for sample, needed in zip(samples, is_needed, strict=True) if needed]

    def _model(self, objective: Objective, trees: Trees, work: int) -> Model:
        """Torch takes seconds to load, and small fits are faster without it."""
        if work < _WORK_FOR_TORCH or any(
            isinstance(n, Apply) and n.operator.network for n in walk(*trees)
        ):
            return Model(objective, [trees])
        from symfex.fitting.training import TorchModel

        return TorchModel(objective, trees, self.device)  # type: ignore[return-value]


def _tempered(sample: Sample, source: Source) -> Sample:
    """Less weight where the source term is singular, or those few rows would decide the fit."""
    sizes = np.abs(np.nan_to_num(sample.at_zero(source.flats))) + np.zeros(len(sample))
    usual = _OUTLIER * np.quantile(sizes, 0.8)
    return replace(sample, weights=sample.weights / np.hypot(1, sizes / usual)) if usual else sample


def _is_linear(node: Node) -> bool:
    """In its parameters."""
    varying = [child for child in node.children if child.free]
    if isinstance(node, Affine):
        return all(not t.free or not is_free(s) and _is_linear(t) for s, t in node.pairs)
    if isinstance(node, Times) or isinstance(node, Reduce) and not node.is_product:
        return len(varying) < 2 and all(map(_is_linear, varying))
    return not varying
