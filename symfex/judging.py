"""Which answer stands, and how much longer it is worth searching for a better one."""

import math

from symfex.exact.finishing import Answer, Finisher
from symfex.exact.status import Status
from symfex.expression.nodes import Learned, has, has_network, size_of
from symfex.expression.tn_function import TNFunction
from symfex.fitting.model import Fit
from symfex.problem.numeric import as_float

# Candidates to try for a shorter formula, for each operation beyond those of a short one.
_SHORT, _PATIENCE_PER_OPERATION = 16, 100
_PATIENCE_PER_FLOAT = 500
_PATIENCE_FOR_LOWER_MODE = 8_000
# True closed forms fit to round-off. Anything that stops short of it is an approximation.
_ROUND_OFF = 3e-13


class Judge:
    def __init__(self, finisher: Finisher) -> None:
        self.finisher = finisher
        self.best: Answer | None = None
        self.seconds = 0.0
        self._is_excited = False

    def __call__(self, fit: Fit) -> float | None:
        held = self.best
        if (
            held
            and held.status is Status.PROVED
            and not self._is_excited
            and (fit.is_excited or fit.size >= size_of(held.trees) + 2)
        ):
            return None
        start = self.finisher.deadline.elapsed
        answer = self.finisher.finish(fit, lambda trees: self._is_worth_it(size_of(trees)))
        self.seconds += self.finisher.deadline.elapsed - start
        if answer is None or (
            held and self._rank(held, self._is_excited) <= self._rank(answer, fit.is_excited)
        ):
            return None
        self.best, self._is_excited = answer, fit.is_excited
        return self._patience(answer)

    def doubts(self, answer: Answer) -> list[str]:
        doubts = []
        if answer is self.best and self._is_excited:
            doubts.append(
                "This eigenfunction changes sign, so a lower mode may exist; none was found."
            )
        if answer.verification.singular_at is not None:
            doubts.append("This formula has a pole or a kink inside the domain.")
        return doubts

    def _is_worth_it(self, size: int) -> bool:
        """Making a pruned tree exact is slow: skip it if it cannot beat a closed form in hand."""
        held = self.best
        if held is None or self._is_excited or _is_approximation(held):
            return True
        return size < size_of(held.trees) + 4 * (held.status is not Status.PROVED)

    def _rank(self, answer: Answer, is_excited: bool) -> tuple[float, ...]:
        eigenvalue = as_float(answer.exprs[-1]) if self.finisher.source.has_eigenvalue else 0.0
        mode = float(f"{eigenvalue:.6g}") if is_excited else -math.inf
        if _is_approximation(answer):
            return mode, 2, answer.loss
        return mode, answer.status is not Status.PROVED, answer.operations + 3 * answer.floats

    def _patience(self, answer: Answer) -> float:
        if self._is_excited:
            return _PATIENCE_FOR_LOWER_MODE
        if not self.finisher.settings.lift and has_network(answer.trees):
            return 0 if answer.loss < 1e-11 or not has(answer.trees, Learned) else math.inf
        if _is_approximation(answer):
            return (
                math.inf if has(answer.trees, Learned) or not has_network(answer.trees) else 2_000
            )
        beyond = max(0, size_of(answer.trees) - _SHORT * len(answer.exprs))
        floats = answer.floats if answer.floats < 12 else 2
        return _PATIENCE_PER_OPERATION * beyond + _PATIENCE_PER_FLOAT * floats


def _is_approximation(answer: Answer) -> bool:
    is_fitted = answer.floats > 0 and answer.loss > _ROUND_OFF
    return is_fitted or any(expr.has(TNFunction) for expr in answer.exprs)
