import numpy as np
import pytest
import sympy as sp
from building import dirichlet, x

from symfex.expression.nodes import Apply, Variable, affine, parameters
from symfex.expression.operators import SIN
from symfex.fitting import screening
from symfex.fitting.model import Fit
from symfex.settings import Settings
from symfex.solving.preparing import source_of


def test_only_a_candidate_that_can_still_gain_takes_more_steps(monkeypatch):
    objective = source_of(dirichlet(sp.sin(5 * x), [x]), Settings()).objective(80, 2)
    line = (affine([(1.0, Variable(0))], 0.0),)
    wave = (affine([(1.0, Apply(SIN, affine([(4.0, Variable(0))], 0.3)))], 0.0),)
    entrants, descent = [], screening._Descent

    def recorded(objective, fits, *others):
        entrants.append([fit.shape for fit in fits])
        return descent(objective, fits, *others)

    monkeypatch.setattr(screening, "_Descent", recorded)
    with np.errstate(all="ignore"):
        fits, _ = screening._in_stages(objective, [line, wave], np.ones(2))
    assert entrants[:2] == [[line, wave], [wave]]
    assert fits[1].loss < 1e-13 and parameters(fits[1].trees)[2] == pytest.approx(5)


def test_a_scale_that_grows_from_next_to_nothing_leaves_the_slopes_finite():
    objective = source_of(dirichlet(sp.sin(5 * x), [x]), Settings()).objective(80, 2)
    faint = (affine([(1e-170, Apply(SIN, affine([(4.0, Variable(0))], 0.3)))], 0.0),)
    with np.errstate(all="ignore"):
        descent = screening._Descent(objective, [Fit(faint, np.inf)], fresh=True)
    assert np.isfinite(descent.gram).all()
