"""A view is one objective to search on: the whole problem, or a smaller one that hints at it."""

import math
import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from symfex.deadline import Deadline
from symfex.expression.nodes import Affine, Node, Trees, affine, size_of
from symfex.expression.tidy import tidy
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective
from symfex.fitting.refining import refine
from symfex.fitting.screening import screen
from symfex.fitting.source import Source
from symfex.search.grammar.frequencies import Spectrum
from symfex.search.grammar.moves.changing import MOVES, Mutation
from symfex.search.grammar.moves.places import is_well_formed
from symfex.search.grammar.simpler_trees import simpler_neighbours
from symfex.search.grammar.smallest_trees import common_forms, openings
from symfex.search.grammar.terms import Builder
from symfex.search.grammar.themes import MAX_SIZE
from symfex.search.grammar.vocabulary import Vocabulary
from symfex.search.steering.candidate_pool import LOSS_FLOOR, CandidatePool, cost
from symfex.search.steering.controller import Controller
from symfex.search.steering.epochs import Epoch
from symfex.search.steering.novelty import Novelty
from symfex.search.steering.policy import Policy, Trace
from symfex.search.steering.situation import INPUTS, Situation
from symfex.settings import Settings

_MOST_NEIGHBOURS, _FULL_BATCH = 20, 96
_PARENTS = {"best": 3.0, "leap": 2.5, "small": 2.0, "any": 1.0}
# New trees seldom beat the pool at once, so a controller that could would stop trying them.
_FRESH_SHARE = 0.15
# Below this loss a fit is near a mode. It changes sign if it dips by this share of its peak.
_NEAR_A_MODE, _DIP = 0.03, 0.02
# New terms start small beside the unknown, so that no operator overflows.
_STARTING_SHARE = 0.1
_FEW_PARAMETERS, _PARAMETERS_A_ROW = 400, 0.7


@dataclass(frozen=True)
class Batch:
    """Independent work: it can be scored anywhere, and always scores the same."""

    objective: Objective
    candidates: list[Trees]
    bars: list[float]

    def score(self) -> list[list[Fit]]:
        """For each candidate its fit, and then any pruned and refined forms of it."""
        scored = screen(self.objective, self.candidates, self.bars)
        forms = min(scored, key=lambda forms: min(map(cost, forms)))
        leader = min(forms, key=cost)
        if LOSS_FLOOR < leader.loss < 1e-3:
            forms.append(refine(self.objective, leader.trees, steps=12))
        return scored


@dataclass(frozen=True)
class Proposal:
    """A batch, and what stays behind while it is scored."""

    batch: Batch
    traces: list[Trace]
    epoch: Epoch


