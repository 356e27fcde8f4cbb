"""Spoil true solutions, and see whether the checker notices: python benchmarks/spoilers.py [DRAWS]

Every spoiled formula is off by more than 1e-6 of the solution's size somewhere in the domain, so
none may be proved or accurate. Most spoilers vanish on the boundary or are harmonic, to hide well.
"""

import random
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import sympy as sp
from sympy import Abs, Eq, Function, Heaviside, Max, Rational, atan, cos, erfc, exp, pi, sin, tanh

import symfex
from symfex import Ball, Boundary, Box, Problem, Region, laplacian

x, y, w, t = sp.symbols("x y w t")
u = Function("u")


def _fraction(rng, low, high):
    return Rational(rng.randint(int(997 * low) + 1, int(997 * high) - 1), 997)


def _domain(rng):
    """Its coordinates, a function that vanishes on its boundary, a wall, and an inner point."""
    r2, hole = x**2 + y**2, Rational(1, 10 ** rng.randint(1, 6))
    square = Box({x: (-1, 1), y: (-1, 1)})
    domain, coordinates, walls = rng.choice(
        [
            (Box({x: (-1, 1)}), [x], [1 - x, 1 + x]),
            (square, [x, y], [1 - x, 1 + x, 1 - y, 1 + y]),
            (Ball([x, y]), [x, y], [1 - r2]),
            (Ball([x, y, w]), [x, y, w], [1 - r2 - w**2]),
            (Region(square, r2 > hole, r2 < 1), [x, y], [r2 - hole, 1 - r2]),
            (Region(square, x + y > -1), [x, y], [1 + x + y, 1 - x, 1 - y, 1 + x, 1 + y]),
        ]
    )
    center = {c: _fraction(rng, 0.35, 0.55) for c in coordinates}
    return domain, coordinates, sp.Mul(*walls), rng.choice(walls), center


def _true_solution(rng, domain, coordinates):
    a, b = Rational(rng.randint(1, 6), 2), Rational(rng.randint(1, 6), 3)
    last = coordinates[-1]
    truth = rng.choice(
        [sin(a * x) * exp(last), a * x + b * last**2, 1 / (3 + x + last), cos(b * x)]
    )
    operator = rng.choice(
        [
            lambda f: laplacian(f, coordinates),
            lambda f: f - laplacian(f, coordinates),
            lambda f: f**3 - laplacian(f, coordinates),
            lambda f: sum(sp.Derivative((2 + x) * f.diff(c), c) for c in coordinates),
        ]
    )
    f = u(*coordinates)
    equation = Eq(operator(f), operator(truth).doit(), evaluate=False)
    return Problem(equation, domain, conditions=[Boundary(Eq(f, truth))]), truth


def draw(seed):
    """The kind of spoiler, a problem, and a false formula."""
    rng = random.Random(seed)
    domain, coordinates, bubble, wall, center = _domain(rng)
    problem, truth = _true_solution(rng, domain, coordinates)
    sharp = sp.Integer(10) ** rng.choice([2, 4, 6, 9, 13, 20, 40])
    height = rng.choice([-1, 1]) * Rational(1, 10 ** rng.randint(0, 4))
    distance = sum((c - value) ** 2 for c, value in center.items())
    across = sum(
        rng.choice([1, 1, 2, -1]) * (c - v) for c, v in list(center.items())[: rng.randint(1, 2)]
    )
    unit = bubble / bubble.subs(center)
    kind = rng.choice(["layer", "bump", "kink", "jump", "pole", "huge"])
    if kind == "huge":
        return kind, *_with_a_huge_homogeneous_term(rng, height)
    spoilers = {
        "layer": [
            tanh(sharp * wall),
            1 - exp(-sharp * wall),
            exp(-sharp * wall),
            erfc(sharp * wall),
        ],
        "bump": [
            exp(-sharp * distance),
            unit / (1 + sharp * distance) ** 2,
            unit / sp.cosh(sharp * across),
            Max(1 - sharp * distance, 0) ** 3,
            unit * (atan(sharp * across + 1) - atan(sharp * across - 1)),
        ],
        "kink": [unit * Abs(across), Max(1 - sharp * Abs(across), 0) * unit, Max(across, 0)],
        "jump": [
            sp.sign(wall),
            Heaviside(1 - sharp * distance),
            unit * Heaviside(across),
            sp.Piecewise((1, Abs(across) < 1 / sharp), (0, True)),
        ],
        "pole": [unit / (sharp * across), sp.log(distance) / sharp, unit / (sharp * distance)],
    }
    return kind, problem, truth + height * rng.choice(spoilers[kind])


def _with_a_huge_homogeneous_term(rng, error):
    """At resonance any multiple of a mode may be added, so a huge one must hide no wrong rest."""
    size, n = sp.Integer(10) ** rng.randint(6, 30), rng.randint(1, 4)
    mode, line = size * sin(n * pi * x), Box({x: (0, 1)})
    if rng.random() < 0.5:
        f, truth = u(x), exp(x)
        equation = Eq(f.diff(x, 2) + (n * pi) ** 2 * f, (1 + (n * pi) ** 2) * truth)
        problem = Problem(equation, line, conditions=[Boundary(Eq(f, truth))])
        return problem, truth + mode + error * rng.choice([1, x, x * (1 - x)])
    f, truth = u(x, t), sin(pi * x) * cos(pi * t)
    conditions = [Boundary(f), Eq(u(x, 0), sin(pi * x)), f.diff(t).subs(t, 0)]
    problem = Problem(f.diff(t, 2) - f.diff(x, 2), line, (t, 0, 1), conditions)
    ripple = sin(size * pi * x) * cos(size * pi * t) / 10**11
    return problem, truth + ripple + error * x * (1 - x) * t**2


def verdict(seed):
    warnings.simplefilter("ignore", symfex.SymfexWarning)
    kind, problem, formula = draw(seed)
    return kind, str(symfex.check(problem, formula, time_limit=10).status)


if __name__ == "__main__":
    first, draws = 1_000, int(sys.argv[1]) if sys.argv[1:] else 2_000
    counts = Counter()
    with ProcessPoolExecutor(int(sys.argv[2]) if sys.argv[2:] else 2) as pool:
        for seed, outcome in enumerate(pool.map(verdict, range(first, first + draws)), first):
            counts[outcome] += 1
            if outcome[1] != "refuted":
                print(seed, *outcome, flush=True)
    for (kind, status), count in sorted(counts.items()):
        print(f"{kind:6} {status:10} {count}")
