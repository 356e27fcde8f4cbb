import pickle

import numpy as np
import pytest
import sympy as sp
from building import x

from symfex import TN
from symfex.transnet.network import Network, uniform_neurons
from symfex.transnet.tuning import fitting_errors, gaussian_fields, tuned_gamma


@pytest.mark.parametrize("formula", [x**3, sp.exp(x), sp.sin(x**2), x * sp.sin(x)])
def test_a_tn_matches_its_function_and_derivatives(formula):
    operator, grid = TN(formula).on(-1, 1), np.linspace(-1, 1, 301)
    for order, tolerance in enumerate([1e-12, 1e-10, 1e-8, 1e-5]):
        wanted = sp.lambdify(x, formula.diff(x, order))(grid)
        assert sp.lambdify(x, operator(x).diff(x, order))(grid) == pytest.approx(
            wanted, abs=tolerance
        )
        assert operator.taylor(grid, order)[order] * int(sp.factorial(order)) == pytest.approx(
            wanted + 0 * grid, abs=tolerance
        )


def test_a_tn_is_a_sympy_function():
    call = TN(x**3).on(0, 1)(x)
    assert str(call.diff(x)) == "TN[x**3]'(x)"
    assert float(call.subs(x, 0.5)) == pytest.approx(0.125, abs=1e-12)
    assert pickle.loads(pickle.dumps(call)) == call
    explicit = call.diff(x, 2).rewrite(sp.tanh)
    assert explicit.has(sp.tanh) and float(explicit.subs(x, 0.5)) == pytest.approx(3, abs=1e-8)


def test_a_tn_does_not_extrapolate():
    assert np.isnan(TN(np.cos).on(0, 1).network(np.array([[3.0]])))


def test_a_fit_in_two_dimensions():
    network = Network.on_box([0, -1], [2, 1], 300, 2.0).fitted_to(lambda a, b: np.sin(a) * b)
    points = np.random.default_rng(0).uniform([0, -1], [2, 1], (200, 2))
    assert network(points, (1, 1)) == pytest.approx(np.cos(points[:, 0]), abs=1e-4)


def test_hyperplanes_are_uniform_in_the_ball():
    """The share of hyperplanes within tau of a point is tau, wherever the point is."""
    normals, offsets = uniform_neurons(200_000, 3, np.random.default_rng(0))
    for point in ([0, 0, 0], [0.5, 0, 0.3]):
        assert np.mean(np.abs(normals @ point + offsets) < 0.1) == pytest.approx(0.1, abs=0.005)


def test_random_fields_have_the_stated_covariance():
    fields = gaussian_fields(np.array([[0.0], [0.3]]), 0.3, 20_000, np.random.default_rng(0))
    assert np.cov(fields)[0] == pytest.approx([1, np.exp(-0.5)], abs=0.08)


def test_the_tuned_gamma_beats_the_extremes():
    flat, tuned, sharp = fitting_errors(100, 1, 0.2, [0.5, tuned_gamma(100), 30])
    assert tuned < 1e-6 * min(flat, sharp)
