"""A formula on cells is accurate only if it is so in every cell and across every face."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
import sympy as sp
from numpy.polynomial import legendre
from sympy import Eq, cos, exp, sin
from verdicts import D2, U, V, W, ends, evolution, harmonic, heat, ode, plane, square, t, u, x, y
from verdicts import wall as jumping_flux

from symfex import Ball, Boundary, Region, check, normal_derivative
from symfex.expression.tn_function import tn_function
from symfex.proof.ruling import rule_on
from symfex.transnet.cells import Cells, legendre_modes, products_up_to


def grid(*cuts):
    boxes = np.array(list(product(*map(pairwise, cuts))), float)
    return boxes[..., 0], boxes[..., 1]


def graded(boxes, point, times):
    """Halve the cell at a point again and again, which leaves hanging nodes."""
    lows, highs = boxes
    for step in range(times):
        cell = np.flatnonzero(np.all((lows <= point) & (point < highs), axis=1))[0]
        axis = step % lows.shape[1]
        lows, highs = np.vstack([lows, lows[cell]]), np.vstack([highs, highs[cell]])
        lows[-1, axis] = highs[cell, axis] = (lows[cell, axis] + highs[cell, axis]) / 2
    return lows, highs


def projected(expr, variables, boxes, degree=12):
    lows, highs = boxes
    products = products_up_to(degree, len(variables))
    nodes = np.array(list(product(legendre.leggauss(degree + 2)[0], repeat=len(variables))))
    basis = np.prod(
        [legendre.legvander(own, degree)[:, products[:, k]] for k, own in enumerate(nodes.T)], 0
    )
    points = lows[:, None] + (nodes + 1) / 2 * (highs - lows)[:, None]
    values = sp.lambdify(variables, expr)(*points.T)
    coefficients = np.linalg.lstsq(basis, values)[0].T
    # Round-off in the high modes of a small cell would swamp its derivatives.
    coefficients[np.abs(coefficients) < 1e-14 * np.abs(values).max(0)[:, None]] = 0
    return Cells(legendre_modes(degree), products, lows, highs, coefficients, (2,) * len(variables))


def formula(cells, *variables):
    return tn_function(cells, "cells")(*variables)


def bumped(cells, cell, *sizes):
    """With multiples of the first products added on one cell."""
    coefficients = cells.coefficients.copy()
    coefficients[cell, : len(sizes)] += sizes
    return replace(cells, coefficients=coefficients)


def without(cells, gone):
    kept = {name: getattr(cells, name)[~gone] for name in ("lows", "highs", "coefficients")}
    return replace(cells, **kept)


QUARTERS = np.linspace(0, 1, 5)
WAVE = exp(x) * sin(y)
STRAIGHT = ode(D2, 0, 1, *ends)
LAPLACE = plane(harmonic, square, Boundary(Eq(W, WAVE)))
HANGING = graded(grid(QUARTERS, QUARTERS), (0.3, 0.6), 4)


def test_true_cells_are_accurate():
    cells = projected((WAVE - 3) / 2, (x, y), HANGING)
    assert check(LAPLACE, 2 * formula(cells, x, y) + 3).status == "accurate"


def test_a_jump_of_value_is_refuted():
    cells = projected(sp.Piecewise((x / 2, x < 0.5), (x / 2 + 0.5, True)), (x,), grid(QUARTERS))
    result = check(STRAIGHT, formula(cells, x))
    assert result.status == "refuted" and result.point == [0.5] and "value" in result.reason
    quiet = rule_on(STRAIGHT, [formula(cells, x)], wants_witness=False)
    assert quiet.verdict == "undecided" and quiet.residuals["equation 1"] > 0.1


def test_a_jump_of_slope_is_refuted():
    cells = projected(x + 1e-6 * (abs(x - 0.5) - 0.5), (x,), grid(QUARTERS))
    result = check(STRAIGHT, formula(cells, x))
    assert result.status == "refuted" and result.point == [0.5] and "derivative 1" in result.reason


def test_a_jump_at_a_hanging_face_is_refuted():
    cells = bumped(projected(WAVE, (x, y), HANGING), -1, 1e-7)
    result = check(LAPLACE, formula(cells, x, y))
    assert result.status == "refuted"
    assert np.all((cells.lows[-1] <= result.point) & (result.point <= cells.highs[-1]))


def test_a_wrong_tiny_cell_is_refuted():
    cells = projected(x, (x,), grid([0, 0.5, 0.5 + 2.0**-20, 1]))
    # (1 - y^2)^2 leaves the values and slopes at the ends as they are.
    bubble = 1e-15 * legendre.poly2leg([1, 0, -2, 0, 1])
    assert check(STRAIGHT, formula(cells, x), tolerance=1e-7).status == "accurate"
    result = check(STRAIGHT, formula(bumped(cells, 1, *bubble), x), tolerance=1e-7)
    assert result.status == "refuted" and 0 < result.point[0] - 0.5 < 2.0**-20


def test_a_missing_tiny_cell_is_refuted():
    cells = projected(x, (x,), grid([0, 0.5, 0.5 + 2.0**-20, 1]))
    result = check(STRAIGHT, formula(without(cells, np.arange(3) == 1), x))
    assert result.status == "refuted" and "no cell" in result.reason


def test_a_condition_is_examined_on_a_tiny_boundary_cell():
    cells = projected(x + y, (x, y), graded(grid([0, 1], [0, 1]), (0.3, 0.0), 30), 4)
    problem = plane(harmonic, square, Boundary(Eq(W, x + y)))
    ruling = rule_on(
        problem, [formula(bumped(cells, cells.lookup(np.array([[0.3, 0]]))[0], 1e-3), x, y)]
    )
    assert ruling.verdict == "refuted" and ruling.residuals["condition 1"] > 1e-4


def test_a_jump_in_time_is_refuted():
    exact = exp(-t) * sin(x)
    problem = evolution(heat, Eq(u(x, 0), sin(x)), Boundary(Eq(V, exact)))
    cells = projected(exact, (x, t), grid([0, 0.5, 1], QUARTERS))
    assert check(problem, formula(cells, x, t)).status == "accurate"
    assert check(problem, formula(bumped(cells, 2, 1e-7), x, t)).status == "refuted"


@pytest.mark.parametrize("shape", ["disc", "corner"])
def test_cells_count_only_inside_the_domain(shape):
    cuts = np.linspace(-1, 1, 9)
    cells = projected(WAVE, (x, y), grid(cuts, cuts))
    if shape == "disc":
        flux = x * WAVE + y * exp(x) * cos(y)
        problem = plane(harmonic, Ball([x, y]), Boundary(Eq(normal_derivative(W) + W, flux + WAVE)))
        outside = np.hypot(*np.clip(0, cells.lows, cells.highs).T) > 1
    else:
        region = Region(square, (x < 0.6) | (y < 0.6))
        problem = plane(harmonic, region, Boundary(Eq(W, WAVE)))
        outside = np.all(cells.lows > 0.6, axis=1) | np.any(cells.highs < 0, axis=1)
    for some in (without(cells, outside), bumped(cells, np.flatnonzero(outside), 1.0)):
        assert check(problem, formula(some, x, y)).status == "accurate"
    inner = cells.lookup(np.array([[0.3, 0.3]]))
    assert check(problem, formula(bumped(cells, inner, 1e-6), x, y)).status == "refuted"


def test_cells_inside_another_formula_are_undecided():
    cells = projected(sp.log(1 + x), (x,), grid(QUARTERS))
    assert check(STRAIGHT, exp(formula(cells, x)) - 1).status == "undecided"


def test_a_kink_that_the_data_ask_for_is_not_refuted():
    exact = sp.Piecewise((20 * x / 11, x < 0.5), ((9 + 2 * x) / 11, True))
    cells = projected(exact, (x,), grid(QUARTERS))
    assert check(ode(jumping_flux, 0, 1, *ends), formula(cells, x)).status == "undecided"


def test_a_jump_in_one_unknown_counts_against_its_own_equation():
    v = sp.Function("v")
    problem = ode([U.diff(x) - 1, v(x).diff(x) - 2], 0, 1, Eq(u(0), 0), Eq(v(0), 0))
    first, second = (projected(k * x, (x,), grid(QUARTERS)) for k in (1, 2))
    ruling = rule_on(problem, [formula(first, x), formula(bumped(second, 3, 1e-5), x)])
    assert ruling.residuals["equation 1"] < 1e-12 < 1e-6 < ruling.residuals["equation 2"]
