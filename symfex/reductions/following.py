"""Follow a formula's constants as the parameters move, and name each as a product of powers."""

import math
from collections.abc import Iterator

import numpy as np
import sympy as sp

from symfex.expression.nodes import Number, Trees, parameters, with_parameters
from symfex.expression.symbolic import to_sympy
from symfex.fitting.refining import refine
from symfex.problem.parameters import Values
from symfex.problem.problem import Problem
from symfex.problem.windows import window
from symfex.recognition.constants import solved_constants
from symfex.recognition.gauge import gauge_fixed
from symfex.recognition.numbers import Recogniser, constants_in
from symfex.settings import Settings
from symfex.solving.guessing import as_trees, released
from symfex.solving.preparing import source_of

_STEP, _ROWS, _HOLDS = sp.Rational(201, 200), 300, 1e-10
# Powers are multiples of the first, to within the second.
_UNIT, _CLOSE = sp.Rational(1, 12), 1e-6
_ERROR = 1e-11


def followed(problem: Problem, sample: Values, formulas: list[sp.Expr]) -> Iterator[list[sp.Expr]]:
    """`formulas` solve the problem for the `sample`. What is no such product is solved for."""
    instance = window(problem.with_values(sample))
    start = gauge_fixed(released(as_trees(instance, list(formulas))))
    if problem.eigenvalue is not None:
        # An eigenfunction keeps the scale that it has.
        first, *others = parameters(start)
        start = with_parameters(start, [sp.nsimplify(first), *others])
    base, powers = np.array(parameters(start)), []
    for symbol, value in sample.items():
        moved = {**sample, symbol: value * _STEP}
        trees = _refitted(problem.changed(assume=()).with_values(moved), start)
        after = np.array(parameters(trees)) if trees else base * np.nan
        powers.append(np.log(after / base) / math.log(_STEP))
    recognise = Recogniser(constants_in(c.residual for c in problem.constraints))
    named = [
        _product_of_powers(value, own, sample, recognise)
        for value, own in zip(
            base.tolist(), np.transpose(powers).reshape(len(base), -1), strict=True
        )
    ]
    exprs = [to_sympy(tree, instance.space) for tree in with_parameters(start, named)]
    yield solved_constants(problem, exprs, sample)


def _refitted(problem: Problem, trees: Trees) -> Trees | None:
    source = source_of(window(problem), Settings(), tied=problem.space.size > 8)
    source = source.unnormalised() if source.is_normalised else source
    fit = refine(source.objective(_ROWS, 4), trees, 40)
    return fit.trees if fit.loss < _HOLDS else None


def _product_of_powers(
    value: float, powers: np.ndarray, sample: Values, recognise: Recogniser
) -> Number:
    steps = np.round(powers / float(_UNIT))
    if not np.abs(powers - steps * float(_UNIT)).max() < _CLOSE:
        return value
    pairs = zip(sample.items(), steps.astype(int).tolist(), strict=True)
    product = sp.Mul(*((sp.sign(v) * symbol) ** (n * _UNIT) for (symbol, v), n in pairs))
    factor = value / float(product.xreplace(sample))
    match = recognise(factor, _ERROR * abs(factor))
    return value if match is None else match[1] * product
