"""The paper's own choices as a view: a fixed tree, uniform points, Adam and BFGS."""

import random
from dataclasses import dataclass, replace

import numpy as np

from symfex.deadline import Deadline
from symfex.errors import NotSupportedError
from symfex.expression.nodes import (
    Affine,
    Apply,
    Entry,
    Node,
    Reduce,
    Trees,
    Weight,
    affine,
    key_of,
    times,
)
from symfex.expression.operators import Operator
from symfex.expression.pools import OperatorPool
from symfex.expression.tidy import tidy
from symfex.fitting.first_order import adam, bfgs
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective
from symfex.fitting.source import Source
from symfex.search.grammar.vocabulary import vocabulary_of
from symfex.search.steering.candidate_pool import CandidatePool
from symfex.search.steering.controller import Controller
from symfex.search.steering.policy import Policy
from symfex.search.views import Batch, Proposal, View
from symfex.settings import Settings


@dataclass(frozen=True)
class PaperBatch(Batch):
    settings: Settings

    # The fit of each candidate whose operator sequence was scored before.
    known: list[Fit | None]

    def score(self) -> list[list[Fit]]:
        return [
            [fit or self._fitted(trees)]
            for trees, fit in zip(self.candidates, self.known, strict=True)
        ]

    def _fitted(self, trees: Trees) -> Fit:
        warm = adam(self.objective, trees, self.settings.adam_steps, 1e-3)
        return bfgs(self.objective, warm.trees, self.settings.bfgs_steps)


def paper_views(
    source: Source, pool: OperatorPool, settings: Settings, rng: random.Random
) -> list[View]:
    return [PaperView(source, pool, settings, rng)]


class PaperView(View):
    def __init__(
        self,
        source: Source,
        pool: OperatorPool,
        settings: Settings,
        rng: random.Random,
    ) -> None:
        if source.unknowns > 1 or len(source.vectors) != 1 or source.size != len(source.vectors[0]):
            raise NotSupportedError(
                "The paper's method takes one unknown of one vector coordinate; anything else is "
                "not supported. Use the default method."
            )
        samples = []
        for is_equation, count, weight in (
            (True, settings.interior_points, 1.0),
            (False, settings.boundary_points, settings.boundary_weight),
        ):
            drawn = [
                s[:count] for s in source.samples(2 * count, 2) if s.is_equation == is_equation
            ]
            samples += [
                replace(s, weights=np.full(len(s), (weight / len(s)) ** 0.5)) for s in drawn
            ]
        vocabulary = vocabulary_of(source, pool, mixed_derivatives=False)
        super().__init__(source.objective_of(samples), vocabulary, settings, rng, [1.0])
        self.settings = settings
        # The paper's controller starts untrained, and its input is a constant.
        self.controller = Controller(rng, settings, Policy(["constant"]))
        self.controller.inputs = np.ones(1)
        self.budget = settings.iterations * settings.batch_size
        self._scored: dict[str, Fit] = {}
        self.archive = CandidatePool(settings.pool_size)

    def propose(self, limit: int) -> Proposal:
        candidates, traces = [], []
        for _ in range(min(limit, self.settings.batch_size)):
            self.controller.trace = []
            candidates.append(self._tree())
            traces.append(self.controller.trace)
        known = [self._scored.get(key_of(trees)) for trees in candidates]
        batch = PaperBatch(self.objective, candidates, [], self.settings, known)
        return Proposal(batch, traces, self._waiting[0])

    def absorb(self, proposal: Proposal, scored: list[list[Fit]]) -> list[Fit]:
        fits = [fit for (fit,) in scored]
        self.controller.remember(
            proposal.traces, [1 / (1 + min(fit.loss, 1e100) ** 2) for fit in fits]
        )
        for fit in fits:
            self._scored.setdefault(fit.key, fit)
            self.archive.add(fit)
        return []

    def finalists(self) -> list[Fit]:
        return sorted(self.archive, key=lambda fit: fit.loss)[: self.settings.pool_size]

    def fine_tuned(self, fit: Fit, objective: Objective, deadline: Deadline) -> Fit:
        return adam(self.objective, fit.trees, self.settings.tuning_steps, 1e-2, deadline)

    def _tree(self) -> Trees:
        tree = self._leaf("left")
        if self.settings.depth > 1:
            right, binary = (
                self._leaf("right"),
                self.controller.choose("binary", dict.fromkeys("+-*", 1.0)),
            )
            tree = (
                times(tree, right)
                if binary == "*"
                else affine([(1, tree), (1 if binary == "+" else -1, right)])
            )
        if self.settings.depth > 2:
            outer = self._unary("root", self.vocabulary.operators, tree)
            tree = affine([(1.0, outer)] if outer else [], 0.0)
        return tidy([tree])

    def _leaf(self, name: str) -> Node:
        family = self.vocabulary.families[0]
        summand = self._unary(name, self.vocabulary.bodies[family].bare(Entry()), Entry())
        if summand is None:
            return Affine((), (), self.rng.gauss(0, 1))
        weights = Weight(tuple(self.rng.gauss(0, 1 / len(family)) for _ in family))
        return affine([(1, Reduce(times(weights, summand), family))], 0.0)

    def _unary(self, name: str, operators: list[Operator], argument: Node) -> Node | None:
        """None for the operators 0 and 1, which leave only a bias."""
        choice = self.controller.choose(name, dict.fromkeys(["0", "1", "Id", *operators], 1.0))
        return (
            Apply(choice, argument)
            if isinstance(choice, Operator)
            else argument
            if choice == "Id"
            else None
        )
