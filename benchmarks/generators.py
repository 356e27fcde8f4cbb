"""Seeded manufactured problems: choose a solution, then make the data that it satisfies."""

import random

import sympy as sp
from sympy import Eq, Rational, cos, exp, pi, sin

from symfex import Ball, Boundary, Box, Problem, laplacian, normal_derivative

u, t, i = sp.Function("u"), sp.Symbol("t"), sp.Symbol("i", integer=True)
PAPER_OPERATORS = [lambda y: y, lambda y: y**2, lambda y: y**3, lambda y: y**4, exp, sin, cos]


def _number(rng):
    return Rational(rng.choice([-3, -2, -1, 1, 2, 3, 4, 5]), rng.choice([1, 1, 2, 3, 4]))


def _rate(rng):
    return rng.choice([Rational(1, 2), 1, 1, Rational(3, 2), 2])


def _manufactured(rng, w, coordinates, domain, timed, neumann=False):
    arguments = [*coordinates, t] if timed else coordinates
    nu, mu = (
        rng.choice([1, 2, Rational(1, 2), Rational(1, 10)]),
        rng.choice([1, 2, 3, Rational(1, 2)]),
    )
    reaction = rng.choice([lambda f: 0, lambda f: 0, lambda f: f**2 / 4, lambda f: f**3 / 10])

    def operator(f):
        return (
            (sp.Derivative(f, t) if timed else 0)
            - nu * laplacian(f, coordinates)
            + mu * f
            + reaction(f)
        )

    f = u(*arguments)
    conditions = [Boundary(Eq(normal_derivative(f), normal_derivative(w)) if neumann else Eq(f, w))]
    conditions += [Eq(u(*coordinates, 0), w.subs(t, 0))] if timed else []
    return Problem(
        Eq(operator(f), operator(w), evaluate=False),
        domain,
        (t, 0, 1) if timed else None,
        conditions,
        exact=w,
    )


def paper_tree(seed):
    """A tree of depth 3 over the paper's operators, with other constants, boxes, nu, mu and d."""
    rng = random.Random(seed)
    d = rng.choice([5, 10, 20, 35, 60, 100])
    x = sp.IndexedBase("x", shape=(d,))
    outer = rng.choice(PAPER_OPERATORS)

    def leaf():
        mean = sp.Sum(rng.choice(PAPER_OPERATORS)(x[i]), (i, 0, d - 1)) / d
        return rng.choice([-1, 1]) * _rate(rng) * mean / rng.choice([1, 2]) + rng.choice(
            [0, 0, Rational(1, 2), -1, 1]
        )

    inner = rng.choice([leaf, lambda: leaf() + leaf(), lambda: leaf() * leaf()])()
    w = _number(rng) * outer(inner) + rng.choice([0, 0, _number(rng)])
    box = Box({x: rng.choice([(-1, 1), (0, 1), (Rational(-1, 2), 1), (0, Rational(3, 2))])})
    return _manufactured(rng, w, [x], box, False) if w.has(x) else paper_tree(seed + 10**6)


def low_dimensional(seed):
    """One or two products of elementary factors, or one function of a sum, in 1 to 4 variables."""
    rng = random.Random(seed)
    space = list(sp.symbols("x y z")[: rng.choice([1, 1, 2, 2, 2, 3])])
    timed = rng.random() < 0.4
    variables = [*space, t] if timed else space

    def factor(v):
        k = _rate(rng)
        waves = [sin(rng.randint(1, 3) * pi * v), cos(2 * k * v), sin(k * v + 1)]
        others = [exp(-k * v), v, v**2, exp(-k * v**2), sp.cosh(k * v), 1 / (v + 2), sp.log(v + 2)]
        return rng.choice(rng.choice([waves, others]))

    def product():
        return _number(rng) * sp.Mul(
            *map(factor, rng.sample(variables, rng.randint(1, min(3, len(variables)))))
        )

    if rng.random() < 0.3:
        inner = sum(_rate(rng) * rng.choice([v, -v, v**2]) for v in variables)
        w = _number(rng) * rng.choice([sin, exp, sp.tanh, sp.atan, lambda y: 1 / (y + 12)])(inner)
    else:
        w = sum(product() for _ in range(rng.choice([1, 2, 2]))) + rng.choice([0, _number(rng)])
    box = Box({v: rng.choice([(0, 1), (-1, 1), (0, 2)]) for v in space})
    return _manufactured(rng, w, space, box, timed, neumann=rng.random() < 0.25)


