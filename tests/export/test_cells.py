"""A TransNet on cells in every code target, in Torch, in LaTeX and in plots."""

import ctypes
import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import sympy as sp
import torch
from building import solution_of, t, u, v, x, y

from symfex import TN, Box, Problem, laplacian
from symfex.export.text import cells_note, rounded_up
from symfex.expression.nodes import OnCells, Variable
from symfex.expression.tn_function import tn_function
from symfex.transnet.cells import Cells, Modes, legendre_modes, products_up_to

z = sp.IndexedBase("z", shape=(3,))


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def run(folder, *command):
    options = {"capture_output": True, "text": True, "errors": "replace"}
    result = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, **options)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-2000:]
    return result.stdout


def projected(function, matched, count, degree, has_hole=False):
    """On the unit box, bisected unevenly so that there are hanging nodes."""
    rng, inputs = np.random.default_rng(0), len(matched)
    boxes = [(np.zeros(inputs), np.ones(inputs))]
    for step in range(count - 1 + has_hole):
        low, high = boxes.pop(rng.integers(min(len(boxes), 3)))
        is_cut, middle = np.arange(inputs) == step % inputs, (low + high) / 2
        boxes += [(low, np.where(is_cut, middle, high)), (np.where(is_cut, middle, low), high)]
    lows, highs = map(np.array, zip(*boxes[has_hole:], strict=True))
    modes, products = legendre_modes(degree), products_up_to(degree, inputs)
    local = np.cos(rng.uniform(0, np.pi, (6 * len(products), inputs)))
    table = np.prod([modes(local[:, k])[:, products[:, k]] for k in range(inputs)], axis=0)
    points = lows[:, None] + (highs - lows)[:, None] * (local + 1) / 2
    coefficients = np.linalg.lstsq(table, function(*points.T), rcond=None)[0].T
    return Cells(modes, products, lows, highs, coefficients, matched)


def holding(problem, *functions):
    inputs = range(problem.space.size)
    exprs = [tn_function(f, "cells")(*map(problem.space.coordinate, inputs)) for f in functions]
    trees = tuple(OnCells(f, tuple(map(Variable, inputs))) for f in functions)
    return solution_of(problem, *exprs, trees=trees)


HEAT = Problem(u(x, y).diff(y) - u(x, y).diff(x, 2), Box({x: (0, 1), y: (0, 1)}))
LINE = Problem(u(x).diff(x) - u(x), Box({x: (0, 1)}))


def wave(a, b):
    return np.sin(3 * a) * np.exp(-9 * b)


@cache
def case(name):
    if name == "one cell":
        return holding(LINE, projected(np.exp, (1,), 1, 12))
    if name == "line":
        return holding(LINE, projected(np.exp, (1,), 5, 8))
    if name == "heat":
        return holding(HEAT, projected(wave, (2, 1), 14, 9, True))
    if name == "vector":
        problem = Problem(u(t, z).diff(t) - laplacian(u(t, z), z), Box({z: (0, 1)}), (t, 0, 1))
        cells = projected(lambda a, b, c, d: np.cos(a * b + c - 2 * d), (1, 2, 2, 2), 9, 3, True)
        return holding(problem, cells)
    # A system, with an ordinary TN beside its cells.
    problem = Problem([u(x, y).diff(x, 2) - v(x, y), v(x, y).diff(y)], HEAT.domain)
    first, second = case("heat").expr, projected(np.hypot, (0, 1), 14, 9, True)
    rest = TN(sp.sin, neurons=8).on(0, 1)(x)
    return solution_of(problem, first, y * tn_function(second, "cells")(x, y) - rest)


@cache
def table_of(name):
    """Points on faces, in the hole and outside too; and by unknown, the value and the gradient."""
    solution, rng = case(name), np.random.default_rng(1)
    space = solution.problem.space
    points = rng.uniform(0, 1, (80, space.size))
    points[:30], points[30], points[31] = np.round(8 * points[:30]) / 8, 1.5, -1e-7
    slopes = [solution.diff(space.coordinate(k)) for k in range(space.size)]
    rows = [
        [
            space.evaluate(e[k] if isinstance(e, sp.Tuple) else e, points)
            for e in (solution.expr, *slopes)
        ]
        for k in range(len(solution.exprs))
    ]
    return points, np.transpose(rows, (0, 2, 1))


