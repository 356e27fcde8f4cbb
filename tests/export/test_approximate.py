import numpy as np
import pytest
import sympy as sp

import symfex
from symfex.export.approximate import short_formula


def test_a_learned_answer_comes_with_a_short_formula(cli, tmp_path):
    shown = cli("solve", "pendulum", "--blind", "--max-candidates", 300, "--out", "run")
    assert "u′(0) = 0" in shown.stderr or "u'(0) = 0" in shown.stderr
    assert all(word in shown.stdout for word in ("a TransNet on", "estimate", "in short"))
    solution, times = symfex.load(tmp_path / "run"), np.linspace(0, 10, 500)
    short, wanted = short_formula(solution), solution(times)
    found = sp.lambdify(solution.problem.arguments, short.exprs[0])(times)
    error = np.linalg.norm(found - wanted) / np.linalg.norm(wanted)
    assert error < 0.1 and short.error == pytest.approx(error, rel=0.2)
    assert "estimated relative error" in solution.latex() and r"\cos" in solution.latex()


def test_a_proof_comes_without_runners_up(cli, solved):
    shown = cli("solve", "starter").stdout
    assert "proved" in shown and "runners-up" not in shown and "residuals" not in shown
    assert "Runners-up" not in solved("starter").code("latex-report")