def larger_tree(seed):
    """Sums and products of two to four factors, from a wide range of operators."""
    rng = random.Random(f"larger {seed}")
    space = list(sp.symbols("x y")[: rng.choice([1, 1, 2])])
    timed = rng.random() < 0.35
    variables = [*space, t] if timed else space

    def argument():
        a, b = rng.choice(variables), rng.choice(variables)
        parts = rng.choice([[a], [a], [a], variables, variables, [a**2], [a * b], [a**2, b]])
        return sum(rng.choice([-1, 1]) * _rate(rng) * part for part in parts) or a

    def positive():
        a = rng.choice(variables)
        squares = sum(v**2 for v in space)
        return rng.choice([1, 2]) + rng.choice([a + 1, a + 1, a**2, squares, exp(argument())])

    def factor():
        rarer, outer = [sp.tanh, sp.tanh, sp.cosh, sp.sinh, sp.atan, sp.erf], [exp, sin, sp.tanh]
        return rng.choices(
            [
                lambda: rng.choice([sin, cos])(rng.choice([1, 2, 3, pi]) * argument()),
                lambda: exp(argument()),
                lambda: rng.choice(variables) ** rng.choice([1, 1, 2, 3]),
                lambda: positive() ** rng.choice([-1, -1, -2, sp.S.Half, -sp.S.Half]),
                lambda: sp.log(positive()),
                lambda: rng.choice(rarer)(argument()),
                lambda: rng.choice(outer)(rng.choice([sin, cos, exp])(argument() / 2)),
            ],
            [5, 4, 3, 3, 1, 2.5, 0.7],
        )[0]()

    shape = rng.choice([[2], [2], [2], [1, 1], [1, 1], [2, 1], [2, 1], [3], [2, 2], [1, 1, 1]])
    w = sum(_number(rng) * sp.Mul(*(factor() for _ in range(count))) for count in shape)
    if not w.has(*space):
        return larger_tree(seed + 10**6)
    box = Box({v: rng.choice([(0, 1), (-1, 1), (0, 2)]) for v in space})
    return _manufactured(rng, w, space, box, timed, neumann=rng.random() < 0.25)


def high_dimensional(seed):
    """The structures take turns, so any twelve seeds in a row cover them all."""
    rng = random.Random(seed)
    d = rng.choice([10, 16, 24, 40, 64, 100])
    x = sp.IndexedBase("x", shape=(d,))
    phi = rng.choice([lambda y: y**2, lambda y: y**3, sin, cos, exp])
    outer = rng.choice([sin, cos, exp, sp.tanh, lambda y: y**2])
    a, b, c = (x[k] for k in rng.sample(range(d), 3))
    cut = rng.randint(3, d - 3)

    def total(body, first=0, last=d - 1):
        return sp.Sum(body, (i, first, last))

    weights = [Rational(rng.randint(-9, 9) or 1, 10) for _ in range(d)]
    structures = [
        exp(-_rate(rng) * t) * total(phi(x[i])) + _number(rng) * t,
        sum(weight * phi(x[k]) for k, weight in enumerate(weights)),
        _number(rng) * total(phi(x[i]), 0, cut - 1) + Rational(7, 2) * total(phi(x[i]), cut),
        rng.choice([a * sin(2 * b) + c**2, exp(a - b) * cos(c), outer(a + 2 * b), a * b * c]),
        sp.Product(rng.choice([1 + x[i] ** 2 / d, cos(x[i] / 2), 1 + x[i] / d]), (i, 0, d - 1)),
        total(
            rng.choice([sin, cos, exp, sp.tanh])(rng.choice([2, 3, pi]) * x[i] + rng.choice([0, 1]))
        ),
        rng.choice([exp, sin, sp.log, lambda y: 1 / y, sp.sqrt])(1 + total(x[i] ** 2) / d),
        outer(sum(weight * x[k] for k, weight in enumerate(weights)) / 4),
        total(
            rng.choice(
                [
                    x[i] * x[i + 1],
                    (x[i] - x[i + 1]) ** 2,
                    sin(x[i] + x[i + 1]),
                    x[i] ** 2 * x[i + 1],
                ]
            ),
            0,
            d - 2,
        ),
        outer(_rate(rng) * total(x[i] ** 2)),
        outer(_rate(rng) * total(x[i]) / d - _rate(rng) * t),
        None,
    ]
    kind = seed % len(structures)
    if (w := structures[kind]) is None:
        length, lam = rng.choice([1, 2, pi]), sp.Symbol("lam")
        w = sp.Product(sin(pi * x[i] / length), (i, 0, d - 1))
        equation = Eq(-laplacian(u(x), x) + rng.randint(0, 3) * u(x), lam * u(x))
        return Problem(equation, Box({x: (0, length)}), None, [Boundary(Eq(u(x), 0))], lam, w)
    domain = Ball(x) if kind == 9 else Box({x: rng.choice([(0, 1), (-1, 1)])})
    return _manufactured(rng, w, [x], domain, w.has(t), neumann=kind == 9)
