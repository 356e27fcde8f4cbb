"""Which coordinates a problem treats alike, judged from sampled values."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError
from symfex.problem.calculus import is_uniform
from symfex.problem.constraints import Constraint
from symfex.problem.layout import Group, Layout, as_group
from symfex.problem.numeric import Array
from symfex.problem.residual import split
from symfex.problem.sampling import FEW_COORDINATES, Sampler, flat_bounds
from symfex.problem.space import Space

# A million, and room for a time and a few more.
MAX_DIMENSION = 1_000_010
MAX_UNLIKE_DIMENSION = 1_000
MAX_CLASSES = 300
_PROBES = 4
# After this many coordinates in a row with no equal, the rest are taken to have none either.
_PATIENCE = 6


def require_supported_size(space: Space) -> None:
    if space.size > MAX_DIMENSION:
        raise NotSupportedError(
            f"{space.size:,} coordinates are not supported: the limit is {MAX_DIMENSION:,}."
        )


def layout_of(space: Space, constraints: list[Constraint], tied: bool = True) -> Layout:
    classes: list[Group] = []
    for span in space.spans:
        if tied and is_large_and_uniform(space, constraints):
            classes.append(span)
        elif tied and len(span) > 1 and space.size > FEW_COORDINATES:
            classes += _classes(span, _Probe(space, constraints))
        else:
            classes += [range(flat, flat + 1) for flat in span]
    if len(classes) > MAX_CLASSES:
        raise NotSupportedError(
            f"The problem treats {len(classes)} coordinates differently from each other, which "
            f"is not supported: the limit for untied weights is {MAX_CLASSES}."
        )
    return Layout(classes, width=3 if sum(len(group) > 1 for group in classes) <= 2 else 2)


def is_large_and_uniform(
    space: Space, constraints: Sequence[Constraint], formulas: Sequence[sp.Expr] = ()
) -> bool:
    """Whether it is typed alike in all of very many coordinates. Then full points are dear, and
    points with a few distinct values will do.
    """
    if space.size <= MAX_UNLIKE_DIMENSION or (space.ball and len(space.ball.center) > 1):
        return False
    parts = [part for c in constraints for part in (c.residual, c.where) if part is not None]
    return all(
        is_uniform(part) and not part.has(AppliedUndef)
        for part in (*parts, *space.levels, *formulas)
    )


class _Probe:
    """Tests whether permuting coordinates leaves every sampled value as it was."""

    def __init__(self, space: Space, constraints: list[Constraint]) -> None:
        sampler = Sampler(space, Layout.full(space.size), np.random.default_rng(0))
        self.space = space
        self.samples = [(c, sampler.of(c, _PROBES)) for c in constraints]
        readings = [r for c in constraints for r in split(c, space).operator.readings.values()]
        self.named = {flat for reading in readings for flat in reading.fixed}

    def unchanged_by(self, permutations: Array) -> Array:
        """For each row, a permutation that is its own inverse."""
        permutations = np.vstack([np.arange(self.space.size), permutations])
        count = len(permutations)
        signatures = [bound[permutations] for bound in flat_bounds(self.space)]
        for constraint, points in self.samples:
            values, normals = (
                array[:, permutations].reshape(-1, self.space.size)
                for array in (points.values, points.normals)
            )
            parts = split(constraint, self.space)
            for symbol, data in parts.sample(values, normals).items():
                data = data.reshape(-1, _PROBES, count)
                if each := parts.data[symbol].each:
                    back = permutations[:, each].T - each.start
                    data = np.take_along_axis(data, back[:, None, :], axis=0)
                signatures.append(data.reshape(-1, count).T)
            shapes = [
                *self.space.levels,
                *([constraint.where] if constraint.where is not None else []),
            ]
            for expr in shapes:
                signatures.append(1.0 * self.space.evaluate(expr, values).reshape(-1, count).T)
        same = np.ones(count, bool)
        for signature in signatures:
            size = np.abs(signature[0])
            gap = np.abs(signature - signature[0])
            same &= ~np.any(gap > 1e-10 * size + 1e-12 * size.max(), axis=1)
        return same[1:]


def _classes(span: range, probe: _Probe) -> list[Group]:
    rng = np.random.default_rng(0)
    if not probe.named.intersection(span) and _is_symmetric([span], probe, rng):
        return [span]
    if len(span) > MAX_UNLIKE_DIMENSION:
        raise NotSupportedError(
            f"The problem does not treat its {len(span)} coordinates alike, which is not "
            f"supported beyond {MAX_UNLIKE_DIMENSION} coordinates."
        )
    left = rng.permutation([flat for flat in span if flat not in probe.named]).astype(int)
    groups: list[Group] = []
    lonely = 0
    while len(left) > 1 and lonely < _PATIENCE:
        swaps = np.tile(np.arange(probe.space.size), (len(left), 1))
        rows = np.arange(len(left))
        swaps[rows, left[0]], swaps[rows, left] = left, left[0]
        alike = probe.unchanged_by(swaps)
        lonely = lonely + 1 if alike.sum() == 1 else 0
        groups.append(as_group(sorted(left[alike])))
        left = left[~alike]
    if not _is_symmetric(groups, probe, rng):
        groups = []
    grouped = {flat for group in groups for flat in group}
    groups += [range(flat, flat + 1) for flat in span if flat not in grouped]
    return sorted(groups, key=lambda group: group[0])


def _is_symmetric(groups: list[Group], probe: _Probe, rng: np.random.Generator) -> bool:
    permutations = np.tile(np.arange(probe.space.size), (4, 1))
    for permutation in permutations:
        for group in groups:
            first, second = rng.permutation(group)[: len(group) // 2 * 2].reshape(2, -1)
            permutation[first], permutation[second] = second, first
    return bool(probe.unchanged_by(permutations).all())
