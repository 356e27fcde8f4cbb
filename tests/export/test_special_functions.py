import ctypes

import numpy as np
import pytest
import sympy as sp
import torch
from building import points_in, solution_of
from test_export import needs, run

import symfex
from symfex import Box, Problem

x, y, u = *sp.symbols("x y"), sp.Function("u")
PROBLEM = Problem(u(x, y).diff(x), Box({x: (0.2, 0.9), y: (-1, 1)}))
POINTS, THIRD = points_in(PROBLEM), sp.Rational(1, 3)
IN_C = sp.bessely(1, x) + sp.atan2(y, x - 1) + sp.erfc(x) * sp.asinh(y) + sp.sech(x) * sp.atanh(x)
IN_MATLAB = (
    IN_C + sp.airyai(-x) * sp.airybi(y) + sp.besselk(THIRD, x) - sp.besseli(2, y) * sp.Ei(-x)
)
IN_MATLAB += sp.Si(y) * sp.Ci(x) + sp.erfi(x) + sp.besselj(-THIRD, 2 * x)
IN_NUMPY = IN_MATLAB + sp.LambertW(x) * sp.LambertW(-x / 3, -1) + sp.legendre(THIRD, y)
IN_NUMPY += sp.hyper([THIRD], [2], -x) * sp.hyper([THIRD, 1], [4], x) + sp.hyper([THIRD, 2], [], -x)


def by_mpmath(expr):
    values = [expr.subs({x: a, y: b}).evalf(20) for a, b in POINTS]
    return pytest.approx([float(sp.re(value)) for value in values], rel=1e-8)


def test_numpy_torch_and_sympy():
    solution, wanted, slope = (
        solution_of(PROBLEM, IN_NUMPY),
        *map(by_mpmath, (IN_NUMPY, IN_NUMPY.diff(x))),
    )
    exec(solution.code("numpy", gradient=True), names := {})
    assert names["u"](POINTS) == wanted and names["u_gradient"](POINTS)[:, 0] == slope
    points = torch.tensor(POINTS, requires_grad=True)
    values = solution.to_torch()(points)
    assert values.tolist() == wanted
    assert torch.autograd.grad(values.sum(), points)[0][:, 0].tolist() == slope
    exec(solution.code("sympy"), names)
    assert names["u"] == IN_NUMPY


def test_a_saved_run(tmp_path):
    solution_of(PROBLEM, IN_NUMPY).save(tmp_path / "run")
    assert symfex.load(tmp_path / "run")(POINTS) == by_mpmath(IN_NUMPY)


@needs("gcc")
def test_c(tmp_path):
    (tmp_path / "u.c").write_text(solution_of(PROBLEM, IN_C).code("c"))
    run(tmp_path, "gcc", "-std=c99", "-Werror", "-shared", "-fPIC", "u.c", "-o", "u.so", "-lm")
    function = ctypes.CDLL(str(tmp_path / "u.so")).u
    function.restype = ctypes.c_double
    assert [function((ctypes.c_double * 2)(*point)) for point in POINTS] == by_mpmath(IN_C)


@needs("octave")
def test_matlab(tmp_path):
    (tmp_path / "u.m").write_text(solution_of(PROBLEM, IN_MATLAB).code("matlab"))
    np.savetxt(tmp_path / "points", POINTS)
    printed = run(tmp_path, "octave", "-q", "--eval", "printf('%.17g ', u(load('points')))")
    assert list(map(float, printed.split())) == by_mpmath(IN_MATLAB)


def test_a_target_that_lacks_a_function_says_so():
    with pytest.raises(symfex.NotSupportedError, match="c target lacks airyai.*numpy, matlab"):
        solution_of(PROBLEM, sp.airyai(x)).code("c")


@pytest.mark.parametrize("truth", [sp.Si(3 * x), sp.hyper([THIRD], [2], 2 * x), sp.LambertW(5 * x)])
def test_each_is_an_operator_that_fits(truth):
    problem = Problem(sp.Eq(u(x), truth), Box({x: (0, 1)}))
    pool = [truth.func(*truth.args[:-1], x)]
    assert symfex.solve(problem, operators=pool, blind=True, max_candidates=500).expr == truth
