"""Answers with cases or complex values are exported, compiled and run, against mpmath."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
import torch
from building import solution_of
from running import RUNNERS, needing
from test_export import needs, run

import symfex
from symfex import TN, Box, Problem

x, y = sp.symbols("x y", real=True)
a, u, A = sp.Symbol("a", positive=True), sp.Function("u"), 0.4
POINTS = np.array([[0.1, 0.3], [0.3, 0.9], [0.55, 0.2], [0.7, 0.75], [0.95, 0.6]])
# It is NaN off its piece, as is the root.
SQUARE = TN(x**2).on(0, 0.4)
CASES = sp.Piecewise(
    (SQUARE(x) * y + sp.sqrt(a - x), x < a),
    (sp.Max(x - 2 * a, 0, y - 0.7) ** 3, (x >= a) & (y > 0.5) | sp.Eq(x, 3)),
    (sp.log(x - a) + sp.Piecewise((y, a < 1), (0, True)), x <= 1),
)
CASES += sp.Heaviside(y - a, 1) * sp.Min(x, y) + sp.sign(x - y) * sp.Abs(y - a) * sp.floor(3 * x)
WAVE = sp.exp(sp.I * (2 * x - a * y)) / sp.sqrt(1 + sp.I * y) + sp.I * CASES
FORMULAS = {"cases": CASES, "complex": WAVE}
each = pytest.mark.parametrize("name", FORMULAS)


@cache
def solution(name):
    unit = sp.I if name == "complex" else 1
    problem = Problem(u(x, y).diff(x) - unit * a * u(x, y), Box({x: (0, 1), y: (0, 1)}))
    return solution_of(problem, FORMULAS[name])


@cache
def wanted(name):
    """Values, and central differences in high precision."""
    expr, step = FORMULAS[name].xreplace({SQUARE(x): x**2}), sp.Rational(1, 10**12)

    def at(p, q):
        return expr.xreplace({a: sp.Rational(2, 5), x: p, y: q}).evalf(40)

    rows = [
        [at(p, q), *((at(p + h, q + k) - at(p - h, q - k)) / (2 * step) for h, k in steps)]
        for steps in [[(step, 0), (0, step)]]
        for p, q in (map(sp.Rational, point) for point in POINTS)
    ]
    return pytest.approx(np.array(rows, complex), abs=1e-6)


@each
@pytest.mark.filterwarnings("error")
def test_numpy_and_sympy(name):
    exec(solution(name).code("numpy", gradient=True), names := {})
    assert np.c_[names["u"](POINTS, A), names["u_gradient"](POINTS, A)] == wanted(name)
    exec(solution(name).code("sympy"), names)
    values = solution(name).problem.space.evaluate(names["u"].subs(a, A), POINTS, True)
    assert values == pytest.approx(wanted(name).expected[:, 0], abs=1e-6)


@each
@pytest.mark.parametrize("language", needing())
def test_values_and_gradients_hold_no_nan(name, language, tmp_path):
    assert RUNNERS[language][0](language, solution(name), POINTS, [A], tmp_path) == wanted(name)


@each
def test_the_exported_module(name):
    exec(solution(name).code("torch"), names := {})
    found = names["Solution"]()(torch.tensor(POINTS), A).numpy()
    assert found == pytest.approx(wanted(name).expected[:, 0], abs=1e-6)


def test_julia_evaluates_one_branch_alone():
    source = solution("complex").code("julia", gradient=True)
    assert "(a > x[1] ? " in source and "u(x, a) = complex.(u_re(x, a), u_im(x, a))" in source


@each
def test_a_saved_run(name, tmp_path):
    solution(name).save(tmp_path / "run")
    values = symfex.load(tmp_path / "run")(POINTS, a=A)
    assert values == pytest.approx(wanted(name).expected[:, 0], abs=1e-6)
    assert np.iscomplexobj(values) == (name == "complex")


@needs("pdflatex")
def test_latex(tmp_path):
    source = solution("complex").code("latex-report")
    assert r"\begin{cases}" in source and r"\mathrm{i}" in source
    (tmp_path / "u.tex").write_text(source)
    assert "Overfull" not in run(tmp_path, "pdflatex", "-halt-on-error", "u.tex")


def test_a_plot_shows_both_parts():
    titles = [axis.get_title() for axis in solution("complex").plot(a=A).axes]
    assert {"Re u", "Im u"} <= set(titles)
