"""Trees of one structure are tried again only while their starts still lead to new fits."""

import math
import random
from collections import Counter, defaultdict

from symfex.expression.nodes import Trees, key_of
from symfex.fitting.model import Fit
from symfex.search.steering.candidate_pool import LOSS_FLOOR


class Novelty:
    def __init__(self, rng: random.Random) -> None:
        self.rng = rng
        self._tries: Counter[str] = Counter()
        self._outcomes: dict[str, set[int]] = defaultdict(set)

    def admits(self, trees: Trees) -> bool:
        key = key_of(trees)
        if not any(term.free for tree in trees for term in tree.children):
            # With linear parameters alone, there is one best fit.
            self._tries[key] += 1
            return self._tries[key] == 1
        tries = self._tries[key]
        return not tries or self.rng.random() < (len(self._outcomes[key]) / (tries + 0.3)) ** 2

    def record(self, fit: Fit) -> None:
        self._tries[fit.key] += 1
        # Losses within a tenth of each other count as one outcome.
        self._outcomes[fit.key].add(round(10 * math.log(min(max(fit.loss, LOSS_FLOOR), 1.0))))
