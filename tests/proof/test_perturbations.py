import sympy as sp
from building import dirichlet, i, x, y, z
from hypothesis import given
from hypothesis import strategies as st

import symfex

SHAPES = [
    lambda a, b: (a * sp.sin(b * x) * sp.exp(y), [x, y]),
    lambda a, b: (sp.log(a + b * x**2), [x]),
    lambda a, b: (sp.tanh(a * x - b * y) ** 2, [x, y]),
    lambda a, b: (a * sp.exp(sp.Sum(sp.cos(b * z[i]), (i, 0, 3)) / 4), [z]),
    lambda a, b: (sp.Sum(a / (1 + b * z[i] ** 2), (i, 0, 3)), [z]),
]


@given(
    st.sampled_from(SHAPES),
    st.integers(1, 5),
    st.integers(1, 5),
    st.booleans(),
    st.sampled_from([9, 14, 40]),
)
def test_a_perturbed_solution_is_never_proved(shape, a, b, first, digits):
    a, b, error = sp.Rational(a, 2), sp.Rational(b, 3), sp.Rational(1, 10**digits)
    w, coordinates = shape(a, b)
    problem = dirichlet(w, coordinates)
    assert symfex.check(problem, w).status == "proved"
    assert (
        symfex.check(
            problem, (shape(a + error, b) if first else shape(a, b + error))[0], time_limit=0.7
        ).status
        != "proved"
    )
