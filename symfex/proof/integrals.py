"""Integral terms. For given formulas each is a known function, and the problem is a local one.

A closed form counts once its antiderivative is proved, as the solution of a problem of its own.
That rules out a pole in the range, and a jump of the antiderivative.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp

from symfex.errors import NotSupportedError, ProblemError
from symfex.problem.calculus import Field, derivative, peel, resolve
from symfex.problem.domains import Boundary, Box
from symfex.problem.integrals import with_own_variables
from symfex.problem.integrating import Integrator, Primitive
from symfex.problem.problem import Problem
from symfex.problem.quadrature import by_quadrature
from symfex.problem.ranges import root_of, with_cut_ranges
from symfex.problem.restated import Restated
from symfex.problem.spelling import is_unknown
from symfex.problem.switches import SWITCHES, switches_in
from symfex.proof.balls import Enclosure, hull, precision
from symfex.proof.functions import parts
from symfex.proof.locus import Doubt, Frame, Locus
from symfex.proof.probing import is_mild

Proves = Callable[[Problem, tuple[sp.Expr, ...]], bool]
# How the unknowns that stand for integrals are named.
INTEGRAL = "integral·"
_WEAK_POWER = 6


def _is_far(end: sp.Expr) -> bool:
    return bool(end.is_infinite)


def _without_deltas(expr: sp.Expr) -> sp.Expr:
    """A `LocalProblem` has equations that say that there are none."""
    return expr.xreplace(dict.fromkeys(expr.atoms(sp.DiracDelta), sp.S.Zero))


def _outermost(expr: sp.Basic) -> Iterator[sp.Integral]:
    if isinstance(expr, sp.Integral):
        yield expr
    else:
        yield from (integral for arg in expr.args for integral in _outermost(arg))


def _integrals(problem: Problem, formulas: Sequence[sp.Expr]) -> dict[sp.Integral, sp.Expr]:
    """Each as it was typed, and with the formulas put in."""
    own = dict(zip(problem.unknowns, formulas, strict=False))
    eigenvalue = {} if problem.eigenvalue is None else {problem.eigenvalue: formulas[-1]}

    def value(call: sp.Expr) -> sp.Expr:
        return own[call.func].xreplace(dict(zip(problem.arguments, call.args, strict=True)))

    return {
        typed: _without_deltas(
            resolve(with_own_variables(typed).replace(is_unknown, value).xreplace(eigenvalue))
        )
        for typed in _outermost(sp.Tuple(*problem.stated))
    }


def exact_values(
    problem: Problem, formulas: Sequence[sp.Expr], proves: Proves
) -> dict[sp.Integral, sp.Expr]:
    integrate = Integrator(problem.samples)
    try:
        values = {typed: integrate(own) for typed, own in _integrals(problem, formulas).items()}
        if all(proves(*_as_a_problem(p, problem)) for p in dict.fromkeys(integrate.primitives)):
            return values
    except (NotSupportedError, ProblemError):
        pass
    raise Doubt("no closed form of an integral could be proved")


def numerical_values(problem: Problem, formulas: Sequence[sp.Expr]) -> dict[sp.Integral, sp.Expr]:
    return {
        typed: by_quadrature(with_cut_ranges(own, problem.samples), problem.arguments[0])
        for typed, own in _integrals(problem, formulas).items()
    }


def may_hide_a_spike(problem: Problem, formulas: Sequence[sp.Expr]) -> bool:
    """Between the nodes of a quadrature. Then its values are no evidence, for or against."""
    box = Locus(Frame(problem.space)).sampling_box(*problem.arguments)
    integrals = _outermost(sp.Tuple(*_integrals(problem, formulas).values()))
    with precision():
        return not all(_is_resolved(whole, box) for whole in integrals)


def _is_resolved(whole: sp.Integral, outer: dict) -> bool:
    body, s, low, high = peel(whole)
    box = {**outer, s: hull(map(Enclosure(outer), (low, high)))}
    enclose, inner = Enclosure(box), list(_outermost(body))
    body = body.xreplace(dict.fromkeys(inner, s))

    def span(expr: sp.Expr) -> tuple[float, float]:
        return float(enclose(expr).low), float(enclose(expr).high)

    for gap in switches_in(body, span):
        # Samples choose the cuts, and they miss one that enters the range for only a few points.
        root = root_of(gap, s)
        if not (enclose(gap).sign or (root is not None and (root.is_number or root in outer))):
            return False
    nodes = [own for node in parts(body) for own in _sharp_parts(node, s)]
    return is_mild(nodes, box) and all(_is_resolved(own, box) for own in inner)


def _sharp_parts(node: sp.Basic, s: sp.Symbol) -> list[sp.Expr]:
    """A weak root or pole of a linear factor is left out: at an end, the nodes crowd."""
    if isinstance(node, SWITCHES) or not isinstance(node, sp.Expr):
        return []
    is_weak = node.is_Pow and node.exp.is_Rational and abs(node.exp) <= _WEAK_POWER
    if not (is_weak or isinstance(node, sp.log)):
        return [node]
    power = node.exp if is_weak else sp.S.NegativeOne
    if power > 0:
        return []
    base = node.args[0].replace(sp.Abs, lambda own: own)
    factors = (own.as_base_exp() for own in sp.Mul.make_args(sp.factor(base)))
    return [sp.Abs(own) ** (n * power) for own, n in factors if root_of(own, s) is None]


def _as_a_problem(primitive: Primitive, whole: Problem) -> tuple[Problem, tuple[sp.Expr]]:
    share, held = primitive.share, sp.Tuple(primitive.slope, primitive.function, primitive.rise)
    bounds = {a: ends for a, ends in whole.space.bounds.items() if held.has(a)}
    shares = {s for s in held.free_symbols if s.name.startswith("share·")} - {share}
    bounds |= dict.fromkeys([*sorted(shares, key=str), share], (sp.S.Zero, sp.S.One))
    call = sp.Function("F")(*bounds)
    problem = Problem(
        sp.Eq(sp.Derivative(call, share), primitive.slope, evaluate=False),
        Box(bounds),
        conditions={call.subs(share, 0): 0, call.subs(share, 1): primitive.rise},
        assume=[r for r in whole.relations if not r.has(*whole.arguments)],
    )
    if problem.is_complex:
        raise NotSupportedError("The antiderivative is complex.")
    return problem, (primitive.function,)


class LocalProblem(Restated):
    """Each integral is one more unknown, with an equation that gives it its value."""

    def __init__(
        self, whole: Problem, formulas: Sequence[sp.Expr], values: dict[sp.Integral, sp.Expr]
    ) -> None:
        self._whole, count = whole, len(whole.unknowns)
        self._names = {typed: sp.Function(f"{INTEGRAL}{k}") for k, typed in enumerate(values)}
        self.labels = {constraint.label: constraint.label for constraint in whole.constraints}
        self._stated = set(self.labels)
        self._equations = list(map(self._local, whole.equations))
        self._conditions = [
            Boundary(self._local(c.equation), c.where)
            if isinstance(c, Boundary)
            else self._local(c, is_fixed=True)
            for c in whole.conditions
        ]
        for constraint, stated in zip(whole.constraints, whole.stated, strict=True):
            for typed in dict.fromkeys(_outermost(stated)):
                self._add(self._names[typed](*whole.arguments), values[typed], constraint.label)
            self._add_readings(constraint.residual, formulas, constraint.label)
        # An eigenvalue that was only in integrals is now in their values.
        stated = sp.Tuple(*self._equations, *(getattr(c, "equation", c) for c in self._conditions))
        eigenvalue = whole.eigenvalue
        if eigenvalue is not None and not stated.has(eigenvalue):
            first = self._equations[-1]
            self._equations.append(
                sp.Eq(eigenvalue * first.lhs, eigenvalue * first.rhs, evaluate=False)
            )
            self.labels[f"equation {len(self._equations)}"] = "equation 1"
        self.problem = Problem(
            self._equations,
            whole.domain,
            whole.time,
            self._conditions,
            eigenvalue,
            assume=whole.assume,
            near=whole.near,
        )
        self.problem.unknowns = [*whole.unknowns, *self._names.values()]
        self.formulas = (*formulas[:count], *values.values(), *formulas[count:])

    def blames_an_integrand(self, reason: str) -> bool:
        """Then the values of the integrals may be wrong, and the formulas right."""
        return any(re.search(rf"{label}\b", reason) for label in self.labels.keys() - self._stated)

    def _local(self, equation: sp.Eq, is_fixed: bool = False) -> sp.Eq:
        """A condition reads an integral at one value of each coordinate that it does not hold."""

        def call(typed: sp.Integral) -> sp.Expr:
            free, space = equation.free_symbols | typed.free_symbols, self._whole.space
            ends = {a: min(*space.ends(a), sp.S.Zero, key=_is_far) for a in space.arguments}
            place = (ends[a] if is_fixed and a not in free else a for a in space.arguments)
            return self._names[typed](*place)

        calls = {typed: call(typed) for typed in _outermost(equation)}
        return sp.Eq(*(side.xreplace(calls) for side in equation.args), evaluate=False)

    def _add(self, left: sp.Expr, right: sp.Expr, label: str, is_condition: bool = False) -> None:
        listed: list[Any] = self._conditions if is_condition else self._equations
        if (equation := sp.Eq(left, right, evaluate=False)) not in listed:
            listed.append(equation)
            self.labels[f"{'condition' if is_condition else 'equation'} {len(listed)}"] = label

    def _add_readings(self, residual: sp.Expr, formulas: Sequence[sp.Expr], label: str) -> None:
        """What an integrand reads must hide no delta, and on a face it must be the limit."""
        whole = self._whole
        for integral in _outermost(residual):
            bound = {s for own in integral.atoms(sp.Integral) for s in own.variables}
            for field in (f for f in integral.atoms(Field) if f.unknown < len(whole.unknowns)):
                variables = [whole.space.variable(*step) for step in field.derivatives]
                call = whole.unknowns[field.unknown](*whole.arguments)
                left = sp.Derivative(call, *variables) if variables else call
                right = _without_deltas(derivative(formulas[field.unknown], variables))
                self._add(left, right, label)
                pairs = zip(whole.arguments, field.place, strict=True)
                if fixed := {a: v for a, v in pairs if not v.has(a, *bound)}:
                    face = sp.Subs(left, list(fixed), list(fixed.values()))
                    self._add(face, right.xreplace(fixed), label, is_condition=True)
