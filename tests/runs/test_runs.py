import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from building import points_in, solution_of, u, x
from sympy.utilities.lambdify import implemented_function

import symfex
from symfex import Box, Problem, RunError

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize(
    "name",
    ["semilinear", "kovasznay_flow", "box_eigenvalue", "poisson_annulus", "heat_ball_neumann"],
)
def test_a_moved_run_opens_whole(solved, name, tmp_path):
    solution = solved(name)
    loaded = symfex.load(shutil.move(solution.save(tmp_path / "a"), tmp_path / "b"))
    for field in (
        "status",
        "exprs",
        "eigenvalue",
        "residuals",
        "settings",
        "history",
        "relative_l2_error",
    ):
        assert getattr(loaded, field) == getattr(solution, field)
    assert [c.expr for c in loaded.candidates] == [c.expr for c in solution.candidates]
    assert symfex.check(loaded.problem, loaded.formulas).status == "proved"


def test_runs_of_format_1_still_open():
    proved, learned = (
        symfex.load(FIXTURES / "format-1" / name) for name in ("semilinear", "pendulum")
    )
    assert str(proved.expr) == "exp(Sum(cos(x[i]), (i, 0, 54))/55)" and proved.status == "proved"
    assert str(proved.general.expr) == "exp(Sum(cos(x[i]), (i, 0, d - 1))/d)"
    assert all("earlier checker" in run.warnings[-1] for run in (proved, learned))
    points = points_in(proved.problem)
    assert proved.tree.to_torch()(points).detach().numpy() == pytest.approx(
        np.exp(np.cos(points).mean(1))
    )
    assert learned([0.0])[0] == pytest.approx(2) and len(learned.candidates) > 3
    assert (
        symfex.solve(learned.problem, resume=learned, max_candidates=20).relative_l2_error
        <= learned.relative_l2_error
    )


def test_runs_of_format_2_still_open():
    cells, family, ode = (
        symfex.load(FIXTURES / "format-2" / name) for name in ("cells", "parameters", "general")
    )
    assert cells([0.0, 1.0]) == pytest.approx([1, 0], abs=1e-6) and 0 < cells.error_bound < 1e-3
    assert str(family.assumptions) == "(a > 1, Ne(sin(L*w), 0))" and family.found_by == "ode"
    assert family([0.5], L=1, a=2, w=3) == pytest.approx(2 * np.sin(1.5) / np.sin(3))
    assert str(ode.general.expr) == "C2 - log(cos(C1 + x))" and ode.general.has_constants


def test_a_run_is_not_overwritten_in_silence(solved, tmp_path):
    solved("poisson").save(tmp_path)
    with pytest.raises(RunError, match="already holds a run"):
        solved("semilinear").save(tmp_path)
    assert symfex.load(tmp_path).expr == solved("poisson").expr


def test_a_run_resumes_only_its_own_problem(solved, tmp_path):
    saved = symfex.load(solved("poisson").save(tmp_path))
    assert symfex.solve(symfex.load_problem("poisson"), resume=saved).expr == saved.expr
    with pytest.raises(RunError, match="another problem"):
        symfex.solve(symfex.load_problem("poisson", d=7), resume=saved)


def test_callables_are_reported_as_unavailable(tmp_path):
    problem = Problem(
        u(x).diff(x) - implemented_function("f", np.cos)(x), Box({x: (0, 1)}), conditions=[u(0)]
    )
    loaded = symfex.load(solution_of(problem, sp.sin(x)).save(tmp_path))
    assert loaded([1.0]) == np.sin(1.0) and "sin" in loaded.code("latex-report")
    with pytest.raises(RunError, match="callable f is code"):
        symfex.check(loaded.problem, "sin(x)")


def _with_nodes(*added):
    def change(record):
        first = len(record["nodes"])
        record["nodes"] += [
            [kind, detail, [first + k for k in arguments]] for kind, detail, arguments in added
        ]
        return json.dumps(record)

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda record: json.dumps(record)[:500], "truncated"),
        (lambda record: '{"name": "other"}', "not a symfex run"),
        (lambda record: json.dumps({**record, "format_version": 99}), "newer symfex"),
        (lambda record: json.dumps({**record, "result": {}}), "damaged"),
        (lambda record: "[" * 100_000, "nested"),
        (_with_nodes(("sympify", "1", [])), "unknown kind"),
        (_with_nodes(("Rational", ["print(1)", 1], [])), "damaged"),
        (_with_nodes(("Rational", [10**9, 1], []), ("Pow", None, [0, 0])), "too large"),
        (
            _with_nodes(("Constant", "pi", []), *(("Add", None, [k, k]) for k in range(60))),
            "too large",
        ),
    ],
    ids=range(9),
)
def test_bad_run_files(solved, tmp_path, change, message):
    file = solved("poisson").save(tmp_path) / "run.json"
    file.write_text(change(json.loads(file.read_text())))
    with pytest.raises(RunError, match=message):
        symfex.load(tmp_path)


def test_runs_of_format_3_still_open():
    series, pieces, wave, ring = (
        symfex.load(FIXTURES / "format-3" / name) for name in ("series", "pieces", "wave", "ring")
    )
    # The rod starts at 1, and its far end loses heat: u' + u = 0.
    near, end = series([[1 - 1e-6, 0.3], [1, 0.3]])
    assert series.expr.has(symfex.Root) and (near - end) / 1e-6 == pytest.approx(end, rel=1e-4)
    assert series([[0.5, 0.001]]) == pytest.approx(1) and pieces([1.0]) == 0.75
    assert wave([[1.0, 0.5]]) == pytest.approx(np.exp(1.25j)) and wave.problem.is_complex
    points = points_in(ring.problem)
    wanted = np.sin(points * np.roll(points, 1, axis=1)).sum(1)
    assert ring(points) == pytest.approx(wanted, rel=1e-2) and "TN[learned]" in str(ring.expr)
