"""Mistakes are named, and ordinary spellings mean the same."""

import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from building import i, t, u, x, y
from sympy import Eq, pi, sin
from sympy.utilities.lambdify import implemented_function

import symfex
from symfex import Boundary, Box, NotSupportedError, Problem, ProblemError, Region, laplacian
from symfex.problem.calculus import resolve
from symfex.problem.validation import validate

UNIT, SQUARE = Box({x: (0, 1)}), Box({x: (0, 1), y: (0, 1)})

CURVED, ENDS = Eq(u(x).diff(x, 2), 2), [Eq(u(0), 0), Eq(u(1), 1)]

z = sp.IndexedBase("z", shape=(8,))


def ode(equation=CURVED, conditions=ENDS, domain=UNIT):
    return Problem(equation, domain, conditions=conditions)


def plane(*conditions, domain=SQUARE):
    return Problem(Eq(laplacian(u(x, y), [x, y]), 1), domain, conditions=conditions)


@pytest.mark.parametrize(
    ("make", "kind", "message"),
    [
        (lambda: ode(u(x).diff(x) == 1), ProblemError, r"Equation 1 .* Write Eq"),
        (lambda: ode(conditions=[Eq(u(0).diff(x), 0)]), ProblemError, "Condition 1 collapsed"),
        (lambda: ode(conditions=[Eq(x, 1)]), ProblemError, "no unknown"),
        (lambda: ode(conditions=[Eq(u(0, 1), 0)]), ProblemError, "number of arguments"),
        (lambda: ode(conditions=[Eq(u(x), 0)]), ProblemError, "fixes no argument"),
        (lambda: ode(domain=Box({x: (1, 0)})), ProblemError, "reversed"),
        (lambda: ode(domain=Box({x: (1, 1)})), ProblemError, "empty"),
        (lambda: ode(domain=Box({x: (np.inf, 0)})), ProblemError, "reversed"),
        (lambda: ode(domain=SQUARE), ProblemError, "each coordinate"),
        (lambda: ode(conditions=[Eq(u(2), 0)]), ProblemError, "Condition 1 lies outside"),
        (lambda: plane(Boundary(u(x, y), where=x > 5)), ProblemError, "selects nothing"),
        (lambda: plane(Boundary(u(x, y), where=x == 0)), ProblemError, "not x == 0"),
        (lambda: plane(domain=Region(SQUARE, x + y > 3)), ProblemError, "Region selects nothing"),
        (lambda: plane(symfex.normal_derivative(u(x, y))), ProblemError, "wrap it in Boundary"),
        (
            lambda: ode(Eq(u(x).diff(x), sp.sqrt(x - 0.5))),
            ProblemError,
            "NaN, infinite or complex at x",
        ),
        (
            lambda: ode(Eq(u(x).diff(x), implemented_function("f", lambda p: p[:, None])(x))),
            ProblemError,
            "returned shape",
        ),
        (lambda: ode(sp.Abs(u(x)) - sp.I), ProblemError, "cannot hold"),
        (
            lambda: ode(Eq(u(x).diff(x), sp.Integral(u(x), (x, 0, sp.oo)))),
            NotSupportedError,
            "infinite range",
        ),
        (
            lambda: Problem(Eq(u(z), sp.Sum(z[i], (i, 1, 8))), Box({z: (0, 1)})),
            ProblemError,
            "Indices start at 0",
        ),
        (
            lambda: symfex.load_problem("poisson", d=10**7),
            NotSupportedError,
            "the limit is 1,000,010",
        ),
        (
            lambda: symfex.load_problem("neighbour_products", d=5_000),
            NotSupportedError,
            "beyond 1000",
        ),
        (lambda: symfex.load_problem("poisson", dd=3), ProblemError, "Did you mean 'd'"),
    ],
)
@pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")
def test_mistakes(make, kind, message):
    with pytest.raises(kind, match=message):
        symfex.solve(make(), max_candidates=1)


def test_operators_by_name():
    assert symfex.solve(ode(), operators=["x**2"]).expr == x**2
    with pytest.raises(ProblemError, match="Did you mean 'tanh'"):
        symfex.solve(ode(), operators=["tanhh"])


def test_warnings():
    assert validate(ode()) == []
    assert "too few conditions" in validate(ode(conditions=ENDS[:1]))[0]
    assert "contradict" in validate(ode(conditions=[*ENDS, Eq(u(0), 5)]))[0]
    assert "contradict" in validate(plane(Boundary(Eq(u(x, y), 1)), Eq(u(0, y), 2)))[0]


TWO_FIFTHS = sp.Rational(2, 5)


