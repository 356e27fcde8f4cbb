"""Separable problems of every kind that symfex takes; model-written, and used for tuning."""

from sympy import (
    Abs,
    DiracDelta,
    Eq,
    Function,
    Heaviside,
    I,
    Min,
    Piecewise,
    Rational,
    atan2,
    exp,
    oo,
    pi,
    sin,
    symbols,
)

from symfex import Ball, Boundary, Box, Problem, Region, laplacian, normal_derivative

x, y, z, r, t, theta, lam = symbols("x y z r t theta lam")
L, H, a, c, h, k, omega = symbols("L H a c h k omega", positive=True)
n = symbols("n", integer=True, positive=True)
u = Function("u")
HALF, FOREVER = Rational(1, 2), (t, 0, oo)
rod, plate, film, line = u(x, t), u(x, y), u(x, y, t), u(x)
disc, radial = u(r, theta), u(r, t)


def at(f, variable, place, order=0):
    return f.diff(variable, order).subs(variable, place)


def held(f, variable, *places, order=0):
    return [Eq(at(f, variable, place, order), 0) for place in places]


def on_a_rod(equation, conditions, start=(0,), ends=(0, 1), f=rod):
    initial = [Eq(at(f, t, 0, order), value) for order, value in enumerate(start)]
    return Problem(equation, Box({f.args[0]: ends}), FOREVER, [*conditions, *initial])


def mode(equation, conditions, ends, number, variable=x):
    return Problem(
        equation, Box({variable: ends}), conditions=conditions, eigenvalue=lam, mode=number
    )


HEAT, WAVE = Eq(rod.diff(t), rod.diff(x, 2)), Eq(rod.diff(t, 2), rod.diff(x, 2))
BEAM = Eq(rod.diff(t, 2) + rod.diff(x, 4), 0)
STRING = Eq(-line.diff(x, 2), lam * line)
IN_A_DISC = disc.diff(r, 2) + disc.diff(r) / r + disc.diff(theta, 2) / r**2
AXIAL = radial.diff(r, 2) + radial.diff(r) / r
AROUND = [Eq(at(disc, theta, 0, j), at(disc, theta, 2 * pi, j)) for j in (0, 1)]
ZERO, BOTH = Boundary(Eq(plate, 0)), held(rod, x, 0, 1)
SQUARE = Box({x: (0, 1), y: (0, 1)})
cube, can = u(x, y, z), u(r, z)

