import pytest
from building import i, t, u, x, y
from sympy import Derivative, DiracDelta, Eq, IndexedBase, Integral, Sum, Symbol, pi, sin

from symfex import laplacian, normal_derivative
from symfex.problem.typesetting.terminal import Blackboard

z = IndexedBase("z", shape=(50,))
f = u(x, y, t)


@pytest.mark.parametrize(
    ("expr", "arguments", "signs", "plain"),
    [
        (Eq(u(t).diff(t).subs(t, 0), 0), [t], "u′(0) = 0", "u'(0) = 0"),
        (Eq(f.diff(t), laplacian(f, [x, y]) / 3), [x, y, t], "u_t = Δu/3", "u_t = laplacian(u)/3"),
        # Neither is a Laplacian.
        (f.diff(x, 2) - f.diff(y, 2), [x, y, t], "u_xx - u_yy", "u_xx - u_yy"),
        (Sum(Derivative(u(z), z[i], 2), (i, 0, 8)), [z], "Σ[i=0..8](∂²u/∂zᵢ²)", None),
        (f - laplacian(f, [x, y]), [x, y, t], "-Δu + u", "-laplacian(u) + u"),
        (laplacian(u(z), z), [z], "Δu", "laplacian(u)"),
        (Sum(sin(pi * z[i]), (i, 0, 49)), [z], "Σᵢ(sin(π·zᵢ))", "sum_i(sin(pi*z_i))"),
        (sum(k * z[k] for k in range(1, 30)), [z], None, "z_1 + 2*z_2 + ... [29 terms]"),
        (f.diff(x).subs(x, 1) / (1 + y) ** 2, [x, y, t], "u_x(1, y, t)/(y + 1)²", None),
        (normal_derivative(f), [x, y, t], "∂u/∂n", "du/dn"),
        (DiracDelta(x - Symbol("xi"), 1), [x], "δ′(x - ξ)", "delta'(x - xi)"),
        (Integral(u(y), (y, 0, x)), [x], "∫[0..x] u(y) dy", "int[0..x] u(y) dy"),
    ],
)
def test_a_problem_is_shown_as_mathematics(expr, arguments, signs, plain):
    spatial = [own for own in arguments if own != t]
    fancy, in_ascii = (Blackboard(arguments, spatial, is_ascii)(expr) for is_ascii in (False, True))
    assert fancy == (signs or fancy) and in_ascii == (plain or in_ascii) and in_ascii.isascii()
