import pytest
import sympy as sp
from sympy import Derivative, DiracDelta, Eq, Heaviside, Max, Piecewise, Rational

from symfex import Ball, Box, Problem, laplacian
from symfex.errors import NotSupportedError
from symfex.problem.cuts import Cuts
from symfex.problem.transmission import transmission, with_sides

x, y = sp.symbols("x y")
a = sp.Symbol("a", positive=True)
u = sp.Function("u")
SQUARE = Box({x: (-2, 2), y: (-2, 2)})


def on_line(residual, high=2, **more):
    return Cuts(Problem(Eq(residual, 0), Box({x: (0, high)}), **more))


def left_over(cuts, below, above, place):
    (cut,) = cuts.interfaces
    conditions = transmission(cuts, cut)
    return [sp.simplify(with_sides(cuts, c, [below], [above]).subs(place)) for c in conditions]


@pytest.mark.parametrize(
    ("source", "places"),
    [
        (Heaviside(x - 1) + Heaviside(x - 5) + Heaviside(x), [1]),
        (abs(abs(x - 1) - Rational(1, 2)), [Rational(1, 2), 1, Rational(3, 2)]),
        (sp.floor(2 * x), [Rational(1, 2), 1, Rational(3, 2)]),
        (sp.sign(sp.sin(4 * x)), [sp.pi / 4, sp.pi / 2]),
        (Max(x**2, 2), [sp.sqrt(2)]),
        (abs(u(x)), []),
    ],
)
def test_breakpoints_and_branches(source, places):
    cuts = on_line(u(x).diff(x) - source)
    assert cuts.breakpoints == places
    if places:
        joined = cuts.joined(cuts.branch(source, piece) for piece in cuts.pieces)
        assert all(
            joined.subs(x, k) == source.subs(x, k)
            for k in Rational(1, 7) * sp.Array([1, 4, 6, 8, 10, 13])
        )


def test_a_breakpoint_may_be_a_parameter():
    assert on_line(u(x).diff(x, 2) - DiracDelta(2 * x - a), a).breakpoints == [a / 2]


@pytest.mark.parametrize(
    ("residual", "below", "above"),
    [
        (Derivative(Piecewise((1, x < 1), (3, True)) * u(x).diff(x), x), 3 * x, 2 + x),
        (Piecewise((1, x < 1), (3, True)) * u(x).diff(x, 2), x, x),
        (u(x).diff(x, 2) - DiracDelta(2 - 2 * x), 0, (x - 1) / 2),
        (u(x).diff(x, 2) - x * DiracDelta(x - 1, 1), 0, 2 - x),
        (u(x).diff(x, 4) - DiracDelta(2 - 2 * x, 1), 0, -((x - 1) ** 2) / 8),
        (u(x).diff(x, 2) - u(x) * DiracDelta(x - 1), 3, 3 * x),
        (Derivative(Heaviside(x - 1) + u(x).diff(x) ** 3, x), x, 1),
    ],
)
def test_transmission_in_one_variable(residual, below, above):
    cuts, below = on_line(residual), sp.S(below)
    assert not any(left_over(cuts, below, sp.S(above), {x: 1}))
    assert any(left_over(cuts, below, above + x - 1, {x: 1}))
    assert any(left_over(cuts, below, above + sp.S.One, {x: 1}))


def test_transmission_across_a_circle():
    f, squared = u(x, y), x**2 + y**2
    k = Piecewise((5, sp.sqrt(squared) < 1), (1, True))
    flux = Derivative(k * f.diff(x), x) + Derivative(k * f.diff(y), y)
    cuts, place = Cuts(Problem(flux, Ball([x, y], 2))), {x: Rational(3, 5), y: Rational(4, 5)}
    assert cuts.levels == [squared - 1]
    assert left_over(cuts, x, x * (3 - 2 / squared), place) == [0, 0]
    assert any(left_over(cuts, x, x, place))


def test_a_small_inclusion_is_found():
    inside = (x - 1) ** 2 + y**2 < Rational(1, 10**6)
    equation = laplacian(u(x, y), [x, y]) - Piecewise((1, inside), (0, True))
    assert len(Cuts(Problem(equation, SQUARE)).pieces) == 2


def test_a_point_source_is_no_cut():
    equation = Eq(laplacian(u(x, y), [x, y]), 3 * x * DiracDelta(2 * x - 1) * DiracDelta(y))
    cuts = Cuts(Problem(equation, SQUARE))
    (source,) = cuts.point_sources
    assert (cuts.levels, source.place, source.weight) == ([], (sp.S.Half, 0), -Rational(3, 4))
    dipole = Eq(equation.lhs, DiracDelta(x, 1) * DiracDelta(y))
    with pytest.raises(NotSupportedError, match="product of deltas"):
        _ = Cuts(Problem(dipole, SQUARE)).levels
