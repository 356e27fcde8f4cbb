"""Equations and conditions in one form: a residual, and the place where it must vanish."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError, ProblemError
from symfex.problem.calculus import (
    REDUCTIONS,
    SCALAR,
    Field,
    NeedsExplicitIndex,
    NormalDerivative,
    fresh_index,
    peel,
    resolve,
    without_brackets,
    write_out,
)
from symfex.problem.integrals import require_supported, with_own_variables
from symfex.problem.quadrature import as_sums
from symfex.problem.ranges import Samples, with_cut_ranges
from symfex.problem.refusals import AS_DATA
from symfex.problem.space import Space
from symfex.problem.spelling import is_unknown, short


class Kind(Enum):
    EQUATION = "equation"
    BOUNDARY = "boundary"
    FIXED = "fixed arguments"


@dataclass(frozen=True)
class Constraint:
    """`residual` holds the unknowns as `Field`s; an eigenvalue is the last, constant, field."""

    label: str
    residual: sp.Expr
    kind: Kind
    where: sp.Basic | None = None
    # The residual with its derivatives not carried out: (k u')' and k' u' + k u'' differ at a jump.
    typed: sp.Expr = sp.S.Zero
    # Of an equation with integrals: the point at which it holds, even if it reads nothing there.
    own_place: sp.Tuple | None = None

    @property
    def part(self) -> sp.Basic:
        """`where`, or true if it holds on the whole boundary."""
        return sp.true if self.where is None else self.where

    @cached_property
    def sampled(self) -> sp.Expr:
        """The residual as numbers see it, with a quadrature rule for each integral."""
        return as_sums(self.residual) if self.residual.has(sp.Integral) else self.residual

    @cached_property
    def places(self) -> list[sp.Tuple]:
        """Where the unknowns are read: one place, two if it is periodic, or a rule's nodes too."""
        first = [] if self.own_place is None else [self.own_place]
        places = {field.place for field in self.sampled.atoms(Field)} - {*first}
        return first + sorted(places, key=lambda p: (p.has(sp.Float), sp.default_sort_key(p)))


def constraints_of(
    equations: list[sp.Eq],
    conditions: list[tuple[sp.Eq, bool, sp.Basic | None]],
    space: Space,
    unknowns: list[Any],
    eigenvalue: sp.Symbol | None,
    samples: Samples | None = None,
) -> list[Constraint]:
    """Each condition comes as (equation, whether it is a Boundary, where).

    Integrals need the `samples`.
    """
    stated = [(f"equation {n}", e, Kind.EQUATION, None) for n, e in enumerate(equations, 1)] + [
        (f"condition {n}", e, Kind.BOUNDARY if on_boundary else Kind.FIXED, where)
        for n, (e, on_boundary, where) in enumerate(conditions, 1)
    ]
    constraints = []
    for label, equation, kind, where in stated:
        name = f"{label.capitalize()}, {short(equation)},"
        residual = typed = _with_fields(
            with_own_variables(without_brackets(equation.lhs - equation.rhs)), space, unknowns, name
        )
        if residual.has(NormalDerivative) and kind is not Kind.BOUNDARY:
            raise ProblemError(f"{name} holds normal_derivative: wrap it in Boundary(...).")
        try:
            residual = resolve(
                residual.replace(NormalDerivative, lambda e: _along_normal(e, space))
            )
        except NeedsExplicitIndex:
            raise ProblemError(f"{name} has an index outside any Sum. Sum over it.") from None
        constraint = Constraint(label, _regular_sums(residual, space), kind, where, typed)
        if samples is not None and typed.has(sp.Integral):
            require_supported(typed, residual, space, samples, name)
            own_place = sp.Tuple(*space.arguments) if kind is Kind.EQUATION else None
            residual = with_cut_ranges(constraint.residual, samples)
            constraint = replace(constraint, residual=residual, own_place=own_place)
        constraints.append(_placed(constraint, space, len(unknowns), eigenvalue, name))
    if eigenvalue is not None and not any(e.has(eigenvalue) for _, e, _, _ in stated):
        raise ProblemError(f"The eigenvalue {eigenvalue} occurs in no equation.")
    return constraints


