"""The parts of the search that differ between its methods. `settings.METHODS` has their presets."""

import random
from collections.abc import Callable
from dataclasses import dataclass

from symfex.expression.pools import OperatorPool
from symfex.fitting.source import Source
from symfex.search.paper import paper_views
from symfex.search.subproblems import first_views
from symfex.search.views import View
from symfex.settings import Settings


@dataclass(frozen=True)
class Method:
    # The whole problem comes first.
    views: Callable[[Source, OperatorPool, Settings, random.Random], list[View]]
    # The batch from which the controller is updated.
    controller_from: int
    ties_weights: bool = True
    learns_operators: bool = True
    # Without `lift`: whether a fit that holds is refitted and pruned, and ends the search.
    ends_early: bool = True


def method_of(settings: Settings) -> Method:
    return _METHODS[settings.method]


_METHODS = {
    # Importing Torch takes as long as dozens of batches, so short searches do without updates.
    "fast": Method(first_views, controller_from=60),
    "paper": Method(paper_views, 0, ties_weights=False, learns_operators=False, ends_early=False),
}
