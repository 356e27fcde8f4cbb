"""Which answer stands, and how much longer it is worth searching for a better one."""

import math
from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symfex.expression.nodes import Learned, has, has_network, size_of
from symfex.expression.tidy import real
from symfex.expression.tn_function import TNFunction
from symfex.fitting.model import Fit
from symfex.proof.modes import is_the_mode
from symfex.proof.status import Status
from symfex.result.data import SEARCH
from symfex.search.methods import method_of
from symfex.search.steering.candidate_pool import LOSS_FLOOR
from symfex.solving.finishing import Answer, Finisher

# Candidates to try for a shorter formula, for each operation beyond those of a short one.
_SHORT, _PATIENCE_PER_OPERATION = 16, 100
_PATIENCE_PER_FLOAT = 500
# True closed forms fit to round-off. Anything that stops short of it is an approximation.
_ROUND_OFF, _WORTH_HOLDING = 3e-13, 1e-8
_SAME_LOSS = 0.01


class Judge:
    def __init__(self, finisher: Finisher, is_meant: Callable[[list[sp.Expr]], bool]) -> None:
        self.finisher, self.is_meant = finisher, is_meant
        self.best: Answer | None = None
        self.seconds = 0.0
        self._taken: Answer | None = None
        self._higher_mode: Fit | None = None

    def __call__(self, fit: Fit, found_by: str = SEARCH) -> float | None:
        """How many more candidates to try, or None if the fit changes nothing."""
        held, settings = self.best, self.finisher.settings
        if not (settings.lift or method_of(settings).ends_early):
            return None
        if fit.is_excited and self.finisher.problem.mode == 1:
            self._remember(fit)
            return None
        if held and held.status is Status.PROVED and fit.size >= size_of(held.trees) + 2:
            return None
        if held and _respells(fit, held):
            return None
        start = self.finisher.deadline.elapsed
        answer = self.finisher.finish(fit, lambda trees: self._is_worth_it(size_of(trees)))
        self.seconds += self.finisher.deadline.elapsed - start
        problem = self.finisher.window
        if (
            answer
            and problem.eigenvalue is not None
            and is_the_mode(problem, answer.exprs) is False
        ):
            self._remember(fit)
            return None
        if (
            answer is None
            or (held and _rank(held) <= _rank(answer))
            or not self.is_meant(answer.exprs)
        ):
            return None
        self.best = replace(answer, found_by=found_by)
        # The search has had its chance before a hint is taken.
        is_final = found_by != SEARCH and answer.status is Status.PROVED
        return 0 if is_final else self._patience(answer)

    def take(self, formulas: list[sp.Expr], found_by: str) -> bool:
        """Exact formulas, which need no fit. Whether they are proved."""
        if not self.is_meant(formulas):
            return False
        start, held = self.finisher.deadline.elapsed, self.best
        answer = self._taken = self.finisher.of_exact(formulas)
        self.seconds += self.finisher.deadline.elapsed - start
        if answer.status is not Status.APPROXIMATE and not (held and _rank(held) <= _rank(answer)):
            self.best = replace(answer, found_by=found_by)
        return answer.status is Status.PROVED

    def hold(self) -> bool:
        """Keep what `take` last got if its residuals are small, whatever its status."""
        answer = self._taken
        is_good = answer is not None and answer.ruling.residual < _WORTH_HOLDING
        self.best = self.best or (answer if is_good else None)
        return is_good

    @property
    def has_a_closed_form(self) -> bool:
        return self.best is not None and not _is_approximation(self.best)

    def fall_back_on_higher_mode(self) -> None:
        """Some lowest modes do change sign. With nothing better, take the lowest that was seen."""
        is_lowest = self.finisher.problem.mode == 1
        if is_lowest and self.best is None and self._higher_mode is not None:
            self.best = self.finisher.finish(self._higher_mode)

    def _remember(self, fit: Fit) -> None:
        def height(mode: Fit) -> tuple[float, int]:
            return abs(float(f"{real(mode.trees[-1].numbers[-1]):.6g}")), mode.size

        self._higher_mode = min(fit, self._higher_mode or fit, key=height)

    def _is_worth_it(self, size: int) -> bool:
        """Making a pruned tree exact is slow: skip it if it cannot beat a closed form in hand."""
        held = self.best
        if held is None or _is_approximation(held):
            return True
        return size < size_of(held.trees) + 4 * (held.status is not Status.PROVED)

    def _patience(self, answer: Answer) -> float:
        if not self.finisher.settings.lift and has_network(answer.trees):
            return 0 if answer.loss < 1e-11 or not has(answer.trees, Learned) else math.inf
        if _is_approximation(answer):
            return (
                math.inf if has(answer.trees, Learned) or not has_network(answer.trees) else 10_000
            )
        beyond = max(0, size_of(answer.trees) - _SHORT * len(answer.exprs))
        floats = answer.floats if answer.floats < 12 else 2
        return _PATIENCE_PER_OPERATION * beyond + _PATIENCE_PER_FLOAT * floats


def _respells(fit: Fit, held: Answer) -> bool:
    """Above round-off, the same loss means the same approximation."""
    is_alike = held.loss > LOSS_FLOOR and abs(fit.loss / held.loss - 1) < _SAME_LOSS
    return is_alike and fit.size >= size_of(held.trees)


def _rank(answer: Answer) -> tuple[float, float]:
    if _is_approximation(answer):
        return 2, answer.loss
    return answer.status is not Status.PROVED, answer.operations + 3 * answer.floats


def _is_approximation(answer: Answer) -> bool:
    is_fitted = answer.floats > 0 and answer.loss > _ROUND_OFF
    return is_fitted or any(expr.has(TNFunction) for expr in answer.exprs)
