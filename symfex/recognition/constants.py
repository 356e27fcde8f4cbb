"""Solve for the constants that could not be recognised, from the equations and conditions."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.parameters import Values
from symfex.problem.problem import Problem
from symfex.proof.balls import precision
from symfex.proof.survey import smooth_claims
from symfex.proof.vanishing import without_sums

_MAX_CONSTANTS = 8
_MAX_OPERATIONS = 60
# Relative: two floats are one constant, terms cancel, and an exact value is the fitted one.
# Each allows for more round-off than the one before.
_SAME, _CANCELLING, _MATCHING = 1e-11, 1e-9, 1e-8


def solved_constants(
    problem: Problem, exprs: Sequence[sp.Expr], sample: Values | None = None
) -> list[sp.Expr]:
    """The formulas, with every float that could be solved for made exact.

    If the problem has parameters, the floats were fitted for the values in `sample`.
    """

    def residuals(formulas: list[sp.Expr]) -> list[sp.Expr]:
        with precision():
            claims = smooth_claims(problem, formulas)
        return [without_sums(claim, split_waves=False)[0] for claim in claims]

    return solved_from(exprs, residuals, sample)


def solved_from(
    exprs: Sequence[sp.Expr],
    residuals: Callable[[list[sp.Expr]], Iterable[sp.Expr]],
    sample: Values | None = None,
) -> list[sp.Expr]:
    """`residuals` gives what must vanish, for the formulas with letters in place of floats."""
    sample = sample or {}
    floats = sorted({f for expr in exprs for f in expr.atoms(sp.Float)})
    if not 0 < len(floats) <= 2 * _MAX_CONSTANTS:
        return list(exprs)
    fitted: dict[sp.Dummy, sp.Float] = {}
    letters = {}
    for value in floats:
        # Floats that agree to round-off are one constant.
        twin = next(
            (s for s, size in fitted.items() if abs(size - abs(value)) < _SAME * size), None
        )
        letter = twin or sp.Dummy(positive=True)
        fitted.setdefault(letter, abs(value))
        letters[value] = letter if value > 0 else -letter
    general = [expr.xreplace(letters) for expr in exprs]
    try:
        while fitted and len(fitted) <= _MAX_CONSTANTS:
            found = _next_values(
                list(_equations(residuals(general), fitted | sample)), fitted, sample
            )
            if not found:
                break
            general = [expr.xreplace(found) for expr in general]
            fitted = {letter: value for letter, value in fitted.items() if letter not in found}
    except NotSupportedError:
        pass
    return [expr.xreplace(fitted) for expr in general]


def _equations(residuals: Iterable[sp.Expr], fitted: dict[sp.Dummy, sp.Float]) -> Iterator[sp.Expr]:
    """Coefficients of the independent functions in each residual. Those that the fitted values
    do not satisfy come from functions that only look independent, and are dropped.
    """
    for residual in map(sp.numer, map(sp.together, residuals)):
        varying = residual.free_symbols - fitted.keys()
        groups: dict[sp.Expr, list[sp.Expr]] = {}
        for term in sp.Add.make_args(sp.expand(residual)):
            constant, function = (
                term.as_independent(*varying, as_Add=False) if varying else (term, 1)
            )
            groups.setdefault(function, []).append(constant)
        for terms in groups.values():
            values = [sp.N(term.xreplace(fitted)) for term in terms]
            if all(v.is_real for v in values) and abs(sum(values)) < _CANCELLING * max(
                map(abs, values)
            ):
                yield sp.factor_terms(sp.Add(*terms))


def _next_values(
    equations: list[sp.Expr], fitted: dict[sp.Dummy, sp.Float], sample: Values
) -> dict[sp.Dummy, sp.Expr]:
    useful = []
    for equation in sorted(set(equations), key=lambda e: (sp.count_ops(e), sp.default_sort_key(e))):
        # Of a product, only a factor that is a sum can vanish.
        sums = [f for f in sp.Mul.make_args(equation) if f.is_Add and f.has(*fitted)]
        useful += sums if len(sums) == 1 else [equation] if sums else []
    found: dict[sp.Dummy, sp.Expr] = {}
    for equation in useful:
        letters = equation.free_symbols & fitted.keys()
        if len(letters) == 1 and not letters & found.keys():
            roots = _roots(equation, *letters)
            found |= _nearest([dict.fromkeys(letters, root) for root in roots], fitted, sample)
    if found:
        return found
    for linear_only in (True, False):
        system = [
            e
            for e in useful
            if (p := e.as_poly(*e.free_symbols & fitted.keys())) is not None
            and (p.is_linear or not linear_only)
        ][:12]
        letters = sorted(
            {s for e in system for s in e.free_symbols if s in fitted}, key=lambda s: s.dummy_index
        )
        if system and (
            found := _nearest(sp.solve(system, letters, dict=True, simplify=False), fitted, sample)
        ):
            return found
    return {}


def _roots(equation: sp.Expr, letter: sp.Dummy) -> list[sp.Expr]:
    try:
        return sp.solve(equation, letter, simplify=False, check=False)
    except NotImplementedError:
        return []


def _nearest(
    solutions: list[dict[sp.Dummy, sp.Expr]], fitted: dict[sp.Dummy, sp.Float], sample: Values
) -> dict[sp.Dummy, sp.Expr]:
    for solution in solutions:
        exact = {
            s: v
            for s, v in solution.items()
            if v.free_symbols <= sample.keys()
            and not v.has(sp.I)
            and sp.count_ops(v) < _MAX_OPERATIONS
        }
        if exact and all(
            abs(sp.N(v.xreplace(sample)) - fitted[s]) < _MATCHING * fitted[s]
            for s, v in exact.items()
        ):
            return {s: min(v, sp.simplify(v), key=sp.count_ops) for s, v in exact.items()}
    return {}
