import json
import subprocess
from functools import cache

import numpy as np
import pytest
import sympy as sp
from building import by_c, solve
from click.testing import CliRunner
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy import Eq, Ne, cos, exp, pi, sin, sqrt

import symfex
from symfex import Ball, Boundary, Box, Problem, ProblemError, check, laplacian
from symfex.cli.main import main

x, t, a, b, c = sp.symbols("x t a b c")
k, L, w = sp.symbols("k L w", positive=True)
u = sp.Function("u")
f = u(x)
PROBLEMS = {
    "rod": Problem(
        Eq(u(x, t).diff(t), k * u(x, t).diff(x, 2) - c * u(x, t)),
        Box({x: (0, L)}),
        (t, 0, sp.oo),
        [Eq(u(x, 0), sin(pi * x / (2 * L))), u(0, t), u(x, t).diff(x).subs(x, L)],
    ),
    "resonant": Problem(f.diff(x, 2) + w**2 * f, Box({x: (0, L)}), conditions={u(0): 0, u(L): a}),
    "damped": Problem(
        f.diff(x, 2) + c * f.diff(x) + k * f,
        Box({x: (0, 1)}),
        ics={u(0): 1, f.diff(x).subs(x, 0): 0},
    ),
    "blow-up": Problem(Eq(f.diff(x), f**2), Box({x: (0, L)}), conditions={u(0): a}),
}


@cache
def solved(name):
    return solve(PROBLEMS[name], blind=name == "rod")


def test_a_rod_is_solved_blind_with_no_assumption():
    solution = solved("rod")
    wanted = exp(-c * t - k * pi**2 * t / (4 * L**2)) * sin(pi * x / (2 * L))
    assert (solution.status, solution.assumptions, solution.parameters) == ("proved", (), (L, c, k))
    assert sp.simplify(solution.expr / wanted) == 1


def test_a_formula_names_what_it_needs():
    assert solved("resonant").assumptions == (Ne(sin(L * w), 0),)
    assert solved("blow-up").status == "proved" and solved("blow-up").assumptions
    with pytest.raises(ProblemError, match="the assumption .* fails"):
        solved("resonant")([0.5], L=1, a=1, w=pi)
    with pytest.raises(symfex.SymfexError, match="Give each parameter a value"):
        solved("resonant")([0.5], L=1)


@pytest.mark.filterwarnings("ignore:This formula is for the regime")
def test_each_regime_is_named():
    under = solved("damped")
    over = solve(PROBLEMS["damped"].changed(assume=[c**2 > 4 * k]))
    assert under.assumptions == (4 * k > c**2,) and "regime 4*k > c**2" in under.warnings[0]
    assert under.expr.has(cos) and over.status == "proved" and not over.expr.has(cos)
    assert over([1.0], c=3, k=2) == pytest.approx(2 * np.exp(-1) - np.exp(-2))


def near_an_edge(solution, values, closeness):
    """Move one value until an assumption all but fails."""
    for relation in solution.assumptions:
        symbol = max(relation.free_symbols, key=str)
        gap = (relation.lhs - relation.rhs).subs({s: v for s, v in values.items() if s != symbol})
        for edge in sp.solve(gap, symbol)[-1:]:
            yield from (
                {**values, symbol: sp.Rational(str(edge.n(30))) + s * closeness} for s in (1, -1)
            )


@pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")
@settings(max_examples=16, deadline=None, derandomize=True)
@given(
    st.sampled_from(list(PROBLEMS)),
    st.lists(st.fractions(-3, 3, max_denominator=9).filter(bool), min_size=3, max_size=3),
    st.integers(2, 9),
)
def test_admissible_values_pass_the_numerical_check(name, numbers, digits):
    solution, checked = solved(name), 0
    pairs = zip(solution.parameters, map(sp.Rational, numbers), strict=False)
    values = {symbol: abs(value) if symbol.is_positive else value for symbol, value in pairs}
    for own in (values, *near_an_edge(solution, values, sp.Rational(1, 10**digits))):
        if all(relation.subs(own) for relation in solution.assumptions):
            instance, checked = solution.subs(**{s.name: v for s, v in own.items()}), checked + 1
            assert check(instance.problem, instance.expr).status == "proved"
    assume(checked)


@pytest.mark.parametrize(
    ("problem", "formula"),
    [
        (Problem(Eq(f.diff(x), abs(f)), Box({x: (0, 1)}), conditions={u(0): a}), a * exp(x)),
        (PROBLEMS["blow-up"], a / (1 - a * x)),
        (Problem(Eq(f.diff(x), a), Box({x: (0, 1)}), conditions={u(0): 0}), sqrt(a**2) * x),
        (Problem(Eq(f.diff(x), a), Box({x: (0, 1)}), conditions={u(0): 0}), sp.Min(a, 10**9) * x),
        (Problem(f.diff(x), Box({x: (0, L)}), conditions={u(0): 0}), sp.Heaviside(x - 10**9)),
        (
            Problem(Eq(f.diff(x), k), Box({x: (a, b)}), conditions={u(a): 0}, assume=[a < b]),
            k * (abs(x) - a),
        ),
    ],
)
def test_a_formula_that_fails_for_some_values_does_not_pass(problem, formula):
    assert not check(problem, formula, time_limit=10)