def assert_agrees(name, found):
    wanted = table_of(name)[1]
    found = np.reshape(found, wanted.shape)
    is_inside = ~np.isnan(wanted[..., 0])
    assert 40 < is_inside[0].sum() < 80 and np.array_equal(np.isnan(found[..., 0]), ~is_inside)
    assert found[is_inside] == pytest.approx(wanted[is_inside], rel=1e-10, abs=1e-10)


every_case = pytest.mark.parametrize("name", ["one cell", "system", "vector"])


def unknowns(name):
    return list(map(str, case(name).exprs))


@every_case
@pytest.mark.parametrize("language", ["numpy", "torch"])
def test_python(name, language):
    exec(case(name).code(language, gradient=True), names := {})
    points = table_of(name)[0]
    found = [np.c_[names[f](points), names[f"{f}_gradient"](points)] for f in unknowns(name)]
    assert_agrees(name, found)
    assert len(names["u"](points[:0])) == 0
    many = np.tile(points, (30, 1))
    assert np.allclose(names["u"](many)[-80:], found[0][:, 0], equal_nan=True)


@every_case
def test_autograd(name):
    exec(case(name).code("torch"), names := {})
    for module in (names["Solution"](), case(name).to_torch()):
        points = torch.tensor(table_of(name)[0], requires_grad=True)
        found = [
            np.c_[values.detach(), torch.autograd.grad(values.sum(), points, retain_graph=True)[0]]
            for values in module(points).reshape(80, -1).T
        ]
        assert_agrees(name, found)


@pytest.mark.parametrize("language", ["numpy", "torch"])
def test_long_tables_are_parsed_from_text(language):
    solution, points = holding(LINE, projected(np.exp, (1,), 1100, 2)), np.linspace(0, 1, 9)
    exec(source := solution.code(language), names := {})
    assert "[int(n) for" in source and "[float(n) for" in source
    assert np.asarray(names["u"](points)) == pytest.approx(solution(points), abs=1e-10)


def test_the_coefficients_train():
    solution, points = case("line"), np.linspace(0, 1, 50)
    module = solution.tree.to_torch()
    (coefficients,) = module.parameters()
    assert coefficients.shape == (5, 9)
    (module(points) ** 2).mean().backward()
    torch.optim.SGD([coefficients], 0.5).step()
    assert (module(points).detach().numpy() ** 2).mean() < (solution(points) ** 2).mean()
    assert solution(points) == pytest.approx(np.exp(points))


@every_case
def test_sympy(name):
    exec(case(name).code("sympy", gradient=True), names := {})
    space, points = case(name).problem.space, table_of(name)[0]
    exprs = [[names[f], *names[f"{f}_gradient"]()] for f in unknowns(name)]
    assert_agrees(name, [np.transpose([space.evaluate(e, points) for e in row]) for row in exprs])


def test_rewriting_gives_a_piecewise():
    # Few neurons, since lambdify is slow.
    modes = Modes(np.array([1.0, 2.0]), np.array([0.3, -0.5]), np.eye(2, 3) + 1, np.arange(3.0))
    solution = holding(HEAT, replace(projected(wave, (2, 1), 3, 2, True), modes=modes))
    points = table_of("heat")[0]
    exec(solution.code("sympy"), names := {})
    pairs = [(e, e) for e in (solution.expr, solution.diff(x, 2, y))]
    for expr, own in [*pairs, (names["u"].diff(x), solution.diff(x))]:
        written = expr.rewrite(sp.tanh)
        assert isinstance(written, sp.Piecewise) and len(written.args) == 4
        at = points if expr is own else points[32:]
        found = sp.lambdify((x, y), written, docstring_limit=0)(*at.T)
        assert found == pytest.approx(HEAT.space.evaluate(own, at), abs=1e-10, nan_ok=True)
    assert float(names["u"].subs({x: 0.9, y: 0.9})) == pytest.approx(solution([0.9, 0.9])[0])


@needs("gcc")
@every_case
def test_c(name, tmp_path):
    (tmp_path / "u.c").write_text(case(name).code("c", gradient=True))
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    run(tmp_path, "gcc", *flags, "u.c", "-o", "u.so", "-lm")
    library, found = ctypes.CDLL(str(tmp_path / "u.so")), []
    for unknown in unknowns(name):
        value = library[unknown]
        value.restype = ctypes.c_double
        for point in table_of(name)[0]:
            gradient = np.empty_like(point)
            library[f"{unknown}_gradient"](point.ctypes, gradient.ctypes)
            found.append([value(point.ctypes), *gradient])
    assert_agrees(name, found)


