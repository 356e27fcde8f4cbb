"""Which formulas take this argument, and the witness where one of them fails."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import sympy as sp

from symfex.errors import SymfexError
from symfex.problem.integrals import with_own_variables
from symfex.problem.numeric import ComplexEvaluator
from symfex.problem.problem import Problem
from symfex.problem.roots import Root
from symfex.problem.summing import is_series
from symfex.problem.windows import window
from symfex.proof.balls import precision
from symfex.proof.claims import Refuted
from symfex.proof.locus import Doubt
from symfex.proof.residuals import fresh_points
from symfex.proof.ruling import FAILURES
from symfex.proof.series.eigen import verify_eigenpair
from symfex.proof.series.expanding import Fails, verify
from symfex.proof.series.linear import linear_of
from symfex.proof.series.polar import chart_of
from symfex.proof.substitution import substituted

# A residual is a witness beyond this share of its terms, and this many times a sum's last change.
_VISIBLE, _MARGIN, _POINTS = 1e-7, 1e3, 16


def needs_modes(problem: Problem, formulas: Sequence[sp.Expr]) -> bool:
    whole = sp.Tuple(*formulas)
    return is_series(whole) or whole.has(Root) or not problem.mode.is_number


def require_proved(problem: Problem, formulas: Sequence[sp.Expr]) -> None:
    """Returns only if they solve the problem. Otherwise it raises a `Doubt`."""
    if problem.has_integrals:
        raise Doubt("a series or a root is not judged where the problem has integral terms")
    _require_real(problem, formulas)
    # A variable of integration must not take the sign of the coordinate whose name it has.
    formulas = list(map(with_own_variables, formulas))
    if (chart := chart_of(problem)) is not None:
        problem, formulas = chart.problem, list(map(chart.inward, formulas))
    if problem.eigenvalue is not None:
        verify_eigenpair(problem, formulas)
        return
    linear, symbols = linear_of(problem)
    verify(linear, formulas[0].xreplace(symbols))


def _require_real(problem: Problem, formulas: Sequence[sp.Expr]) -> None:
    """A real problem means real answers, but it may have a complex eigenpair."""
    if problem.is_complex or problem.eigenvalue is not None:
        pairs = zip(problem.unknowns, formulas, strict=False)
        formulas = [formula for u, formula in pairs if u(*problem.arguments).is_real]
    if any(formula.xreplace({sp.I: -sp.I}) != formula for formula in formulas):
        raise Doubt("the formula may not be real")


def objection(problem: Problem, formulas: Sequence[sp.Expr]) -> Doubt | Refuted | None:
    try:
        with precision():
            require_proved(problem, formulas)
    except Fails as failure:
        with suppress(SymfexError, *FAILURES):
            return _witness(problem, formulas, failure.label) or Doubt(str(failure))
        return Doubt(str(failure))
    except (SymfexError, *FAILURES) as failure:
        return Doubt(str(failure).replace("·", ""))
    return None


def _witness(problem: Problem, formulas: Sequence[sp.Expr], label: str) -> Refuted | None:
    """A point where the sums have settled, and the constraint does not hold."""
    sample = problem.sample
    finite = window(problem.with_values(sample))
    space, own = finite.space, [formula.xreplace(sample) for formula in formulas]
    for constraint in (c for c in finite.constraints if c.label == label):
        sampler, points = fresh_points(space, constraint, 0)
        points = points[:_POINTS]
        residual = substituted(constraint.residual, own, space)
        value = ComplexEvaluator(space.values(points.values, points.normals))
        with np.errstate(all="ignore"):
            values = [value(term) + np.zeros(len(points)) for term in sp.Add.make_args(residual)]
            sizes = np.nan_to_num(np.abs(sum(values)) - _MARGIN * value.unsettled, posinf=0)
        if sizes.max() > _VISIBLE * np.nanmax(np.abs(values)):
            point = sampler.at(points, constraint.places[0]).values[sizes.argmax()].tolist()
            at = "".join(f"with {symbol} = {value}, " for symbol, value in sample.items())
            return Refuted(f"{at}{label} fails by {sizes.max():.2g}", point)
    return None
