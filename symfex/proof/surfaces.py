"""Surfaces as graphs, and paths that end on a surface or at a point."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product

import sympy as sp

from symfex.problem.calculus import REDUCTIONS, is_uniform, partial, peel, with_index, written_out
from symfex.proof.expansions import leading_sign, limit
from symfex.proof.locus import DISTANCE, SLOPES, Doubt, Frame, Locus, variables_in
from symfex.proof.signs import Split, factors, is_zero, sign_on

Moves = Mapping[sp.Basic, sp.Expr]
_FAR_OUT = sp.Integer(10) ** 30


@dataclass(frozen=True)
class Graph:
    """variable = value, wherever `radicand` is positive."""

    variable: sp.Expr
    value: sp.Expr
    radicand: sp.Expr = sp.S.One

    def path(self, side: int) -> Moves:
        return {self.variable: self.value + side * DISTANCE}


def graphs(surface: sp.Expr, frame: Frame) -> list[Graph]:
    """They cover the zeros of `surface`, but for a set of lower dimension."""
    variables = variables_in(surface)
    if any(isinstance(v, REDUCTIONS) or v.free_symbols & frame.indices.keys() for v in variables):
        raise Doubt(f"the checker cannot follow the surface {surface} = 0")
    rest, root = surface.as_independent(*variables, as_Add=True)
    scale, root = root.as_independent(*variables, as_Add=False)
    if root.is_Pow and root.exp == sp.S.Half and (-rest / scale).is_positive:
        return graphs(root.base - (rest / scale) ** 2, frame)
    coordinates = [v for v in reversed(variables) if frame.is_coordinate(v)]
    letter, options = sp.Dummy(), []
    for variable in sorted(coordinates, key=lambda v: v == frame.space.time):
        polynomial = surface.xreplace({variable: letter}).as_poly(letter)
        if polynomial is not None and Locus(frame).on(polynomial.LC()).is_empty():
            options.append((variable, polynomial))
    for variable, polynomial in sorted(
        options, key=lambda o: (o[1].degree(), not o[1].LC().is_number)
    ):
        degree, top = polynomial.degree(), polynomial.LC()
        middle = -polynomial.nth(degree - 1) / (degree * top)
        if degree == 1:
            return [Graph(variable, middle)]
        if not sp.expand((letter - middle) ** degree - polynomial.as_expr() / top).has(letter):
            radicand = -surface.xreplace({variable: middle}) / top
            # An even power has two real roots or none; an odd one has a root of either sign.
            signed = [(side, side**degree * radicand) for side in (1, -1)]
            return [Graph(variable, middle + s * sp.root(r, degree), r) for s, r in signed]
    raise Doubt(f"the checker cannot solve {surface} = 0 for a coordinate")


def center_of(expr: sp.Expr, frame: Frame) -> Moves | None:
    """For a definite quadratic form in some coordinates, the only place where it vanishes."""
    variables = variables_in(expr)
    if not 1 < len(variables) <= len(SLOPES) or not all(map(frame.is_coordinate, variables)):
        return None
    if not expr.is_polynomial(*variables):
        return None
    gradient = sp.Matrix([partial(expr, variable) for variable in variables])
    hessian = sp.Matrix([[sp.expand(partial(slope, v)) for v in variables] for slope in gradient])
    if hessian.free_symbols or not (hessian.is_positive_definite or hessian.is_negative_definite):
        return None
    center = hessian.solve(-gradient.xreplace(dict.fromkeys(variables, sp.S.Zero)))
    moves = dict(zip(variables, center, strict=True))
    return moves if sp.expand(expr.xreplace(moves)) == 0 else None


def is_same_place(first: Moves, second: Moves, frame: Frame) -> bool:
    if first.keys() != second.keys():
        raise Doubt("the checker cannot take singular points and singular lines together")
    return all(is_zero(first[variable] - second[variable], Locus(frame)) for variable in first)


def vanishing_factors(exprs: Iterable[sp.Expr], locus: Locus) -> list[sp.Expr]:
    """Those factors of the expressions that may have a zero in the locus."""

    def may_vanish(expr: sp.Expr) -> bool:
        if (center := center_of(expr, locus.frame)) is not None:
            return not restricted(locus, center).is_empty()
        return not locus.on(expr).is_empty()

    live = (expr for expr in exprs if not locus.frame.enclose(expr).sign and may_vanish(expr))
    found = (factor for expr in live for factor, _ in factors(expr, locus.frame))
    return list(filter(may_vanish, dict.fromkeys(found)))


def restricted(locus: Locus, moves: Moves) -> Locus:
    """The values of the other coordinates, where these ones are given."""

    def put(exprs: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
        return tuple(moved(expr, moves) for expr in exprs)

    gaps = tuple(gap for variable in moves for gap in locus.frame.gaps(variable))
    strict = locus.positive + gaps * (not locus.is_closed)
    return Locus(
        locus.frame, put(strict), put(locus.nonnegative + gaps), put(locus.zero), locus.is_closed
    )


def is_sum_of_squares(expr: sp.Basic) -> bool:
    """Of all the entries of a vector."""
    if not isinstance(expr, sp.Sum) or not is_uniform(expr):
        return False
    base, exponent = expr.function.as_base_exp()
    return isinstance(base, sp.Indexed) and exponent == 2 and len(expr.limits) == 1


def rays(center: Moves) -> list[Moves]:
    """Every direction from a point, as one family of rays for each face of a cube around it."""
    found: list[Moves] = []
    for axis, side in product(center, (1, -1)):
        slopes = {**dict(zip(center, SLOPES, strict=False)), axis: sp.Integer(side)}
        found.append({v: value + slopes[v] * DISTANCE for v, value in center.items()})
    return found


def moved(expr: sp.Basic, moves: Moves, is_alike: bool = False) -> sp.Basic:
    """Substitute for coordinates. `is_alike` promises that only entry 0 of a vector moves."""
    for total in filter(is_sum_of_squares, moves):
        twins = [
            s
            for s in expr.atoms(sp.Sum)
            if is_sum_of_squares(s) and s.has(total.function.base.base)
        ]
        expr = expr.xreplace(dict.fromkeys(twins, moves[total]))
    entries = [entry for entry in moves if isinstance(entry, sp.Indexed)]
    if entries and expr.has(*REDUCTIONS):
        reductions = expr.atoms(*REDUCTIONS)
        if is_alike and all(
            len(r.limits) == 1 and not r.function.has(*REDUCTIONS) for r in reductions
        ):
            expr = expr.xreplace({r: _first_term_apart(r) for r in reductions})
        else:
            expr = written_out(expr)
    whole = {e: moves[e.base] for e in expr.atoms(sp.Indexed) if e.base in moves}
    return expr.xreplace({**moves, **whole})


def _first_term_apart(reduction: sp.Expr) -> sp.Expr:
    body, index, low, high = peel(reduction)
    combine = sp.Add if isinstance(reduction, sp.Sum) else sp.Mul
    return combine(with_index(body, index, low), reduction.func(body, (index, low + 1, high)))


@dataclass(frozen=True)
class Approach:
    """Coordinates that move along a path; the others range over `locus`."""

    locus: Locus
    moves: Moves = field(default_factory=dict)
    is_alike: bool = False

    def along(self, expr: sp.Expr) -> sp.Expr:
        return moved(expr, self.moves, self.is_alike)

    def sign(self, expr: sp.Expr) -> int:
        frame = self.locus.frame
        if side := frame.enclose(expr).sign:
            return side
        if any(move.has(1 / DISTANCE) for move in self.moves.values()):
            # Series know no growing exponential, but a sign that holds everywhere holds far out.
            with suppress(Split, Doubt):
                return sign_on(expr, Locus(frame))
        if expr.free_symbols & frame.indices.keys():
            # Inside a Sum, the term of a coordinate that moves is one among others.
            return sign_on(expr, Locus(frame))
        if not any(move.has(DISTANCE) for move in self.moves.values()):
            return leading_sign(self.along(expr), self.locus)
        side = 1
        for factor, power in factors(expr, frame):
            side *= leading_sign(self.along(factor), self.locus) ** power
        return side

    def limit(self, expr: sp.Expr) -> sp.Expr:
        return limit(self.along(expr), self.locus)

    def is_in_box(self) -> bool:
        """Asked first: `sign` takes it for granted."""
        for variable, value in self.moves.items():
            if self.locus.frame.is_coordinate(variable):
                low, high = self.locus.frame.ends(variable)
                gaps = [gap for gap in (value - low, high - value) if not gap.has(sp.oo, -sp.oo)]
                if any(leading_sign(gap, self.locus) < 0 for gap in gaps):
                    return False
        return True

    @property
    def end(self) -> Moves:
        """For a witness, a path to infinity ends far out."""
        far = {1 / DISTANCE: _FAR_OUT, DISTANCE: sp.S.Zero}
        return {v: value.xreplace(far) for v, value in self.moves.items()}