def _with_fields(expr: sp.Expr, space: Space, unknowns: list[Any], name: str) -> sp.Expr:
    def convert(node: sp.Basic) -> sp.Basic:
        if not node.has(AppliedUndef):
            return node
        if is_unknown(node):
            if node.func not in unknowns:
                raise ProblemError(f"{name} holds {node.func}, which is in no equation. {AS_DATA}")
            if len(node.args) != len(space.arguments):
                raise ProblemError(
                    f"{name} gives {node.func} the wrong number of arguments: {len(node.args)}. "
                    f"It takes {len(space.arguments)}: {', '.join(map(str, space.arguments))}."
                )
            return Field(sp.Integer(unknowns.index(node.func)), sp.Tuple(*node.args), sp.Tuple())
        if isinstance(node, sp.Derivative):
            return sp.Derivative(convert(node.expr), *node.variable_count)
        return node.func(*map(convert, node.args))

    return convert(expr)


def _along_normal(expr: sp.Expr, space: Space) -> sp.Expr:
    terms = []
    for argument, normal in space.normals.items():
        if isinstance(argument, sp.IndexedBase):
            index = fresh_index(expr, *space.arguments)
            slope = normal[index] * sp.Derivative(expr, argument[index])
            terms.append(sp.Sum(slope, (index, 0, argument.shape[0] - 1)))
        else:
            terms.append(normal * sp.Derivative(expr, argument))
    return sp.Add(*terms)


def _regular_sums(expr: sp.Expr, space: Space) -> sp.Expr:
    """Write out each Sum of unknowns, but those of pure derivatives over a whole vector."""
    if not expr.has(*REDUCTIONS) or not expr.has(Field):
        return expr
    if not isinstance(expr, REDUCTIONS):
        return expr.func(*(_regular_sums(arg, space) for arg in expr.args))
    body, index, low, high = peel(expr)
    indexed = [field for field in body.atoms(Field) if field.has(index)]
    steps = {s for field in indexed for s in field.derivatives if s[1] != SCALAR}
    step = next(iter(steps)) if len(steps) == 1 else None
    regular = (
        isinstance(expr, sp.Sum)
        and step is not None
        and step[1] == index
        and (low, high) == (0, space.arguments[int(step[0])].shape[0] - 1)
        and not any(n.has(Field) and index in n.free_symbols for n in body.atoms(*REDUCTIONS))
    )
    if regular:
        return sp.Sum(_regular_sums(body, space), (index, low, high))
    return _regular_sums(write_out(expr), space)


def _placed(
    constraint: Constraint, space: Space, count: int, eigenvalue: sp.Symbol | None, name: str
) -> Constraint:
    places = constraint.places
    if not places:
        raise ProblemError(
            f"{name} holds no unknown function. u(0).diff(x) collapses to 0: differentiate "
            "first, as in u(x).diff(x).subs(x, 0)."
        )
    fixed = {a: v for a, v in zip(space.arguments, places[0], strict=True) if v != a}
    if constraint.kind is Kind.FIXED and not fixed and len(places) == 1:
        raise ProblemError(
            f"{name} fixes no argument. Fix one, as in u(0, t), or wrap it in Boundary(...)."
        )
    if any(
        isinstance(v, sp.IndexedBase) != isinstance(a, sp.IndexedBase) and not v.is_number
        for place in places
        for a, v in zip(space.arguments, place, strict=True)
    ):
        raise NotSupportedError(f"{name} mixes up the order of the arguments {space.arguments}.")
    if space.time is not None and not constraint.typed.has(sp.Integral):
        lags = {space.time - place[space.arguments.index(space.time)] for place in places}
        if sum(not lag.has(*space.arguments) for lag in lags) > 1:
            raise NotSupportedError(
                f"{name} reads an unknown at two times. Delays are not supported."
            )
    residual, typed = constraint.residual, constraint.typed
    if len(places) == 1:
        # The data of Eq(u(x, 0), f(x, t)) are meant at t = 0.
        numbers = {
            a: v
            for a, v in fixed.items()
            if isinstance(a, sp.Symbol) and not v.has(*fixed, sp.oo, -sp.oo)
        }
        residual = residual.xreplace(numbers)
    if eigenvalue is not None:
        unknown = {eigenvalue: Field(sp.Integer(count), places[0], sp.Tuple())}
        residual, typed = residual.xreplace(unknown), typed.xreplace(unknown)
    return replace(constraint, residual=residual, typed=typed)
