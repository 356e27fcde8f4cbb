import sympy as sp
from building import i, u, x, y
from sympy import Eq, cos, exp, log, pi, sin, sqrt

from symfex import Ball, Boundary, Box, Problem, Region
from symfex.proof.normal_form import reduces_to_zero
from symfex.proof.ruling import proves


def test_the_proof_itself_covers_every_piece_of_the_boundary():
    z = sp.IndexedBase("z", shape=(9,))
    ring = Region(Box({x: (-2, 2), y: (-2, 2)}), x**2 + y**2 > 1)
    for domain, arguments, partly_zero in [
        (Box({x: (0, 1), y: (0, 1)}), [x, y], x * y * (1 - x)),
        (ring, [x, y], x**2 + y**2 - 1),
        (ring, [x, y], (x**2 - 4) * (y**2 - 4)),
        (Ball([x, y]), [x, y], y - 1),
        (Box({z: (0, 1)}), [z], sp.Product(z[i], (i, 0, 8))),
        (Box({z: (0, 1)}), [z], z[0] * (1 - z[0])),
        (Ball(z), [z], sp.Sum(z[i] ** 4, (i, 0, 8)) - 1),
    ]:
        problem = Problem(
            Eq(u(*arguments), partly_zero), domain, conditions=[Boundary(u(*arguments))]
        )
        assert proves(Problem(problem.equations, domain), [partly_zero], 100)
        assert not proves(problem, [partly_zero], 100)


def test_the_zero_test():
    a = sp.Symbol("a", real=True)
    zeros = [
        sin(2 * a) - 2 * sin(a) * cos(a),
        sp.tanh(a) ** 2 + sp.cosh(a) ** -2 - 1,
        log(4 * a**2 + 4) - log(a**2 + 1) - 2 * log(2),
        sin(a + pi / 4) * sqrt(2) - sin(a) - cos(a),
    ]
    others = [
        sqrt(a**2) - a,
        sqrt((a - 1) ** 2) - a + 1,
        exp(a) - exp(a / 2),
        sqrt(2) + sqrt(3) - sqrt(5),
        (sin(a) ** 2 + cos(a) ** 2 - 1) / (sp.cosh(a) ** 2 - sp.sinh(a) ** 2 - 1),
    ]
    assert all(map(reduces_to_zero, zeros)) and not any(map(reduces_to_zero, others))