def heat(space=x, time=t, nu=TWO_FIFTHS, write=Eq, inner=None):
    f = u(inner or space, time)
    conditions = [Eq(u(space, 0), sin(pi * space)), Boundary(u(space, time))]
    return Problem(
        write(f.diff(time), nu * laplacian(f, space)),
        Box({space: (0, 1.0)}),
        (time, np.int64(0), 1),
        conditions,
    )


@pytest.mark.parametrize(
    "spelling",
    [
        {"write": lambda a, b: a - b},
        {"write": lambda a, b: Eq(0, b - a)},
        {"write": lambda a, b: Eq(1e9 * a, 1e9 * b)},
        {"nu": 0.4},
        {"nu": np.float64(0.1) * 4},
        {"space": sp.Symbol("x", positive=True), "inner": x},
        {"space": sp.Symbol("lambda"), "time": sp.Symbol("θ")},
        {"space": sp.Symbol("E"), "time": sp.Symbol("I")},
    ],
    ids=range(8),
)
def test_ordinary_spellings(spelling):
    solution = symfex.solve(heat(**spelling))
    space, time = solution.problem.arguments
    assert solution.status == "proved" and solution.expr == sp.exp(-2 * pi**2 * time / 5) * sin(
        pi * space
    )


def test_diff_by_a_vector_entry_means_the_derivative():
    def residual(derive):
        f = u(t, z)
        body = z[i] * derive(f, z[i], 2) + derive(f, z[i]) ** 2
        equation = (
            f.diff(t)
            + sp.Sum(body, (i, 0, 7))
            + derive(f, z[0], z[1])
            + derive(f, z[2]) * derive(f, z[3])
        )
        return Problem(equation, Box({z: (0, 1)}), (t, 0, 1)).constraints[0].residual

    assert residual(sp.diff) == residual(sp.Derivative)


def test_mirrored_products_of_derivatives_do_not_cancel():
    f, g = u(z), sp.Function("v")(z)
    jacobian = f.diff(z[0]) * g.diff(z[1]) - f.diff(z[1]) * g.diff(z[0])
    problem = Problem([Eq(f + jacobian, z[0]), Eq(g, z[1])], Box({z: (0, 1)}))
    assert symfex.check(problem, [z[0], z[1]]).status == "refuted"
    assert symfex.check(problem, [z[0] - 1, z[1]]).status == "proved"


def test_derivatives_taken_before_symfex_loads_get_a_warning():
    script = """from sympy import *
z, u, v = IndexedBase("z", shape=(2,)), Function("u"), Function("v")
jacobian = u(z).diff(z[0]) * v(z).diff(z[1]) - u(z).diff(z[1]) * v(z).diff(z[0])
from symfex import *
problem = Problem([u(z) + jacobian - z[0], v(z) - z[1]], Box({z: (0, 1)}))
print(check(problem, [z[0], z[1]]).warnings)
"""
    assert "may have cancelled" in subprocess.check_output(
        [sys.executable, "-c", script], text=True
    )


def test_the_laplacian_of_known_sums_matches_sympys():
    for w in [
        sp.exp(sp.Sum(z[i] ** 2, (i, 0, 7))),
        sp.Product(1 + z[i] ** 2, (i, 0, 7)),
        z[0] * sp.Sum(z[i] ** 2 * z[i + 1], (i, 0, 6)),
    ]:
        point = {z[k]: sp.Rational(k + 1, 11) for k in range(8)}
        wanted = sum(w.doit().diff(z[k], 2) for k in range(8))
        assert float(laplacian(w, z).doit().xreplace(point)) == pytest.approx(
            float(wanted.xreplace(point))
        )


def test_a_sum_keeps_its_index_apart_from_the_derivatives():
    square = sp.Sum(z[i], (i, 0, 7)) ** 2
    assert resolve(sp.Sum(sp.Derivative(square, z[i], z[i + 1]), (i, 0, 6))).doit() == 14


def test_files_as_people_save_them(tmp_path):
    folder = tmp_path / "mes problèmes"
    folder.mkdir()
    (folder / "constants.py").write_text("LENGTH = 2\n")
    text = (
        "from constants import LENGTH\nfrom sympy import *\nfrom sympy.abc import x\n"
        "from symfex import *\nu = Function('u')  # é\n"
        "problem = Problem(u(x).diff(x) - 1, Box({x: (0, LENGTH)}))\n"
    )
    for encoding in ("utf-8-sig", "utf-16"):
        (folder / "a file.py").write_bytes(text.replace("\n", "\r\n").encode(encoding))
        assert symfex.load_problem(folder / "a file.py").domain.bounds == {x: (0, 2)}