class View:
    budget = math.inf

    def __init__(
        self,
        objective: Objective,
        vocabulary: Vocabulary,
        settings: Settings,
        rng: random.Random,
        sizes: list[float],
        weight: float = 1.0,
        carry_over: Callable[[Fit], list[Trees]] | None = None,
    ) -> None:
        """`sizes` are the typical sizes of the unknown functions; an eigenvalue follows them.

        `carry_over` turns a fit of this view into candidates for the whole problem.
        """
        self.objective, self.vocabulary, self.sizes = objective, vocabulary, sizes
        self.weight, self.carry_over, self.rng = weight, carry_over, rng
        self.controller = Controller(rng, settings, Policy.trained(INPUTS))
        self.archive = CandidatePool()
        self.inbox: deque[Trees] = deque()
        self.turns = 0.0
        # With as many weights as rows, any tree would fit, and be slow to fit and to refute.
        self._most_parameters = max(_FEW_PARAMETERS, _PARAMETERS_A_ROW * objective.count)
        self._novelty = Novelty(rng)
        self._simplified: set[str] = set()
        self._empty: Trees = (Affine((), (), 0.0),) * objective.unknowns
        self._epochs = 1
        self._waiting = deque([Epoch(0, len(sizes))])
        self._openings = self._rooted(openings(self._builder(self._empty, self._waiting[0])))

    @cached_property
    def batch_size(self) -> int:
        sites = self.objective.sites
        work = sites.count * max(sites.algebra.size, len(sites.flats)) * self.objective.unknowns
        return max(8, min(_FULL_BATCH, 100_000 // work))

    @property
    def is_solved(self) -> bool:
        return self.archive.bar(MAX_SIZE // 2) < 1e-12

    def propose(self, limit: int) -> Proposal:
        epoch = self._waiting.popleft() if self._waiting else self._new_epoch()
        listed = chain(self._openings, epoch.openings)
        candidates: list[Trees] = []
        traces: list[Trace] = []
        count = min(limit, self.batch_size)
        parents = [epoch.parents(pool) for pool in (epoch.pool, self.archive)]
        from_archive = 0.3 if epoch.theme.operators is None else 0.06
        situation = Situation(self.objective, self.vocabulary, epoch)
        for attempt in range(20 * count):
            self.controller.trace, self.controller.inputs = [], None
            given = self.inbox.popleft() if self.inbox else next(listed, None)
            trees = given or self._grown(parents[self.rng.random() < from_archive], situation)
            if trees is None or not (given or attempt > 10 * count or self._novelty.admits(trees)):
                continue
            if sum(tree.free for tree in trees) > self._most_parameters:
                continue
            candidates.append(trees)
            traces.append(self.controller.trace)
            if len(candidates) == count:
                break
        self.controller.trace, self.controller.inputs = [], None
        bars = [epoch.pool.bar(size_of(trees)) + LOSS_FLOOR for trees in candidates]
        return Proposal(Batch(self.objective, candidates, bars), traces, epoch)

    def absorb(self, proposal: Proposal, scored: list[list[Fit]]) -> list[Fit]:
        """Update the pools and reward the controller. Returns the new members of the front."""
        epoch, before = proposal.epoch, proposal.epoch.best_cost
        leaps = self.archive.leaps(chain(*scored))
        rewards = [max(leaps[fit] for fit in forms) for forms in scored]
        self.controller.remember(proposal.traces, rewards)
        for forms in scored:
            self._novelty.record(forms[0])
        fits = [fit for fit in chain(*scored) if fit.size <= MAX_SIZE or fit.loss < 1e-11]
        for fit in fits:
            self.archive.add(fit)
        news = epoch.absorb(fits, self.batch_size / _FULL_BATCH)
        for fit in sorted(news, key=cost)[:1]:
            if fit.key not in self._simplified and cost(fit) < before and fit.loss < 0.05:
                self._simplified.add(fit.key)
                found = list(simpler_neighbours(fit.trees, self._builder(fit.trees, epoch)))
                self.inbox.extend(
                    self.rng.sample(found, min(len(found), _MOST_NEIGHBOURS, self.batch_size // 3))
                )
        if not epoch.is_over:
            # First in line, so that it gets the neighbours of its own leader.
            self._waiting.appendleft(epoch)
        return news

    def admitted(self, fit: Fit, source: Source) -> Fit:
        """An eigenfunction that changes sign is not the lowest mode, however well it fits."""
        if not source.seeks_the_lowest or source.functions > 1 or not fit.loss < _NEAR_A_MODE:
            return fit
        values = self.vocabulary.values(fit.trees[0])
        if min(values.max(), -values.min()) < _DIP * np.abs(values).max():
            return fit
        return Fit(fit.trees, 0.5, is_excited=fit.loss < 1e-9)

    def finalists(self) -> list[Fit]:
        front = self.archive.front()
        return (
            front
            if len(front) <= 12
            else front[:4] + sorted(front[4:-1], key=cost)[:7] + front[-1:]
        )

    def fine_tuned(self, fit: Fit, objective: Objective, deadline: Deadline) -> Fit:
        return refine(objective, fit.trees, steps=8)

    def _new_epoch(self) -> Epoch:
        epoch = Epoch(self._epochs, len(self.sizes))
        epoch.openings = self._rooted(common_forms(self._builder(self._empty, epoch)))
        self._epochs += 1
        return epoch

    def _builder(self, trees: Trees, epoch: Epoch) -> Builder:
        scope = self.vocabulary
        spatial = len(scope.variables) - (scope.time is not None)
        uses_sums = bool(scope.families)
        if uses_sums and spatial:
            priors = {True: 1.0, False: 1.0 if scope.has_leaves or spatial > 3 else 6.0}
            uses_sums = self.controller.choose("sums", priors)
        spectrum = epoch.spectra.setdefault(id(trees), Spectrum(self.objective, trees))
        return Builder(scope, self.controller, spectrum, uses_sums, epoch.theme)

    def _rooted(self, forms: Iterator[Sequence[Node]]) -> Iterator[Trees]:
        for terms in forms:
            roots: list[Node] = []
            for size in self.sizes:
                scale = _STARTING_SHARE * size / max(1, len(terms))
                roots.append(affine([(scale, term) for term in terms], 0.0))
            yield (*roots, *self._empty[len(roots) :])

    def _grown(self, parents: dict[str, list[Fit]], situation: Situation) -> Trees | None:
        epoch = situation.epoch
        parent, move = None, Mutation.fresh
        if parents["best"] and self.rng.random() > _FRESH_SHARE:
            self.controller.inputs = situation.with_parent(parents["best"][0])
            kind = self.controller.choose("parent", _PARENTS)
            parent = self.rng.choice(parents[kind] or parents["best"])
        self.controller.inputs = situation.with_parent(parent)
        if parent is not None:
            move = self.controller.choose("move", MOVES)
        elif len(self.sizes) > 1 and parents["best"] and self.rng.random() < 0.5:
            # One unknown of a system starts over, and the others stay.
            parent = self.rng.choice(parents["best"])
        trees = parent.trees if parent else self._empty
        count = len(self.sizes)
        builder, roots = self._builder(trees, epoch), list(trees)
        first = self.rng.randrange(count)
        # The unknowns of a system are usually made of the same parts.
        followers = (
            [k for k in range(count) if k != first]
            if parent is None or self.rng.random() < 0.3
            else []
        )
        for k in [first, *followers]:
            tree, others = roots[k], tuple(roots[:k] + roots[k + 1 : count])
            assert isinstance(tree, Affine)
            mutation = Mutation(builder, tree, others, self.sizes[k])
            new = move(mutation) if k == first else mutation.add_relative()
            if new is None or (self.vocabulary.families and not is_well_formed(new)):
                return None
            roots[k] = new
        grown = tidy(roots)
        return grown if size_of(grown) <= epoch.size_limit + 14 * count else None
