"""A mode by its number, or the whole family."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy as sp

from symfex.hints.construction import Due
from symfex.hints.odes.constant import constant_basis
from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.odes.place import Place
from symfex.hints.statement import Statement
from symfex.problem.numeric import as_float
from symfex.problem.problem import Problem
from symfex.problem.roots import K, Root, first_roots
from symfex.proof import spectrum
from symfex.proof.locus import Doubt
from symfex.proof.series.eigen import spectrum_of
from symfex.proof.series.linear import Linear, linear_of
from symfex.proof.series.polar import chart_of
from symfex.proof.series.scope import new_index

_MOST_VARIABLES, _CLOSE, _MOST_DENOMINATOR = 3, 1e-5, 12


def modes_due(problem: Problem) -> Due:
    space = problem.space
    if problem.eigenvalue is None or space.vectors or space.size > _MOST_VARIABLES:
        return Due.NEVER
    return Due.AFTER_THE_SEARCH_BEGINS if problem.mode == 1 else Due.AT_ONCE


def mode_formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
    chart = chart_of(statement.problem)
    problem = chart.problem if chart else statement.problem
    letter = sp.Dummy(real=True)
    linear, symbols = linear_of(problem, letter)
    try:
        shape, eigenvalue = _of_a_separable(problem, statement)
    except Doubt:
        shape, eigenvalue = _by_the_determinant(linear, letter, statement)
    shape = shape.as_independent(*linear.coordinates, as_Add=False)[1]
    for form in (form for form in linear.replaced({letter: eigenvalue}).forms if form.datum != 0):
        shape *= sp.simplify(form.datum / linear.applied(form, shape))
    shape = shape.xreplace({own: given for given, own in symbols.items()})
    yield [chart.outward(shape) if chart else shape, eigenvalue]


def _of_a_separable(problem: Problem, statement: Statement) -> tuple[sp.Expr, sp.Expr]:
    whole, n = spectrum_of(problem), new_index()
    if problem.mode.is_number:
        _, pair, indices = whole.numbered(int(problem.mode), statement.sample)[problem.mode - 1]
    else:
        pair, indices = whole.family(n), {n: problem.mode}
    own = pair.at(indices)
    return own.shape, min(own.eigenvalue, sp.expand(own.eigenvalue), key=sp.count_ops)


def _by_the_determinant(
    linear: Linear, letter: sp.Symbol, statement: Statement
) -> tuple[sp.Expr, sp.Expr]:
    """For constant coefficients: K is a wave number times the length, and collocation gives it."""
    problem, sample, (x, *others) = statement.problem, statement.sample, linear.coordinates
    levels = [linear.coefficient(*[x] * k) for k in range(linear.order(x) + 1)]
    (low, high), instance = linear.ends(x), problem.with_values(sample)
    if (
        others
        or sp.Tuple(*levels).has(x)
        or not (problem.mode.is_number and (high - low).is_finite)
    ):
        raise NoClosedForm
    target = spectrum.eigenvalues(instance)[problem.mode - 1]
    numbers = [complex(c.xreplace({**sample, letter: target.real})) for c in reversed(levels)]
    rate = max(np.roots(numbers), key=lambda root: (abs(root.real) < _CLOSE, abs(root)))
    s = (sp.I if abs(rate.real) < _CLOSE else 1) * K / (high - low)
    (eigenvalue,) = sp.solve(sum(c * s**k for k, c in enumerate(levels)), letter)
    wanted = abs(rate) * as_float((high - low).xreplace(sample))
    point = {symbol: as_float(value) for symbol, value in sample.items()} | {K: wanted, x: 0.0}
    levels = [c.xreplace({letter: eigenvalue}) for c in levels]
    basis = constant_basis(levels, x - low, Place(x, (0.0, 1.0), point), True)
    forms = [form for form in linear.replaced({letter: eigenvalue}).forms[1:] if form.datum == 0]
    matrix = sp.Matrix([[linear.applied(form, v) for v in basis] for form in forms])
    root = _exact(Root(sp.simplify(matrix.det(method="berkowitz")), 1).gap, wanted, sample)
    cofactors = matrix.adjugate(method="berkowitz").T.tolist()
    options: Iterator[sp.Expr] = (
        sp.simplify(sp.Matrix(row).dot(basis)).xreplace({K: root}) for row in cofactors[::-1]
    )
    options = options if root.has(Root) else _kernel(matrix.xreplace({K: root}), basis, root)
    middle = {x: low + (high - low) * sp.S(3) / 17}
    for shape in options:
        if abs(as_float(shape.xreplace(middle).xreplace(sample))) > _CLOSE:
            return sp.factor_terms(shape), eigenvalue.xreplace({K: root})
    raise NoClosedForm


def _kernel(matrix: sp.Matrix, basis: list[sp.Expr], root: sp.Expr) -> Iterator[sp.Expr]:
    for vector in matrix.nullspace(simplify=True):
        yield vector.dot(basis).xreplace({K: root})


def _exact(gap: sp.Expr, wanted: float, sample: dict) -> sp.Expr:
    """A multiple of pi, or else a root by its number."""
    guess = sp.pi * sp.Rational(wanted / np.pi).limit_denominator(_MOST_DENOMINATOR)
    with suppress(TypeError):
        if abs(guess - wanted) < _CLOSE * wanted and sp.simplify(gap.xreplace({K: guess})) == 0:
            return guess
    number = 1
    while first_roots(gap.xreplace(sample), number)[-1] < wanted * (1 - _CLOSE):
        number += 1
    return Root(gap, number)
