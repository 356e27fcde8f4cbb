"""Domains and their boundaries, as the user declares them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symfex.errors import NotSupportedError, ProblemError
from symfex.problem import vector_derivatives  # noqa: F401
from symfex.problem.numbers import as_sympy, exact_number, without_floats

Bounds = tuple[sp.Expr, sp.Expr]


def size_of(coordinate: sp.Basic) -> sp.Expr:
    return coordinate.shape[0] if isinstance(coordinate, sp.IndexedBase) else sp.S.One


def checked_coordinate(coordinate: Any) -> sp.Basic:
    if isinstance(coordinate, sp.IndexedBase):
        shape = coordinate.shape
        if shape is None or len(shape) != 1 or (shape[0].is_number and not _is_count(shape[0])):
            raise ProblemError(
                f"The vector coordinate {coordinate} needs a positive whole length: "
                f"write IndexedBase('{coordinate}', shape=(d,))."
            )
    elif not isinstance(coordinate, sp.Symbol):
        raise ProblemError(
            f"A coordinate must be a Symbol or an IndexedBase, not {coordinate!r}. "
            "Declare it with symbols('x')."
        )
    return coordinate


def _is_count(number: sp.Expr) -> bool:
    return bool(number.is_Integer and number > 0)


def checked_bounds(coordinate: sp.Basic, bounds: Any) -> Bounds:
    if not isinstance(bounds, tuple | list | sp.Tuple) or len(bounds) != 2:
        raise ProblemError(f"The bounds of {coordinate} must be (low, high), not {bounds!r}.")
    low, high = (exact_number(bound, f"A bound of {coordinate}") for bound in bounds)
    if any(bound.is_number and not bound.is_extended_real for bound in (low, high)):
        raise ProblemError(f"The bounds of {coordinate}, ({low}, {high}), must be real numbers.")
    if low is sp.oo or high is -sp.oo:
        raise ProblemError(f"The bounds of {coordinate} are reversed: write ({high}, {low}).")
    if (high - low).is_zero:
        raise ProblemError(f"The bounds of {coordinate} are empty: both are {low}. Widen them.")
    if (high - low).is_negative:
        raise ProblemError(f"The bounds of {coordinate} are reversed: write ({high}, {low}).")
    return low, high


class Box:
    """A product of intervals: `Box({x: (0, 1), y: (-1, 1)})`. A key may be a vector coordinate."""

    def __init__(self, bounds: Mapping[Any, Any]) -> None:
        if not isinstance(bounds, Mapping) or not bounds:
            raise ProblemError("Box takes a dictionary of bounds, such as Box({x: (0, 1)}).")
        self.bounds = {
            checked_coordinate(key): checked_bounds(key, pair) for key, pair in bounds.items()
        }

    def __repr__(self) -> str:
        return f"Box({self.bounds})"


class Ball:
    """A ball in a vector coordinate or in a list of symbols."""

    def __init__(self, x: Any, radius: Any = 1, center: Any = 0) -> None:
        listed = x if isinstance(x, list | tuple) else [x]
        self.coordinates = [checked_coordinate(coordinate) for coordinate in listed]
        self.radius = exact_number(radius, "The radius")
        if self.radius.is_infinite:
            raise NotSupportedError("The radius is infinite. Write the whole space as a Box.")
        if self.radius.is_positive is False:
            raise ProblemError(f"The radius of a Ball must be positive, not {self.radius}.")
        # One value for all entries, or one for each.
        given = list(center) if hasattr(center, "__len__") else [center]
        self.center = tuple(exact_number(value, "The center") for value in given)
        count = sum(size_of(coordinate) for coordinate in self.coordinates)
        if len(self.center) not in (1, count):
            raise ProblemError(f"The center has {len(self.center)} entries; the Ball has {count}.")
        if len(set(self.center)) == 1:
            self.center = self.center[:1]

    def __repr__(self) -> str:
        center = self.center[0] if len(self.center) == 1 else self.center
        return f"Ball({self.coordinates}, radius={self.radius}, center={center})"


class Region:
    """The part of a box where all the inequalities hold."""

    def __init__(self, box: Box, *inequalities: Any) -> None:
        if not isinstance(box, Box):
            raise ProblemError("Region takes a Box first, then inequalities: Region(box, x < y).")
        self.box = box
        self.inequalities = tuple(
            without_floats(as_sympy(inequality, "A Region's inequality"))
            for inequality in inequalities
        )
        for inequality in self.inequalities:
            if inequality is sp.false:
                raise ProblemError("The Region selects nothing: one inequality is always false.")
            if not is_relation(inequality) or inequality.has(sp.Eq):
                raise ProblemError(f"Region takes inequalities such as x < y, not {inequality}.")

    def __repr__(self) -> str:
        return f"Region({self.box}, {', '.join(map(str, self.inequalities))})"


Domain = Box | Ball | Region


def parts_of(domain: Domain) -> list[sp.Basic]:
    if isinstance(domain, Ball):
        return [domain.radius, *domain.center]
    if isinstance(domain, Region):
        return [*parts_of(domain.box), *domain.inequalities]
    return [end for ends in domain.bounds.values() for end in ends]


def mapped_domain(
    domain: Domain, change: Callable[[Any], Any], bounds: Mapping[sp.Basic, Bounds] | None = None
) -> Any:
    """With `bounds` in place of its own, and `change` applied to each of its parts."""
    if isinstance(domain, Ball):
        return Ball(domain.coordinates, change(domain.radius), list(map(change, domain.center)))
    if isinstance(domain, Region):
        return Region(mapped_domain(domain.box, change, bounds), *map(change, domain.inequalities))
    ends = {key: (bounds or {}).get(key, own) for key, own in domain.bounds.items()}
    return Box({key: tuple(map(change, own)) for key, own in ends.items()})


def is_relation(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.logic.boolalg.Boolean) and not isinstance(expr, sp.Symbol)


def in_smooth_parts(relation: sp.Basic) -> sp.Basic:
    """With no Not, and with Abs, Min and Max turned into And and Or, so that walls are smooth."""

    def split(inequality: sp.Basic) -> sp.Basic:
        kink = min(inequality.atoms(sp.Abs, sp.Min, sp.Max), key=sp.default_sort_key)
        level, letter = inequality.gts - inequality.lts, sp.Dummy(real=True)
        slope = level.xreplace({kink: letter}).diff(letter)
        if not slope.is_number or slope == 0:
            return inequality
        options = [kink.args[0], -kink.args[0]] if isinstance(kink, sp.Abs) else kink.args
        combine = sp.Or if isinstance(kink, sp.Min) != bool(slope > 0) else sp.And
        return combine(*(in_smooth_parts(inequality.xreplace({kink: o})) for o in options))

    return sp.to_nnf(relation, simplify=False).replace(
        lambda part: hasattr(part, "gts") and part.has(sp.Abs, sp.Min, sp.Max), split
    )


def level_function(relation: sp.Basic) -> sp.Expr:
    """An expression that is positive where the inequalities hold."""
    if isinstance(relation, sp.Not):
        return -level_function(relation.args[0])
    if isinstance(relation, sp.And | sp.Or):
        combine = sp.Min if isinstance(relation, sp.And) else sp.Max
        return combine(*map(level_function, relation.args), evaluate=False)
    if relation in (sp.true, sp.false):
        return sp.S.One if relation is sp.true else sp.S.NegativeOne
    if not hasattr(relation, "gts"):
        raise NotSupportedError(f"{relation} is not supported here: combine <, > and Eq with &, |.")
    return relation.gts - relation.lts


@dataclass(frozen=True)
class Boundary:
    """An equation on the whole spatial boundary, or on the part where a relation is true."""

    equation: Any
    where: Any = None