def test_check_reads_parameters_and_shows_what_it_assumed():
    result = check(PROBLEMS["resonant"], "a*sin(w*x)/sin(w*L)")
    assert result.status == "proved" and result.assumptions == (Ne(sin(L * w), 0),)
    assert "sin(L*w) != 0" in result.reason
    assert "with L = " in check(PROBLEMS["resonant"], "a*sin(w*x)").reason


def test_runs_latex_and_code_keep_the_parameters(tmp_path):
    solution = symfex.load(solved("resonant").save(tmp_path / "run"))
    assert solution.expr == solved("resonant").expr and solution.parameters == (L, a, w)
    assert r"\sin{\left(L w \right)} \neq 0" in solution.latex() and "L > 0" in solution.latex()
    for position, values in enumerate([(1, 2, 3), (0.7, -1.5, 11), (20, 1, 0.01)]):
        wanted = pytest.approx(values[1] * np.sin(values[2] / 2) / np.sin(values[2] * values[0]))
        named = dict(zip("Law", values, strict=True))
        assert solution([0.5], **named) == wanted
        assert solution.to_torch(**named)([[0.5]]).item() == wanted
        for target in ("numpy", "torch"):
            exec(solution.code(target, gradient=True), names := {})
            assert float(names["u"]([[0.5]], *values)[0]) == wanted
        (folder := tmp_path / str(position)).mkdir()
        assert by_c(solution.code("c", gradient=True), folder, [0.5], *values) == wanted
    exec(solution.code("sympy"), names)
    assert names["u"] == solution.expr
    assert "L = 3/2" in solution.plot().get_suptitle()
    assert CliRunner().invoke(main, ["plot", str(tmp_path / "run"), "--set", "a=2"]).exit_code == 0


def test_fortran_and_matlab_take_them_too(tmp_path):
    (tmp_path / "u.m").write_text(solved("resonant").code("matlab"))
    program = "program p\nuse symfex_solution\nprint *, u([0.5d0], 1d0, 2d0, 3d0)\nend program\n"
    (tmp_path / "u.f90").write_text(solved("resonant").code("fortran", gradient=True) + program)
    for command in ("gfortran u.f90 && ./a.out", "octave -q --eval 'disp(u(0.5, 1, 2, 3))'"):
        printed = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, check=True)
        assert float(printed.stdout) == pytest.approx(2 * np.sin(1.5) / np.sin(3), rel=1e-4)


def test_with_no_closed_form_the_flags_are_shown(tmp_path):
    (file := tmp_path / "p.py").write_text(
        "from sympy import *\nfrom symfex import *\nx, g = symbols('x g')\nu = Function('u')\n"
        "problem = Problem(u(x).diff(x) - sin(g*x*u(x)), Box({x: (0, 2)}), ics={u(0): 1})"
    )
    command = ["solve", str(file), "--json", "--max-candidates", "200", "--blind", "--overwrite"]
    command += ["--out", str(tmp_path / "run")]
    first = json.loads(CliRunner().invoke(main, command).stdout)
    assert (first["parameters"], first["assumptions"]) == (["g"], ["Eq(g, 3/2)"])
    assert "--set g=3/2" in first["warnings"][-1]
    assert CliRunner().invoke(main, ["check", str(tmp_path / "run")]).exit_code == 0
    with pytest.raises(ProblemError, match="With g = 2"):
        symfex.load(tmp_path / "run")([1.0], g=2)
    assert (
        json.loads(CliRunner().invoke(main, [*command, "--set", "g=2"]).stdout)["parameters"] == []
    )


def test_mistakes_come_before_the_search():
    with pytest.raises(ProblemError, match="No values of a, b"):
        solve(Problem(f.diff(x), Box({x: (a, b)}), conditions={u(a): 0}, assume=[b < a]))
    with pytest.raises(ProblemError, match="declared with positive=True"):
        solved("resonant").subs(L=-1)
    v = sp.Function("v")
    with pytest.raises(ProblemError, match="exact must be a dictionary"):
        solve(
            Problem([f.diff(x), v(x).diff(x)], Box({x: (0, 1)}), exact=[1, 2]), progress=pytest.fail
        )


def test_eigenvalues_balls_and_vectors_take_parameters():
    string = Problem(f.diff(x, 2) + a * f, Box({x: (0, L)}), ics=[u(0), u(L)], eigenvalue=a)
    assert solve(string).eigenvalue == pi**2 / L**2
    g = u(x, t)
    disc = Problem(laplacian(g, [x, t]) + a, Ball([x, t], L), conditions=[Boundary(g)])
    assert sp.expand(solve(disc).expr) == sp.expand(a * (L**2 - x**2 - t**2) / 4)
    z, i = sp.IndexedBase("z", shape=(20,)), sp.Symbol("i", integer=True)
    bowl = sp.Sum(z[i] ** 2, (i, 0, 19))
    conditions = [Eq(u(0, z), bowl), Boundary(Eq(u(t, z), bowl + 40 * k * t))]
    heat = Eq(u(t, z).diff(t), k * laplacian(u(t, z), z))
    assert solve(Problem(heat, Box({z: (0, 1)}), (t, 0, 1), conditions)).expr == bowl + 40 * k * t