PROBLEMS = {
    "robin": lambda: on_a_rod(HEAT, [*held(rod, x, 0), Eq(at(rod, x, 1, 1) + u(1, t), 0)], [x]),
    "robin_in_symbols": lambda: on_a_rod(
        Eq(rod.diff(t), k * rod.diff(x, 2)),
        [*held(rod, x, 0, order=1), Eq(at(rod, x, L, 1), -h * (u(L, t) - c))],
        [0],
        (0, L),
    ),
    "robin_at_both_ends": lambda: on_a_rod(
        HEAT, [Eq(at(rod, x, 0, 1), u(0, t)), Eq(at(rod, x, 1, 1), -2 * u(1, t))], [1]
    ),
    "robin_that_gains": lambda: on_a_rod(
        HEAT, [*held(rod, x, 0), Eq(at(rod, x, 1, 1), 2 * u(1, t))], [1]
    ),
    "ring": lambda: on_a_rod(
        HEAT,
        [Eq(u(-1, t), u(1, t)), Eq(at(rod, x, -1, 1), at(rod, x, 1, 1))],
        [Abs(x) + x],
        (-1, 1),
    ),
    "flux_in": lambda: on_a_rod(HEAT, [*held(rod, x, 0, order=1), Eq(at(rod, x, 1, 1), 1)]),
    "swinging_end": lambda: on_a_rod(HEAT, [*held(rod, x, 0), Eq(u(1, t), sin(omega * t))]),
    "duhamel": lambda: on_a_rod(Eq(rod.diff(t), rod.diff(x, 2) + 1 / (1 + t)), BOTH),
    "switched_source": lambda: on_a_rod(Eq(rod.diff(t), rod.diff(x, 2) + Heaviside(1 - t)), BOTH),
    "hot_spot": lambda: on_a_rod(HEAT, BOTH, [DiracDelta(x - Rational(1, 3))]),
    "drift": lambda: on_a_rod(Eq(rod.diff(t) + 2 * rod.diff(x), rod.diff(x, 2) - rod), BOTH, [1]),
    "gaussian_start": lambda: on_a_rod(HEAT, BOTH, [exp(-20 * (x - HALF) ** 2)]),
    "euler_rod": lambda: on_a_rod(
        Eq(rod.diff(t), x**2 * rod.diff(x, 2) + x * rod.diff(x)), held(rod, x, 1, 2), [1], (1, 2)
    ),
    "struck_string": lambda: on_a_rod(
        Eq(rod.diff(t, 2), c**2 * rod.diff(x, 2)),
        held(rod, x, 0, L),
        [0, Piecewise((1, (x > L / 4) & (x < L / 2)), (0, True))],
        (0, L),
    ),
    "resonant_string": lambda: on_a_rod(
        Eq(rod.diff(t, 2), rod.diff(x, 2) + sin(pi * t)), BOTH, [0, 0]
    ),
    "driven_string": lambda: on_a_rod(
        WAVE, [*held(rod, x, 0), Eq(u(1, t), sin(omega * t))], [0, 0]
    ),
    "plucked_anywhere": lambda: on_a_rod(WAVE, BOTH, [Min(3 * x, 3 * (1 - x) / 2), 0]),
    "telegraph": lambda: on_a_rod(
        Eq(rod.diff(t, 2) + 20 * rod.diff(t), rod.diff(x, 2)), BOTH, [x * (1 - x), 0]
    ),
    "hanging_chain": lambda: on_a_rod(
        Eq(rod.diff(t, 2), x * rod.diff(x, 2) + rod.diff(x)), held(rod, x, 1), [1 - x, 0]
    ),
    "cantilever": lambda: on_a_rod(
        BEAM,
        [
            *held(rod, x, 0),
            *held(rod, x, 0, order=1),
            *held(rod, x, 1, order=2),
            *held(rod, x, 1, order=3),
        ],
        [x**2 * (3 - x), 0],
    ),
    "clamped_beam": lambda: on_a_rod(BEAM, [*BOTH, *held(rod, x, 0, 1, order=1)], [0, 1]),
    "particle_in_a_box": lambda: on_a_rod(
        Eq(I * rod.diff(t), -rod.diff(x, 2) / 2), BOTH, [x * (1 - x)]
    ),
    "cylinder": lambda: on_a_rod(
        Eq(radial.diff(t), k * AXIAL), held(radial, r, a), [1], (0, a), radial
    ),
    "cooled_cylinder": lambda: on_a_rod(
        Eq(radial.diff(t), AXIAL), [Eq(at(radial, r, 1, 1) + u(1, t), 0)], [1 - r**2], f=radial
    ),
    "drum": lambda: on_a_rod(
        Eq(radial.diff(t, 2), AXIAL), held(radial, r, 1), [1 - r**2, 0], f=radial
    ),
    "pipe": lambda: on_a_rod(Eq(radial.diff(t), AXIAL), held(radial, r, 1, 2), [1], (1, 2), radial),
    "cooled_sphere": lambda: on_a_rod(
        Eq(radial.diff(t), AXIAL + radial.diff(r) / r),
        [Eq(at(radial, r, 1, 1), -3 * u(1, t))],
        [1],
        f=radial,
    ),
    "lid": lambda: Problem(
        Eq(laplacian(plate, [x, y]), 0),
        Box({x: (0, L), y: (0, H)}),
        conditions=[*held(plate, x, 0, L), *held(plate, y, 0), Eq(u(x, H), c)],
    ),
    "four_sides": lambda: Problem(
        Eq(laplacian(plate, [x, y]), 0),
        SQUARE,
        conditions=[Eq(u(0, y), y), Eq(u(1, y), 2), Eq(u(x, 0), x**2), Eq(at(plate, y, 1, 1), 1)],
    ),
    "torsion": lambda: Problem(Eq(-laplacian(plate, [x, y]), 1), SQUARE, conditions=[ZERO]),
    "point_source": lambda: Problem(
        Eq(-laplacian(plate, [x, y]), DiracDelta(x - HALF) * DiracDelta(y - HALF / 2)),
        SQUARE,
        conditions=[ZERO],
    ),
    "helmholtz": lambda: Problem(
        Eq(laplacian(plate, [x, y]) + 30 * plate, x * y), SQUARE, conditions=[ZERO]
    ),
    "insulated_plate": lambda: Problem(
        Eq(laplacian(plate, [x, y]), 0),
        SQUARE,
        conditions=[
            *held(plate, x, 0, 1, order=1),
            *held(plate, y, 0, order=1),
            Eq(at(plate, y, 1, 1), x - HALF),
        ],
    ),
    "navier_plate": lambda: Problem(
        Eq(laplacian(laplacian(plate, [x, y]), [x, y]), 1),
        SQUARE,
        conditions=[ZERO, *held(plate, x, 0, 1, order=2), *held(plate, y, 0, 1, order=2)],
    ),
    "cooling_square": lambda: Problem(
        Eq(film.diff(t), laplacian(film, [x, y])),
        SQUARE,
        FOREVER,
        [Boundary(Eq(film, 0)), Eq(u(x, y, 0), 1)],
    ),
    "heated_edge": lambda: Problem(
        Eq(film.diff(t), laplacian(film, [x, y])),
        SQUARE,
        FOREVER,
        [*held(film, x, 0, 1), *held(film, y, 0), Eq(u(x, 1, t), 1), Eq(u(x, y, 0), 0)],
    ),
    "cube": lambda: Problem(
        Eq(laplacian(cube, [x, y, z]), 0),
        Box({x: (0, 1), y: (0, 1), z: (0, 1)}),
        conditions=[
            *held(cube, x, 0, 1),
            *held(cube, y, 0, 1),
            *held(cube, z, 0),
            Eq(u(x, y, 1), 1),
        ],
    ),
    "can_lid": lambda: Problem(
        Eq(can.diff(r, 2) + can.diff(r) / r + can.diff(z, 2), 0),
        Box({r: (0, 1), z: (0, 2)}),
        conditions=[*held(can, r, 1), *held(can, z, 0), Eq(u(r, 2), 1)],
    ),
    "can_wall": lambda: Problem(
        Eq(can.diff(r, 2) + can.diff(r) / r + can.diff(z, 2), 0),
        Box({r: (0, 1), z: (0, 2)}),
        conditions=[Eq(u(1, z), 1), *held(can, z, 0, 2)],
    ),
    "half_hot_disc": lambda: Problem(
        Eq(IN_A_DISC, 0),
        Box({r: (0, a), theta: (0, 2 * pi)}),
        conditions=[*AROUND, Eq(u(a, theta), Piecewise((1, theta < pi), (0, True)))],
    ),
    "helmholtz_disc": lambda: Problem(
        Eq(IN_A_DISC + disc, 0),
        Box({r: (0, 1), theta: (0, 2 * pi)}),
        conditions=[*AROUND, Eq(u(1, theta), theta)],
    ),
    "outside_a_disc": lambda: Problem(
        Eq(IN_A_DISC, 0),
        Box({r: (1, oo), theta: (0, 2 * pi)}),
        conditions=[*AROUND, Eq(u(1, theta), theta)],
    ),
    "wedge": lambda: Problem(
        Eq(IN_A_DISC, 0),
        Box({r: (0, 1), theta: (0, pi / 3)}),
        conditions=[*held(disc, theta, 0, pi / 3), Eq(u(1, theta), 1)],
    ),
    "disc_as_a_ball": lambda: Problem(
        Eq(laplacian(plate, [x, y]), 0), Ball([x, y]), conditions=[Boundary(Eq(plate, Abs(y)))]
    ),
    "cooling_ball": lambda: Problem(
        Eq(film.diff(t), laplacian(film, [x, y])),
        Ball([x, y], 2),
        FOREVER,
        [Boundary(Eq(normal_derivative(film), 0)), Eq(u(x, y, 0), x)],
    ),
    "half_disc": lambda: Problem(
        Eq(-laplacian(plate, [x, y]), 1),
        Region(Box({x: (-1, 1), y: (0, 1)}), x**2 + y**2 < 1),
        conditions=[ZERO],
    ),
    "ring_as_a_region": lambda: Problem(
        Eq(laplacian(plate, [x, y]), 0),
        Region(Box({x: (-2, 2), y: (-2, 2)}), x**2 + y**2 < 4, x**2 + y**2 > 1),
        conditions=[
            Boundary(Eq(plate, 0), where=x**2 + y**2 < 2),
            Boundary(Eq(plate, atan2(y, x) ** 2), where=x**2 + y**2 > 2),
        ],
    ),
    "hemispheres": lambda: Problem(
        Eq(laplacian(cube, [x, y, z]), 0),
        Ball([x, y, z]),
        conditions=[Boundary(Eq(cube, Heaviside(z)))],
    ),
    "all_modes": lambda: mode(STRING, held(line, x, 0, L), (0, L), n),
    "all_free_modes": lambda: mode(STRING, held(line, x, 0, 1, order=1), (0, 1), n),
    "all_robin_modes": lambda: mode(
        STRING, [*held(line, x, 0), Eq(at(line, x, 1, 1) + u(1), 0)], (0, 1), n
    ),
    "third_robin_mode": lambda: mode(
        STRING, [*held(line, x, 0), Eq(at(line, x, 1, 1) + u(1), 0)], (0, 1), 3
    ),
    "all_bessel_modes": lambda: mode(
        Eq(line.diff(x, 2) + line.diff(x) / x + lam * line, 0), held(line, x, a), (0, a), n
    ),
    "all_legendre_modes": lambda: mode(
        Eq(((1 - x**2) * line.diff(x)).diff(x) + lam * line, 0), [], (-1, 1), n
    ),
    "all_euler_modes": lambda: mode(
        Eq((x * line.diff(x)).diff(x) + lam * line / x, 0), held(line, x, 1, 2), (1, 2), n
    ),
    "all_cantilever_modes": lambda: mode(
        Eq(line.diff(x, 4), lam * line),
        [
            *held(line, x, 0),
            *held(line, x, 0, order=1),
            *held(line, x, 1, order=2),
            *held(line, x, 1, order=3),
        ],
        (0, 1),
        n,
    ),
    "all_hermite_modes": lambda: mode(
        Eq(-line.diff(x, 2) + x**2 * line, lam * line), [], (-oo, oo), n
    ),
    "second_mode_of_a_square": lambda: Problem(
        Eq(-laplacian(plate, [x, y]), lam * plate),
        SQUARE,
        conditions=[ZERO],
        eigenvalue=lam,
        mode=2,
    ),
    "fourth_mode_of_a_disc": lambda: Problem(
        Eq(-laplacian(plate, [x, y]), lam * plate),
        Ball([x, y]),
        conditions=[ZERO],
        eigenvalue=lam,
        mode=4,
    ),
}