@needs("gfortran")
@every_case
def test_fortran(name, tmp_path):
    points = table_of(name)[0]
    driver = ["program main", "use symfex_solution"]
    driver += [f"double precision :: p({points.shape[1]}, 80), g({points.shape[1]})"]
    driver += ['open(1, file="points")', "read(1, *) p"]
    for f in unknowns(name):
        driver += ["do k = 1, 80", f"call {f}_gradient(p(:, k), g)"]
        driver += [f'print "(5es26.17e3)", {f}(p(:, k)), g', "end do"]
    np.savetxt(tmp_path / "points", points)
    source = case(name).code("fortran", gradient=True) + "\n".join([*driver, "end program", ""])
    (tmp_path / "u.f90").write_text(source)
    run(tmp_path, "gfortran", "-std=f2008", "-fcheck=all", "u.f90", "-o", "main")
    assert_agrees(name, np.array(run(tmp_path, "./main").split(), float))


@needs("octave")
@every_case
def test_matlab(name, tmp_path):
    np.savetxt(tmp_path / "points", table_of(name)[0])
    (tmp_path / "u.m").write_text(case(name).code("matlab", gradient=True))
    script = """p = load('points'); [v, g] = u(p);
    assert(u(p(40, :)), v(40, :), 1e-10); assert(u(repmat(p, 30, 1))(end - 79:end, :), v, 1e-10);
    for k = 1:size(v, 2), printf('%.17g ', [v(:, k), g(:, :, k)].'); end"""
    text = run(tmp_path, "octave", "--no-gui", "--norc", "-q", "--eval", script)
    assert_agrees(name, np.array(text.split(), float))


def test_julia_holds_every_table_once():
    source = case("system").code("julia", gradient=True)
    tables = re.findall(r'const (\w+) = parse\.\((\w+), split\("([^"]*)"\)\)', source)
    assert len(tables) == 12 and sum(kind == "Int" for _, kind, _ in tables) == 3
    assert set(re.findall(r"tn\d_\w+", source)) == set(re.findall(r"const (\w+)", source))
    wanted = case("heat").expr.network.coefficients.ravel().tolist()
    assert wanted in [list(map(float, text.split())) for _, _, text in tables]


def test_the_note_says_how_smooth():
    assert cells_note(solution_of(LINE, sp.exp(x))) is None
    assert cells_note(case("one cell")) == "a TransNet on one cell, and so smooth"
    assert cells_note(case("heat")) == (
        "a TransNet on 14 cells; fitted to be continuous across them, with its derivatives up to "
        "order 1 in x; matched only to the accuracy of the fit"
    )
    assert "order 1 in z[0], z[1] and z[2];" in cells_note(case("vector"))
    assert "; for v, fitted to be continuous across them except in x;" in cells_note(case("system"))
    loose = holding(LINE, replace(case("line").expr.network, matched=(0,)))
    assert cells_note(loose) == "a TransNet on 5 cells; not fitted to be continuous across them"


def test_a_bound_is_never_rounded_down():
    assert list(map(rounded_up, [1.21e-7, 1.2e-7, 0.0, 9.91])) == [1.3e-7, 1.2e-7, 0.0, 10.0]
    bounded = replace(case("heat"), error_bound=1.21e-7)
    assert "largest absolute error: 1.3e-07" in bounded.code("c")
    assert r"largest absolute error: $1.3 \times 10^{-7}$" in bounded.code("latex-report")
    for language in ("c", "latex-report"):
        text = case("heat").code(language)
        assert "on 14 cells" in text and "Proved bound" not in text


@needs("pdflatex")
def test_latex(tmp_path):
    assert r"\operatorname{TN}_{\mathrm{cells}}\left(x, y\right)" in case("heat").latex()
    (tmp_path / "a.tex").write_text(replace(case("vector"), error_bound=0.1).code("latex-report"))
    assert "Overfull \\hbox" not in run(tmp_path, "pdflatex", "-halt-on-error", "a.tex")


def test_it_is_a_formula_like_any_other():
    solution, points = case("heat"), table_of("heat")[0]
    assert solution.simplify() == solution.expr
    assert solution.residual() == solution.diff(y) - solution.diff(x, 2)
    assert np.nanmax(np.abs(solution(points) - wave(*points.T))) < 1e-4


def test_plots_show_the_cells():
    result, _, residual = case("heat").plot().axes[:3]
    assert len(result.collections[1].get_segments()) == 14 and len(residual.collections) == 1
    assert len(case("line").plot().axes[0].collections[0].get_segments()) == 6
    assert not case("one cell").plot().axes[0].collections
    assert 1 < len(case("vector").plot().axes[0].collections[1].get_segments()) < 9
