"""A formula on cells: its residuals in every cell, and its jumps across every face.

The rest of the checker takes a fitted function to be smooth, and its points miss a small cell.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from symfex.problem.calculus import Field
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.numeric import Array
from symfex.problem.residual import Reading, split
from symfex.problem.validation import describe_point
from symfex.proof.cell_points import CellPoints
from symfex.proof.cells import Plain, as_plain, faces_across, has_faces
from symfex.proof.functions import is_analytic
from symfex.proof.residuals import Gauge, Measurement, order_in, relative


@dataclass(frozen=True)
class Flaw:
    """A jump or a gap, with its relative size and the equation that it counts against."""

    size: float
    label: str
    reason: str
    point: list[float]


@dataclass
class Seams:
    """With a `doubt`, not all that matters could be measured."""

    measurements: list[tuple[str, Measurement]] = field(default_factory=list)
    flaws: list[Flaw] = field(default_factory=list)
    doubt: str | None = None

    def added_to(self, residuals: dict[str, float]) -> dict[str, float]:
        sizes = [(label, found.residual) for label, found in self.measurements]
        sizes += [(flaw.label, flaw.size) for flaw in self.flaws]
        return {k: max([v, *(s for own, s in sizes if own == k)]) for k, v in residuals.items()}


@np.errstate(all="ignore")
def seams_of(gauge: Gauge) -> Seams:
    seams, space = Seams(), gauge.space
    equations = [c for c in gauge.constraints if c.kind is Kind.EQUATION]
    is_rough = any(map(_may_need_a_jump, equations))
    if is_rough:
        seams.doubt = "the checker cannot match the jumps between cells with those of the data"
    partitions: dict[bytes, CellPoints] = {}
    for unknown, formula in enumerate(gauge.formulas):
        if not has_faces(formula):
            continue
        if (plain := as_plain(formula, space)) is None:
            seams.doubt = "the checker cannot follow cells inside another formula"
            continue
        key = plain.cells.lows.tobytes() + plain.cells.highs.tobytes()
        if key not in partitions:
            partitions[key] = CellPoints(plain.cells, space, gauge.seed)
        seams.flaws += _jumps(gauge, unknown, plain, partitions[key], equations, is_rough)
    for points in partitions.values():
        for constraint in gauge.constraints:
            if len(own := points.of(constraint)):
                seams.measurements.append((constraint.label, gauge.measure(constraint, own)))
        for point in points.uncovered()[:1].tolist():
            reason = f"no cell holds {describe_point(space, point)}"
            seams.flaws.append(Flaw(1.0, equations[0].label, reason, point))
    return seams


def _may_need_a_jump(equation: Constraint) -> bool:
    """With a delta, or a derivative of data that jump, the solution itself is not smooth."""
    inner = [derivative.expr for derivative in equation.typed.atoms(sp.Derivative)]
    plain = (e.xreplace({own: sp.Dummy() for own in e.atoms(Field)}) for e in inner)
    return equation.residual.has(sp.DiracDelta) or not all(map(is_analytic, plain))


def _order(equation: Constraint, gauge: Gauge, unknown: int, axis: int) -> int:
    readings = split(equation, gauge.space).operator.readings.values()
    return max((order_in(r, axis) for r in readings if r.unknown == unknown), default=0)


def _jumps(
    gauge: Gauge,
    unknown: int,
    plain: Plain,
    points: CellPoints,
    equations: list[Constraint],
    is_rough: bool,
) -> Iterator[Flaw]:
    """The largest of each derivative that an equation differentiates again across a face."""
    cells, space = plain.cells, gauge.space
    for axis in range(space.size):
        faces = faces_across(cells.lows, cells.highs, axis, points.gaps[axis])
        rows, values = points.in_boxes(faces.lows, faces.highs)
        orders = {c.label: _order(c, gauge, unknown, axis) - is_rough for c in equations}
        for order in range(max(orders.values()) if len(rows) else 0):
            steps = [order * (k == axis) for k in range(space.size)]
            before, after = (
                float(plain.factor) * cells.on(side[rows], values, steps)
                for side in (faces.before, faces.after)
            )
            # The value's own size would depend on where the constant is written.
            local: Array = np.minimum(np.abs(before), np.abs(after)) * (order > 0)
            scale = gauge.size_of(Reading(0, unknown, (axis,) * order, None, 0), local)
            ratios = np.nan_to_num(relative(after - before, scale), nan=1.0)
            point = values[ratios.argmax()].tolist()
            what = f"derivative {order} in {space.coordinate(axis)}" if order else "the value"
            reason = f"fails at {describe_point(space, point)}, where {what} jumps between cells"
            for label in (label for label, own in orders.items() if own > order):
                yield Flaw(float(ratios.max()), label, f"{label} {reason}", point)
