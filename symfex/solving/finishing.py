"""From a fitted tree to an answer: lift, refit, prune, snap, verify, prove."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from symfex.deadline import Deadline, attempted
from symfex.errors import FormulaError
from symfex.expression.nodes import (
    Affine,
    Apply,
    Learned,
    Letter,
    Node,
    Trees,
    Variable,
    affine,
    has,
    has_network,
    lifted,
    mapped,
    walk,
)
from symfex.expression.operators import TN
from symfex.expression.pools import OperatorPool
from symfex.expression.symbolic import from_sympy, to_sympy
from symfex.expression.tidy import product, real, tidy
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective
from symfex.fitting.ranges import extent
from symfex.fitting.refining import refine
from symfex.fitting.source import Source
from symfex.problem.problem import Problem
from symfex.problem.windows import window
from symfex.proof.families import rule_on_any
from symfex.proof.ruling import Ruling, is_provable
from symfex.proof.status import Status
from symfex.recognition.constants import solved_constants
from symfex.recognition.neat_forms import neat, phases_split
from symfex.recognition.numbers import Recogniser, constants_in
from symfex.recognition.snapping import ANY_BITS, SIMPLE_BITS, Snapper
from symfex.result.data import SEARCH
from symfex.result.tree import roots_of
from symfex.settings import Settings

T = TypeVar("T")
# A fit this good is worth making exact. Round-off leaves about 1e-15.
_EXACT_LOSS = 2e-12
_SYMBOLIC_SECONDS = 8.0
# Even after the time limit, or an answer found just before it would lose its status.
_LEAST_SECONDS_FOR_A_RULING = 1.0
# With more parameters, a ruling takes seconds and cannot be cut short. So snapping leaves time for
# it, and none is begun that would end late.
_MANY_PARAMETERS, _SNAPPING_SHARE = 100, 0.25
# Fresh points leave larger residuals than fitted ones, so a loss must be this far within the
# tolerance. Without its normalising row, a fit may be this much worse.
_WITHIN_TOLERANCE, _UNNORMALISED_SLACK = 1e-2, 1e3


@dataclass(frozen=True)
class Answer:
    """`trees` are as searched, TN nodes included. `exprs` end with the eigenvalue, if any."""

    trees: Trees
    exprs: list[sp.Expr]
    ruling: Ruling
    loss: float
    found_by: str = SEARCH

    @property
    def status(self) -> Status:
        return self.ruling.status

    @cached_property
    def operations(self) -> int:
        return sum(map(sp.count_ops, self.exprs))

    @cached_property
    def floats(self) -> int:
        return sum(len(expr.atoms(sp.Float)) for expr in self.exprs)


class Finisher:
    """Unlike the search, this may read the whole problem; but never `exact`."""

    def __init__(
        self,
        problem: Problem,
        source: Source,
        objective: Objective,
        pool: OperatorPool,
        settings: Settings,
        deadline: Deadline,
    ) -> None:
        self.problem, self.window = problem, window(problem)
        self.space, self.constraints = self.window.space, problem.constraints
        self.source, self.objective, self.pool = source, objective, pool
        self.settings, self.deadline = settings, deadline
        self._last: Answer | None = None
        self._last_ruling = 0.0

    def as_it_is(self, fit: Fit) -> Answer:
        """The last one is kept, since a checkpoint and the end often ask for the same."""
        if self._last is None or self._last.trees is not fit.trees:
            self._last = self._answer(fit, self._exprs(fit.trees))
        return self._last

    def finish(
        self, fit: Fit, is_wanted: Callable[[Trees], bool] = lambda _: True
    ) -> Answer | None:
        """None if the fit does not hold on fresh points, or is not wanted once it is pruned."""
        if has(fit.trees, Learned):
            answer = self.as_it_is(fit)
            return None if answer.status is Status.APPROXIMATE else answer
        plain = refine(self.objective, lifted(fit.trees), deadline=self.deadline)
        if has_network(plain.trees):
            answer = self.as_it_is(self._with_networks(plain.trees))
            return None if answer.status is Status.APPROXIMATE else answer
        if not plain.loss < max(_EXACT_LOSS, _WITHIN_TOLERANCE * self.settings.tolerance):
            return None
        snapper = Snapper(self.objective, plain, self._for_snapping(plain.trees))
        # Letters are the user's form: fit them, but leave the form alone.
        trees = plain.trees if has(plain.trees, Letter) else snapper.pruned(plain.trees)
        if not is_wanted(trees):
            return None
        searched = self._with_networks(trees) if has_network(fit.trees) else Fit(trees, plain.loss)
        if not self.settings.lift and has_network(searched.trees):
            return self.as_it_is(searched)
        searched = Fit(searched.trees, plain.loss)
        exact = self._exact(trees, searched) if plain.loss < _EXACT_LOSS else None
        if exact is None and self._is_out_of_time(trees):
            return None
        answer = exact or self._answer(searched, self._exprs(trees))
        return None if answer.status is Status.APPROXIMATE else answer

    def of_exact(self, exprs: list[sp.Expr]) -> Answer:
        """In their neat form, unless the checker can prove only the given one."""
        for form in dict.fromkeys([tuple(self._neat(exprs)), tuple(exprs)]):
            answer = self._answer(Fit(roots_of(form, self.space), 0.0), list(form))
            if answer.status is Status.PROVED:
                break
        return replace(answer, loss=answer.ruling.residual)

    def _neat(self, exprs: list[sp.Expr]) -> list[sp.Expr]:
        return [self._limited(3.0, neat, expr, self.space) or expr for expr in exprs]

    @cached_property
    def recognise(self) -> Recogniser:
        bounds = [bound for pair in self.space.bounds.values() for bound in pair]
        lengths = [high - low for low, high in self.space.bounds.values()]
        return Recogniser(
            constants_in(
                [*(c.residual for c in self.constraints), *bounds, *lengths, *self.space.walls]
            )
        )

    def _for_snapping(self, trees: Trees) -> Deadline:
        return self.deadline.sooner(_SNAPPING_SHARE) if _is_wide(trees) else self.deadline

    def _is_out_of_time(self, trees: Trees) -> bool:
        return _is_wide(trees) and self.deadline.left < self._last_ruling

    def _limited(self, seconds: float, job: Callable[..., T], *arguments: Any) -> T | None:
        return attempted(min(self.deadline.left, seconds), job, *arguments)

    def _exprs(self, trees: Trees) -> list[sp.Expr]:
        return [to_sympy(tree, self.space) for tree in trees]

    def _answer(self, fit: Fit, exprs: list[sp.Expr]) -> Answer:
        settings, allowance = (
            self.settings,
            max(_SYMBOLIC_SECONDS, min(self.deadline.seconds / 4, 60)),
        )
        seconds = max(min(self.deadline.left, allowance), _LEAST_SECONDS_FOR_A_RULING)
        start = self.deadline.elapsed
        ruling = rule_on_any(self.problem, exprs, settings.tolerance, seconds, settings.seed, False)
        self._last_ruling = self.deadline.elapsed - start
        return Answer(fit.trees, exprs, ruling, fit.loss)

    def _exact(self, trees: Trees, searched: Fit) -> Answer | None:
        best: Answer | None = None
        tried: list[list[sp.Expr]] = []
        for exprs in self._exact_forms(trees, searched.loss):
            if exprs in tried or (
                best and best.floats < sum(len(e.atoms(sp.Float)) for e in exprs)
            ):
                continue
            if self._is_out_of_time(trees):
                break
            tried.append(exprs)
            answer = self._answer(searched, self._neat(exprs))
            if answer.status is Status.PROVED:
                return answer
            if answer.status is Status.ACCURATE:
                if best is None or (answer.floats, answer.operations) < (
                    best.floats,
                    best.operations,
                ):
                    best = answer
                if not answer.floats and not is_provable(self.problem):
                    break
        return best

    def _exact_forms(self, trees: Trees, loss: float) -> Iterator[list[sp.Expr]]:
        """Ever bolder attempts to leave no float."""
        objective = self.objective
        if self.source.is_normalised:
            objective, trees = (
                self.source.objective_of(objective.samples[:-1]),
                _unit_amplitude(trees),
            )
        start = refine(objective, trees, 3)
        snapper = Snapper(
            objective,
            Fit(trees, min(max(loss, start.loss), _UNNORMALISED_SLACK * loss + 1e-14)),
            self._for_snapping(trees),
        )
        simple = snapper.snapped(start.trees, self.recognise, SIMPLE_BITS)
        forms = [simple]
        yield self._exprs(simple)
        # A shift of 1e-20 survives pruning where a root is singular on the boundary without it.
        yield [
            e.xreplace({f: 0 for f in e.atoms(sp.Float) if abs(f) < 1e-15})
            for e in self._exprs(simple)
        ]
        for as_exponentials in (
            () if has(trees, Letter) or self.source.is_normalised else (False, True)
        ):
            split = self._limited(2.0, self._respelled, simple, as_exponentials)
            if split is not None and (refitted := snapper.refitted(split)) is not None:
                forms.append(snapper.snapped(snapper.pruned(refitted), self.recognise, SIMPLE_BITS))
                yield self._exprs(forms[-1])
        forms += [snapper.snapped(form, self.recognise, ANY_BITS) for form in forms]
        distinct = {tuple(tree.key for tree in form): self._exprs(form) for form in forms}
        for exprs in distinct.values():
            if is_provable(self.problem):
                yield (self._limited(4.0, solved_constants, self.problem, exprs) or exprs)
            else:
                yield exprs

    def _respelled(self, trees: Trees, as_exponentials: bool) -> Trees | None:
        exprs = self._exprs(trees)
        if as_exponentials and not any(expr.has(sp.sinh, sp.cosh) for expr in exprs):
            return None
        try:
            split = tidy([from_sympy(phases_split(e, as_exponentials), self.space) for e in exprs])
        except FormulaError:
            return None
        # A sum that is written out may name coordinates that are tied to others, with no column.
        named = {node.flat for node in walk(*split) if isinstance(node, Variable)}
        return split if named <= set(self.source.flats.tolist()) else None

    def _with_networks(self, trees: Trees) -> Fit:
        """Each operator that the pool has as a TN, fitted for the range of its own argument."""
        sources = [entry for entry in self.pool.entries if isinstance(entry, TN)]

        def imitate(node: Node) -> Node:
            if not isinstance(node, Apply):
                return node
            formula = node.operator.formula
            own = (
                self.pool.source_of(node.operator)
                if formula is None
                else next((s for s in sources if s.formula == formula), None)
            )
            operator = own and own.on(*extent(lifted([node.argument])[0], self.source, margin=0.1))
            return Apply(operator, node.argument) if operator else node

        with np.errstate(all="ignore"):
            return refine(self.objective, tuple(mapped(tree, imitate) for tree in trees), 3, 1e-6)


def _is_wide(trees: Trees) -> bool:
    return sum(tree.free for tree in trees) > _MANY_PARAMETERS


def _unit_amplitude(trees: Trees) -> Trees:
    """An eigenfunction's scale is free: make its leading factor exactly 1 or -1."""
    first = trees[0]
    assert isinstance(first, Affine)
    position = int(np.argmax([abs(real(number)) for number in first.numbers]))
    size = abs(real(first.numbers[position]))
    scaled: list[Node] = []
    for tree in trees[:-1]:
        numbers = [product(number, 1 / size) for number in tree.numbers]
        if tree is first:
            numbers[position] = round(numbers[position])
        scaled.append(affine(zip(numbers, tree.children, strict=False), numbers[-1]))
    return (*scaled, trees[-1])
