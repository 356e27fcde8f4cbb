from contextlib import suppress

import pytest
import refereed
import spoilers
from hypothesis import given, settings
from hypothesis import strategies as st
from verdicts import FALSE, ONLY_NOT_PROVED, ONLY_UNDECIDED, TRUE

from symfex import SymfexError, check

pytestmark = pytest.mark.filterwarnings("ignore::symfex.SymfexWarning")


@pytest.mark.parametrize("name", FALSE)
def test_a_false_formula_does_not_pass(name):
    problem, formula = FALSE[name]()
    result = check(problem, formula, time_limit=200)
    if name in ONLY_NOT_PROVED:
        assert result.status != "proved"
    elif name in ONLY_UNDECIDED:
        assert not result
    else:
        assert result.status == "refuted" and len(result.point) == problem.space.size


@pytest.mark.parametrize("name", TRUE)
def test_a_true_formula_is_proved(name):
    assert check(*TRUE[name](), time_limit=200).status == "proved"


@pytest.mark.parametrize(
    "name", [name for name in refereed.FALSE if name not in refereed.STILL_ACCURATE]
)
def test_a_referees_false_formula_does_not_pass(name):
    with suppress(SymfexError):
        assert not check(*refereed.FALSE[name](), time_limit=3)


@pytest.mark.parametrize("name", refereed.STILL_ACCURATE)
def test_a_small_residual_is_no_proof(name):
    assert check(*refereed.FALSE[name](), time_limit=3).status != "proved"


@pytest.mark.parametrize("name", refereed.TRUE)
def test_a_referees_true_formula_is_not_refuted(name):
    wanted = "undecided" if name in refereed.STILL_UNDECIDED else "proved"
    assert check(*refereed.TRUE[name](), time_limit=200).status == wanted


@pytest.mark.parametrize("name", refereed.NEARLY)
def test_a_referees_formula_with_decimals_passes(name):
    assert check(*refereed.NEARLY[name](), time_limit=200)


@pytest.mark.parametrize("name", refereed.HIGHER)
def test_a_referees_higher_mode_gets_a_warning(name):
    assert "lowest mode" in check(*refereed.HIGHER[name](), time_limit=200).warnings[-1]


@settings(max_examples=24)
@given(st.integers(0, 999))
def test_a_spoiled_solution_never_passes(seed):
    assert spoilers.verdict(seed)[1] in ("refuted", "undecided")
