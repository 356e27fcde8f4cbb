from building import solve

import symfex
from symfex import LearnedTN
from symfex.expression.tn_function import TNFunction


def test_a_learned_operator_is_accurate_and_then_named():
    problem = symfex.load_problem("runge_sum", d=20)
    kept = solve(problem, operators=[LearnedTN()], lift=False, max_candidates=6_000)
    assert kept.expr.has(TNFunction) and kept.status != "proved" and kept.relative_l2_error < 1e-10
    assert solve(problem, operators=[LearnedTN()]).expr == problem.exact


def test_an_approximation_has_an_honest_estimate():
    solution = solve(symfex.load_problem("pendulum"), blind=True, max_candidates=600)
    assert solution.status != "proved" and solution.relative_l2_error < 1e-6
    assert 0.1 < solution.error_estimate / solution.relative_l2_error < 1_000
    assert solution.pick(1).relative_l2_error > solution.relative_l2_error
