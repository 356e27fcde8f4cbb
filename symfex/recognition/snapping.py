"""Prune dead branches and make constants exact, one step at a time, refitting the rest."""

import math
from collections.abc import Mapping

import numpy as np

from symfex.deadline import Deadline
from symfex.expression.nodes import (
    Affine,
    Apply,
    Entry,
    Node,
    Number,
    Times,
    Trees,
    has,
    parameters,
    replaced,
    size_of,
    times,
    walk,
    with_parameters,
)
from symfex.expression.tidy import tidy
from symfex.fitting.forest import jet_of
from symfex.fitting.model import Fit, Model
from symfex.fitting.objective import Objective
from symfex.fitting.refining import refine, tied_jacobian, ties
from symfex.recognition.gauge import gauge_fixed
from symfex.recognition.numbers import Recogniser

# A parameter is known to this many times what round-off moves it by. Within this many errors
# of zero it may be idle, and with this relative error the problem leaves it open.
_SAFETY, _IDLE, _OPEN = 3, 1e3, 1e-3
# A part that varies by less than this share is flat; a stand-in must agree to this share.
_FLAT, _AGREEMENT = 1e-3, 1e-9
# An approximation has many parameters that look open, and none that is.
_MOST_FAILED_PINS = 6
_REFIT_STEPS = 12
# The most bits that a constant may take to write: at first, and at last.
SIMPLE_BITS, ANY_BITS = 21, 60


class Snapper:
    """Every step must keep the loss near that of the fit that it started from."""

    def __init__(self, objective: Objective, start: Fit, deadline: Deadline) -> None:
        self.objective, self.deadline = objective, deadline
        self.noise = max(start.loss, 4e-16)
        self.limit = max(20 * start.loss, 3e-14)
        self._failed_pins = 0

    def refitted(self, trees: Trees) -> Trees | None:
        if self.deadline.passed:
            return None
        fit = refine(self.objective, trees, _REFIT_STEPS, goal=self.noise)
        return fit.trees if fit.loss < self.limit else None

    def pruned(self, trees: Trees) -> Trees:
        trees = self.refitted(gauge_fixed(trees)) or trees
        while (smaller := self._smaller(trees)) is not None:
            trees = self.refitted(gauge_fixed(smaller)) or smaller
        return trees

    def snapped(self, trees: Trees, recognise: Recogniser, max_bits: float) -> Trees:
        refused: set[Number] = set()
        while parameters(trees) and not self.deadline.passed:
            values, errors = self._estimates(trees)
            matches = {
                k: recognise(v, e) for k, (v, e) in enumerate(zip(values, errors, strict=True))
            }
            found = {
                k: m for k, m in matches.items() if m and m[0] <= max_bits and m[1] not in refused
            }
            order = sorted(found, key=lambda k: found[k][0])
            simple = [k for k in order if found[k][0] < 14]
            if len(simple) > 1 and (new := self._frozen(trees, {k: found[k][1] for k in simple})):
                trees = new
            elif order:
                new = self._frozen(trees, {order[0]: found[order[0]][1]})
                trees = new or trees
                refused |= set() if new else {found[order[0]][1]}
            elif (new := self._pinned(trees, values, errors)) is not None:
                trees = new
            else:
                break
        return trees

    def _estimates(self, trees: Trees) -> tuple[list[float], list[float]]:
        """Each parameter, and how far round-off may have moved it."""
        model, leaders = Model(self.objective, [trees]), ties(trees)
        model.residuals(model.start)
        jacobian = np.nan_to_num(tied_jacobian(model, leaders), posinf=0, neginf=0)
        unit = np.linalg.norm(jacobian, axis=1) + 1e-150
        left, singular, _ = np.linalg.svd(jacobian / unit[:, None], full_matrices=False)
        # Round-off alone leaks a null direction into every parameter; ignore shares that small.
        shares = np.where((np.abs(left) < 1e-9) & (singular < 1e-11), 0, left)
        spread = np.linalg.norm(shares / np.maximum(singular, 1e-16), axis=1) / unit
        values = model.start[0, : len(leaders)]
        return values.tolist(), (
            _SAFETY * self.noise * spread[leaders] + 2e-15 * np.abs(values)
        ).tolist()

    def _frozen(self, trees: Trees, exact: Mapping[int, Number]) -> Trees | None:
        leaders = ties(trees).tolist()
        by_leader = {leaders[k]: value for k, value in exact.items()}
        values = [
            by_leader.get(leader, v) for leader, v in zip(leaders, parameters(trees), strict=True)
        ]
        return self.refitted(with_parameters(trees, values))

    def _pinned(self, trees: Trees, values: list[float], errors: list[float]) -> Trees | None:
        """Choose a value for a parameter that the problem leaves open."""
        for k in reversed(range(len(values))):
            if errors[k] > _OPEN * abs(values[k]) and self._failed_pins < _MOST_FAILED_PINS:
                for value in dict.fromkeys(
                    [0, round(math.copysign(1, values[k])), round(values[k])]
                ):
                    if (new := self._frozen(trees, {k: value})) is not None:
                        return new
                self._failed_pins += 1
        return None

    def _smaller(self, trees: Trees) -> Trees | None:
        if not parameters(trees) or self.deadline.passed:
            return None
        values, errors = self._estimates(trees)
        idle = [
            k for k, (v, e) in enumerate(zip(values, errors, strict=True)) if abs(v) < _IDLE * e
        ]
        tiny = [k for k in idle if abs(values[k]) < 1e-7]
        idle.sort(key=lambda k: (k not in tiny, -k))
        for chosen in [tiny] * (len(tiny) > 1) + [[k] for k in idle[:30]]:
            trimmed = tidy(
                with_parameters(trees, [0 if k in chosen else v for k, v in enumerate(values)])
            )
            if (new := self.refitted(trimmed)) is not None:
                return new
        return self._without_needless_nodes(trees)

    def _without_needless_nodes(self, trees: Trees) -> Trees | None:
        """Drop an operator that acts as an affine map here, such as log in log(exp(x))."""
        for tree in trees:
            for node in walk(tree):
                for simpler in () if self.deadline.passed else self._stand_ins(node):
                    changed = tidy([replaced(root, node, simpler) for root in trees])
                    if size_of(changed) < size_of(trees) and (new := self.refitted(changed)):
                        return new
        return None

    def _stand_ins(self, node: Node) -> list[Node]:
        if not isinstance(node, Apply | Times) or not node.free or has([node], Entry):
            return []
        target = jet_of(node, self.objective.sites)[0]
        # A factor that hardly varies may only be making up for a small term elsewhere.
        is_flat = np.ptp(target) <= _FLAT * np.abs(target).max()
        found: list[Node] = []
        for part in list(walk(node))[1:]:
            if not isinstance(part, Affine):
                basis = np.c_[jet_of(part, self.objective.sites)[0], np.ones(len(target))]
                if np.isfinite(basis).all() and np.isfinite(target).all():
                    scale, bias = np.linalg.lstsq(basis, target)[0].tolist()
                    if (
                        np.abs(basis @ [scale, bias] - target).max()
                        <= _AGREEMENT * np.abs(target).max()
                    ):
                        found.append(Affine((times(part),), (scale,), bias))
        return [Affine((), (), float(target.mean()))] * bool(is_flat) + found[::-1]
