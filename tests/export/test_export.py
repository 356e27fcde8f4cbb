"""Exports are compiled and run."""

import ctypes
import shutil
import subprocess

import numpy as np
import pytest
import sympy as sp
import torch
from building import i, points_in, solution_of, t, u, v, x
from sympy import Eq

from symfex import TN, Boundary, Box, Problem, laplacian
from symfex.export.plots import history_figure
from symfex.expression.tn_function import tn_function
from symfex.lowering.names import identifiers
from symfex.transnet.network import Network


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def run(folder, *command):
    result = subprocess.run(
        command,
        cwd=folder,
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        errors="replace",
    )
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result.stdout


@pytest.fixture(scope="module")
def awkward():
    """Every kind of node, under names that are keywords."""
    time, z, f = sp.Symbol("end\\\n*/"), sp.IndexedBase("for", shape=(9,)), sp.Function("lambda")
    problem = Problem(
        f(time, z).diff(time) - laplacian(f(time, z), z), Box({z: (0, 1)}), (time, 0, 1)
    )
    pair = tn_function(
        Network.on_box([0, 0], [1, 1], 40, 1.0).fitted_to(lambda a, b: a * b), "learned"
    )
    network = pair.network
    pair = tn_function(
        Network(
            network.weights,
            network.biases,
            np.cos(np.arange(40.0)),
            -0.25,
            network.low,
            network.high,
        ),
        "learned",
    )
    expr = (
        sp.sqrt(2) * sp.Sum(TN(x**3).on(0, 1)(z[i]) * z[i + 1], (i, 0, 7)) / 3
        - sp.Product(sp.sin(z[i] + time), (i, 0, 8))
        + sp.exp(-sum(sp.Rational(k * k - 7, 40) * z[k] for k in range(9)))
        / (1 + time) ** sp.Rational(3, 2)
        - sp.Float(0.1234567890123456, 17) * sp.besselj(1, 3 * time) * sp.erf(z[2]) ** 2
        + sum((k + 2) * pair(z[k], z[k + 1]) for k in range(8)) / 50
    )
    solution, points = solution_of(problem, expr), points_in(problem, 4)
    points[0, :2] = 0
    gradient = [
        problem.space.evaluate(solution.diff(problem.space.coordinate(k)), points[1:])
        for k in range(10)
    ]
    return solution, points, np.array(gradient).T


def assert_agrees(awkward, values, gradients):
    solution, points, wanted = awkward
    assert np.asarray(values) == pytest.approx(solution(points), rel=1e-13, abs=1e-13)
    assert np.isfinite(np.asarray(gradients)).all()
    assert np.asarray(gradients)[1:] == pytest.approx(wanted, rel=1e-11, abs=1e-11)


def test_numpy(awkward):
    exec(awkward[0].code("numpy", gradient=True), names := {})
    assert_agrees(awkward, names["lambda_"](awkward[1]), names["lambda__gradient"](awkward[1]))


def test_torch(awkward):
    exec(awkward[0].code("torch"), names := {})
    for module in (names["Solution"](), awkward[0].to_torch()):
        points = torch.tensor(awkward[1], requires_grad=True)
        values = module(points)
        assert_agrees(awkward, values.detach(), torch.autograd.grad(values.sum(), points)[0])


def test_sympy(awkward, solved):
    exec(awkward[0].code("sympy"), names := {})
    assert awkward[0].problem.space.evaluate(names["lambda_"], awkward[1]) == pytest.approx(
        awkward[0](awkward[1]), rel=1e-13
    )
    for name in ("semilinear", "poisson_annulus", "beam_cantilever"):
        exec(solved(name).code("sympy"), names)
        assert names["u"] == solved(name).expr


@needs("gcc")
def test_c(awkward, tmp_path):
    (tmp_path / "u.c").write_text(awkward[0].code("c", gradient=True))
    run(
        tmp_path,
        "gcc",
        "-std=c99",
        "-Wall",
        "-Werror",
        "-shared",
        "-fPIC",
        "u.c",
        "-o",
        "u.so",
        "-lm",
    )
    library, gradients = ctypes.CDLL(str(tmp_path / "u.so")), np.empty_like(awkward[1])
    library.lambda_.restype = ctypes.c_double
    for point, gradient in zip(awkward[1], gradients, strict=True):
        library.lambda__gradient(point.ctypes, gradient.ctypes)
    assert_agrees(awkward, [library.lambda_(point.ctypes) for point in awkward[1]], gradients)


@needs("gfortran")
def test_fortran(awkward, tmp_path):
    driver = """program main
      use symfex_solution
      double precision :: p(10), g(10)
      open(1, file="points")
      do k = 1, 4
        read(1, *) p
        call lambda__gradient(p, g)
        print "(11es26.17e3)", lambda_(p), g
      end do
    end program
    """
    np.savetxt(tmp_path / "points", awkward[1])
    (tmp_path / "u.f90").write_text(awkward[0].code("fortran", gradient=True) + driver)
    run(tmp_path, "gfortran", "-std=f2008", "u.f90", "-o", "main")
    table = np.loadtxt(run(tmp_path, "./main").splitlines())
    assert_agrees(awkward, table[:, 0], table[:, 1:])


