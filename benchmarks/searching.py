"""The search alone, with no proof: for measurements that need hundreds of runs."""

import numpy as np
from threadpoolctl import threadpool_limits

from symfex.deadline import Deadline
from symfex.expression.nodes import Learned, has, lifted
from symfex.expression.pools import load_pool
from symfex.fitting.refining import refine
from symfex.search.loop import Search
from symfex.settings import settings_from
from symfex.solving.preparing import source_of

# Larger trees reach round-off as approximations too.
LARGEST = 30


def search_for(problem, pool=None, **settings):
    chosen = settings_from(settings)
    pool = load_pool(pool or problem.operators)
    return Search(source_of(problem, chosen), pool, chosen, Deadline())


def _fits_exactly(search, fit):
    return refine(search.fine, lifted(fit.trees), 12).loss < 3e-13


def finds_formula(search):
    """Whether a small tree with no learned TN comes to fit fresh points to round-off."""
    found = []

    def judge(fit):
        is_small = fit.size <= LARGEST * search.source.functions and not has(fit.trees, Learned)
        if is_small and not fit.is_excited and _fits_exactly(search, fit):
            found.append(fit)
        return 0 if found else None

    with threadpool_limits(1), np.errstate(all="ignore"):
        search.run(judge, lambda: None)
    return bool(found)
