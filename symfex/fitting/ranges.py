"""The range of a subtree over the whole domain. A TN must be fitted on all of it."""

import numpy as np

from symfex.expression.nodes import Affine, Entry, Node, Reduce, Weight, has, mapped, walk
from symfex.expression.tidy import real
from symfex.fitting.forest import jet_of
from symfex.fitting.sites import value_sites
from symfex.fitting.source import Source
from symfex.problem.layout import Points


def extent(node: Node, source: Source, margin: float = 0.0) -> tuple[float, float]:
    points, flats = source.extremes, source.flats
    variants = [node]
    if has([node], Entry) and not has([node], Reduce):
        low, high = (
            source.low[source.flats != source.time].min(),
            source.high[source.flats != source.time].max(),
        )
        entries = np.clip(np.random.default_rng(0).normal(0.5, 0.5, (len(points), 4)), 0, 1)
        values = np.c_[low + (high - low) * entries, points.values]
        points, flats = Points(values, values, values), np.r_[-1, -2, -3, -4, flats]
        groups = max((len(n.values) for n in walk(node) if isinstance(n, Weight)), default=1)
        variants = [_in_group(node, group) for group in range(groups)]
    sites = value_sites(points, flats)
    values = np.clip(
        np.nan_to_num([jet_of(variant, sites)[0] for variant in variants]), -1e100, 1e100
    )
    slack = (margin + (0.1 if source.is_ball else 0.01)) * (float(np.ptp(values)) or 1.0)
    return float(values.min() - slack), float(values.max() + slack)


def _in_group(body: Node, group: int) -> Node:
    return mapped(
        body, lambda n: Affine((), (), real(n.values[group])) if isinstance(n, Weight) else n
    )