@needs("octave")
def test_matlab(awkward, tmp_path):
    np.savetxt(tmp_path / "points", awkward[1])
    (tmp_path / "lambda_.m").write_text(awkward[0].code("matlab", gradient=True))
    script = "[v, g] = lambda_(load('points')); printf('%.17g ', [v, g].')"
    table = np.array(
        run(tmp_path, "octave", "--no-gui", "--norc", "-q", "--eval", script).split(), float
    ).reshape(4, -1)
    assert_agrees(awkward, table[:, 0], table[:, 1:])


def test_julia_counts_from_one(solved):
    assert "sum(x[i + 1]^3 for i in 0:59)" in solved("reaction_diffusion").code("julia")


def test_a_system_has_a_function_for_each_unknown():
    problem = Problem([u(t).diff(t) - v(t), v(t).diff(t)], Box({t: (0, 1)}))
    exec(solution_of(problem, 2 * t, sp.Integer(2)).code("numpy"), names := {})
    assert names["u"]([1, 2]).tolist() == [2, 4] and names["v"]([1, 2]).tolist() == [2, 2]
    assert identifiers(["U", "u", "θ", "2 %", "s1"]) == ["U", "u_", "theta", "u2__", "s1_"]


def test_latex_counts_from_one(solved):
    assert solved("poisson").latex() == r"u\left(x\right) = \frac{1}{2} \sum_{i=1}^{60} x_{i}^{2}"
    assert r"\sum_{i=1}^{49} x_{i} x_{i + 1}" in solved("neighbour_products").latex()
    assert r"\operatorname{TN}_{x^{3}}" in solved("reaction_diffusion", lift=False).latex()
    assert r"w_{i} x_{i}" in solved("anisotropic_ridge").latex().replace(
        "x_{i} w_{i}", "w_{i} x_{i}"
    )
    assert (
        solved("poisson")._repr_latex_().startswith("$$")
        and r"\partial\Omega" in solved("poisson").problem._repr_latex_()
    )


def test_latex_brackets_a_product_under_a_derivative():
    flux = sp.Derivative((1 + x) * u(x).diff(x), x)
    problem = Problem(flux, Box({x: (0, 1)}), conditions={u(0): 0, u(1): 1})
    assert r"\frac{d}{d x} \left(\left(x + 1\right)" in problem._repr_latex_()


@needs("pdflatex")
def test_latex_compiles_within_the_margins(awkward, solved, tmp_path):
    a, b, f = sp.Symbol("rate_in_%"), sp.Symbol("θ"), sp.Function(r"\input{u}_α")
    problem = Problem(
        Eq(laplacian(f(a, b), [a, b]), 1),
        Box({a: (0, 1), b: (0, 1)}),
        conditions=[Boundary(f(a, b), where=a > 0)],
    )
    long = sp.sin(sum(sp.Float(1 / (k + 3)) * b**k for k in range(14))) + sum(
        a**k / (k + 1.5) for k in range(12)
    )
    for solution in (
        solution_of(problem, long),
        awkward[0],
        solved("anisotropic_ridge"),
        solved("kovasznay_flow"),
        solved("semilinear", lift=False, d=9),
    ):
        fragments = (
            rf"\[ {solution.code('latex')} \]" + solution.code("latex-table") + r"\end{document}"
        )
        (tmp_path / "a.tex").write_text(
            solution.code("latex-report").replace(r"\end{document}", fragments)
        )
        assert "Overfull \\hbox" not in run(tmp_path, "pdflatex", "-halt-on-error", "a.tex")


def test_plots_show_the_solution(solved, tmp_path):
    figure = solved("laplace_square_sinh").plot(tmp_path / "u.pdf")
    heatmap, profiles = figure.axes[:2]
    assert heatmap.collections[0].get_array().max() == pytest.approx(1, abs=1e-3)
    assert len(profiles.lines) == 5 and (tmp_path / "u.pdf").read_bytes().startswith(b"%PDF")
    assert figure._repr_png_().startswith(b"\x89PNG")
    # The profiles of a fading rod are spread by how much it has changed.
    peaks = [line.get_ydata().max() for line in solved("starter").plot().axes[1].lines]
    assert np.diff(peaks) == pytest.approx(-0.245, abs=0.02)
    (axis,) = solved("beam_cantilever").plot().axes
    assert axis.lines[0].get_ydata()[-1] == pytest.approx(-1 / 8)
    _, cut = solved("two_materials").plot().axes[0].lines
    assert cut.get_xdata() == pytest.approx([1, 1], abs=2e-3)
    assert (
        history_figure(solved("semilinear")).axes[0].lines[0].get_xdata()[-1]
        == solved("semilinear").scored
    )
