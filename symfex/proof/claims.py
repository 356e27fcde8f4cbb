"""What a formula must satisfy: expressions that vanish, each on a locus."""

import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from symfex.problem.constraints import Constraint
from symfex.problem.sampling import flat_bounds
from symfex.proof.balls import Enclosure, Values
from symfex.proof.locus import Doubt, Locus
from symfex.proof.surfaces import Moves


@dataclass(frozen=True)
class Claim:
    """`expr` is zero on `locus`, where the coordinates in `moves` have been given those values."""

    constraint: Constraint
    expr: sp.Expr
    locus: Locus
    moves: Moves = field(default_factory=dict)
    # For the coefficient of a delta: the coordinate across it, and how often it was integrated.
    across: tuple[sp.Expr, int] | None = None
    # If this claim is more than is needed, the claims that will do in its place.
    otherwise: Callable[[], Iterable["Claim"]] | None = None

    @property
    def is_on_sphere(self) -> bool:
        """Then the Sum of squares is fixed, and no coordinate has been eliminated."""
        return any(isinstance(variable, sp.Sum) for variable in self.moves)


class Refuted(Exception):
    """The formula is no solution. `point` is a witness, in the order of the coordinates."""

    def __init__(self, reason: str, point: list[float]) -> None:
        super().__init__(reason, point)
        self.reason, self.point = reason, point


def as_floats(point: Values, locus: Locus, moves: Moves | None = None) -> list[float]:
    """Coordinates that nothing depends on are put in the middle."""
    space = locus.frame.space
    low, high = flat_bounds(space)
    floats = np.clip(0.0, low + 1, high - 1)
    is_finite = np.isfinite(high - low)
    floats[is_finite] = (low[is_finite] + high[is_finite]) / 2
    placed = {v: Enclosure(point)(value) for v, value in (moves or {}).items()}
    for variable, value in sorted({**point, **placed}.items(), key=lambda p: p[0].is_Indexed):
        if locus.frame.is_coordinate(variable):
            values = value if isinstance(value, list) else [value]
            flats = [space.flat(variable)] if variable.is_Indexed else space.span(variable)
            floats[flats] = [float(own.middle) for own in values]
    return floats.tolist()


def refutation(reason: str, locus: Locus, moves: Moves | None = None) -> Exception:
    """For what fails on a whole locus. With no point of it in hand, it is only a doubt."""
    for point in locus.points(1, random.Random(0), *(moves or {}).values()):
        return Refuted(reason, as_floats(point, locus, moves))
    return Doubt(f"perhaps {reason}")
