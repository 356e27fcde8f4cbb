"""An eigenpair in one variable. Collocation says which eigenvalue is meant."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy as sp

from symfex.hints.construction import Due
from symfex.hints.matching.letters import families, solved
from symfex.hints.odes.integrals import FAILURES
from symfex.hints.statement import Statement
from symfex.problem.numeric import as_complex
from symfex.problem.problem import Problem
from symfex.problem.real_system import is_analytic
from symfex.proof.modes import complex_eigenvalue, meant_eigenvalue
from symfex.recognition.complex_forms import recognised, shortest_constant, tidied

# Relative: the error of a collocated eigenvalue, at best and at worst.
_SHARP, _LOOSE = 1e-10, 1e-6


def eigenpairs_due(problem: Problem) -> Due:
    is_curve = len(problem.arguments) == 1 and not problem.space.vectors
    if problem.eigenvalue is None or not (is_curve and problem.has_interval):
        return Due.NEVER
    if not (problem.space.is_bounded and problem.mode.is_number and is_analytic(problem)):
        return Due.NEVER
    in_equations = sp.Tuple(*problem.equations).has(problem.eigenvalue)
    is_wider = problem.has_integrals or problem.is_complex or not in_equations
    if is_wider or complex_eigenvalue(problem) is not None:
        return Due.AT_ONCE
    return Due.NEVER


def eigenpairs(statement: Statement) -> Iterator[list[sp.Expr]]:
    problem = statement.problem
    meant = meant_eigenvalue(problem.with_values(statement.sample))
    if meant is None:
        return
    for eigenvalue in _exact_values(statement, meant):
        for family in families(statement, eigenvalue):
            matrix, side = sp.linear_eq_to_matrix(family.equations, family.letters)
            if not any(side):
                # The scale is free, so the largest letter becomes 1.
                table = np.array(matrix.xreplace(statement.sample).evalf(30), complex)
                sizes = np.abs(np.linalg.svd(np.vstack([table, np.zeros(matrix.cols)]))[2][-1])
                first = sp.eye(matrix.cols)[int(np.argmax(sizes > sizes.max() / 10)), :]
                is_noise = np.abs(table) < _SHARP * max(1.0, np.abs(table).max(initial=0))
                matrix = sp.Matrix(np.where(is_noise, sp.S.Zero, np.array(matrix)))
                matrix, side = first.col_join(matrix), sp.Matrix([1, *side])
            values = dict(zip(family.letters, solved(matrix, side, statement), strict=True))
            yield [*(tidied(f.xreplace(values), problem) for f in family.formulas), eigenvalue]


def _exact_values(statement: Statement, meant: complex) -> Iterator[sp.Expr]:
    """Recognised from its digits, or as a root of the determinant."""
    problem, size = statement.problem, abs(meant) or 1.0
    if not problem.parameters and (value := recognised(meant, _SHARP * size, problem)) is not None:
        yield value
    letter = sp.Dummy()
    with suppress(*FAILURES):
        for family in families(statement, letter):
            matrix = sp.linear_eq_to_matrix(family.equations, family.letters)[0]
            gap = sp.numer(sp.together(matrix.det(method="berkowitz")))
            for root in sp.roots(sp.Poly(gap, letter)):
                if abs(as_complex(root.xreplace(statement.sample)) - meant) < _LOOSE * size:
                    yield _in_parts(root, statement)


def _in_parts(root: sp.Expr, statement: Statement) -> sp.Expr:
    """With I outside each square root of a negative number."""

    def turned(power: sp.Pow) -> sp.Expr:
        value, base = as_complex(power.base.xreplace(statement.sample)), sp.factor(power.base)
        is_negative = value.real < 0 and not value.imag
        return (sp.I * sp.sqrt(sp.expand(-base))) ** (2 * power.exp) if is_negative else power

    root = root.replace(lambda e: e.is_Pow and abs(e.exp) == sp.S.Half, turned)
    return sp.Add(*map(shortest_constant, sp.expand_mul(root).as_independent(sp.I, as_Add=True)))
