"""The letters of a general solution, from the conditions and from the integrals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symfex.hints.construction import Due
from symfex.hints.ends import conditions_at_points
from symfex.hints.matching.general import general_solutions
from symfex.hints.matching.kernels import Separator
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field
from symfex.problem.integrating import Integrator
from symfex.problem.numeric import as_complex
from symfex.problem.problem import Problem
from symfex.problem.real_system import is_analytic
from symfex.problem.undetermined import terms_of
from symfex.problem.validation import missing_conditions
from symfex.problem.windows import INFINITE, free_ends
from symfex.proof.substitution import substituted
from symfex.recognition.complex_forms import tidied

_FAR, _ROUND_OFF = (30, 60), 1e-12


def matching_due(problem: Problem) -> Due:
    is_curve = len(problem.arguments) == 1 and not problem.space.vectors and problem.has_interval
    is_wider = problem.has_integrals or problem.is_complex
    if not (is_curve and is_wider and is_analytic(problem)) or problem.eigenvalue is not None:
        return Due.NEVER
    needed, given = missing_conditions(problem, problem.arguments[0])
    if given < needed and not problem.has_integrals:
        return Due.NEVER
    is_beyond_trees = problem.is_complex or problem.parameters
    return Due.AT_ONCE if is_beyond_trees else Due.AFTER_THE_SEARCH_BEGINS


@dataclass(frozen=True)
class Family:
    """The formulas solve the problem for those `letters` at which the `equations` vanish."""

    formulas: list[sp.Expr]
    letters: list[sp.Symbol]
    equations: list[sp.Expr]


def families(statement: Statement, eigenvalue: sp.Expr | None = None) -> Iterator[Family]:
    problem = statement.problem
    (x,), space, samples = problem.arguments, problem.space, problem.samples
    calls, last = [u(x) for u in problem.unknowns], [] if eigenvalue is None else [eigenvalue]
    separator = Separator(x, samples)
    local = [separator.local(c.residual) for c in statement.equations]
    if any(field.place[0] != x for e in local for field in e.atoms(Field)):
        return
    local = [statement.with_functions(e, calls + last) for e in local]
    for general in general_solutions(local, calls, statement.place_along(x, x)):
        formulas = [general[call] for call in calls]
        known = {x, *problem.parameters, *sp.Tuple(*last).free_symbols}
        letters = sp.Tuple(*formulas, *separator.constants.values()).free_symbols - known
        letters = sorted(letters, key=lambda letter: letter.dummy_index)
        growing = dict.fromkeys(_growing(formulas, letters, statement), sp.S.Zero)
        formulas = [formula.xreplace(growing) for formula in formulas]

        def value(residual: sp.Expr, own: list[sp.Expr] = formulas + last) -> sp.Expr:
            near = {f: 0 for f in residual.atoms(Field) if f.place.has(*INFINITE)}
            return Integrator(samples)(substituted(residual.xreplace(near), own, space))

        equations = [value(r) for r in conditions_at_points(statement)]
        equations += [value(own) - letter for own, letter in separator.constants.items()]
        for equation in statement.equations if separator.moving else []:
            equations += terms_of(sp.numer(sp.together(value(equation.residual))), x).values()
        equations = [e for e in map(sp.expand, equations) if e != 0]
        yield Family(formulas, [c for c in letters if c not in growing], equations)


def _growing(
    formulas: list[sp.Expr], letters: list[sp.Symbol], statement: Statement
) -> Iterator[sp.Symbol]:
    """Those whose terms are unbounded toward an infinite or singular end."""
    problem = statement.problem
    (x,) = problem.arguments
    limits = {p[0] for c in statement.conditions for p in c.places if p.has(*INFINITE)}
    for end in limits | {end for _, end in free_ends(problem)}:
        inward = 1 if end == problem.space.ends(x)[0] else -1
        places = [-inward * n if end in INFINITE else end + inward * sp.exp(-n) for n in _FAR]
        for letter in letters:
            term = formulas[0].diff(letter).xreplace(statement.sample)
            near, far = (abs(as_complex(term.xreplace({x: place}))) for place in places)
            if far > 1.5 * near:
                yield letter


def matched_formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
    for family in families(statement):
        free = dict.fromkeys(family.letters, sp.S.Zero)
        found = [
            [f.xreplace(values).xreplace(free) for f in family.formulas]
            for values in _solutions(family, statement)
        ]
        found = [own for own in found if _is_admissible(own, statement)]
        # Zero solves many nonlinear equations, and is not what is asked for.
        for own in sorted(found, key=lambda f: (not any(f), sp.count_ops(f))):
            yield [tidied(formula, statement.problem) for formula in own]


def _solutions(family: Family, statement: Statement) -> list[dict[sp.Symbol, sp.Expr]]:
    def is_zero(part: sp.Expr) -> bool:
        return abs(as_complex(part.xreplace(statement.sample))) < _ROUND_OFF

    letters = family.letters
    equations = [e for e in family.equations if e.has(*letters)]
    if not equations:
        return [{}]
    if any(e.diff(c).has(*letters) for e in equations for c in letters):
        return sp.solve([sp.numer(sp.together(e)) for e in equations], letters, dict=True)
    matrix, side = sp.linear_eq_to_matrix(equations, letters)
    matrix = matrix.applyfunc(lambda entry: 0 if is_zero(entry) else entry)
    return [dict(zip(letters, solved(matrix, side, statement), strict=True))]


def solved(matrix: sp.Matrix, side: sp.Matrix, statement: Statement) -> list[sp.Expr]:
    """By Cramer's rule, on rows and columns that numbers show to be independent. The rest are 0."""
    table = np.array(matrix.xreplace(statement.sample).evalf(30), complex)
    rows: list[int] = []
    columns: list[int] = []
    for chosen, lines in ((rows, table), (columns, table.T)):
        for k, line in enumerate(lines):
            scaled = np.array([own / (np.abs(own).max() or 1) for own in (*lines[chosen], line)])
            chosen += [k] * int(np.linalg.matrix_rank(scaled, _ROUND_OFF) > len(chosen))
    square = matrix.extract(rows, columns)
    values = square.adjugate(method="berkowitz") * side.extract(rows, [0])
    found = dict(zip(columns, values / square.det(method="berkowitz"), strict=True)) if rows else {}
    return [found.get(k, sp.S.Zero) for k in range(matrix.cols)]


def _is_admissible(formulas: list[sp.Expr], statement: Statement) -> bool:
    own = sp.Tuple(*formulas).xreplace(statement.sample)
    values = np.array([statement.space.evaluate(f, statement.points[:9], True) for f in own])
    is_real = np.abs(values.imag).max() <= _ROUND_OFF * np.abs(values).max()
    return bool(np.isfinite(values).all() and (is_real or statement.problem.is_complex))
