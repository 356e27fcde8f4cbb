"""Poisson's formula on a half-plane or a quarter-plane, for the data with which it closes.

With z = along + i depth, the answer is the imaginary part of Cauchy's integral of the data.
"""

from collections import defaultdict
from collections.abc import Iterator

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.linear import Linear, Side
from symfex.hints.pieces.setting import WHOLE_LINE, Setting
from symfex.hints.pieces.steps import Stretch, step_integral, stretches, tested, with_masses_apart
from symfex.problem.undetermined import terms_of


def is_potential(equation: Linear) -> bool:
    ends = equation.setting.ends
    is_open = all(sp.Tuple(*own).has(*WHOLE_LINE) for own in ends.values())
    is_laplace = set(equation.weights) == {(x, x) for x in ends} and equation.source == 0
    is_simple = all(set(s.weights) in ({()}, {(s.variable,)}) for s in equation.sides)
    walls = [side.variable for side in equation.sides]
    return (
        len(ends) == 2 and is_open and is_laplace and is_simple and 0 < len(walls) == len({*walls})
    )


def by_poissons_formula(equation: Linear) -> Iterator[sp.Expr]:
    equation = equation.in_steps()
    yield sp.Add(*(_of_wall(wall, equation) for wall in equation.sides))


def _of_wall(wall: Side, equation: Linear) -> sp.Expr:
    """The other wall, if there is one, gets zero by an image."""
    setting, y = equation.setting, wall.variable
    (x,) = set(setting.variables) - {y}
    ratio = sp.cancel(equation.weight(x, x) / equation.weight(y, y))
    if not (setting.is_constant(ratio) and setting.number(ratio) > 0):
        raise NoClosedForm
    stretch = setting.root(ratio) * (1 if wall.end == setting.ends[y][0] else -1)
    data, line = wall.data / sum(wall.weights.values()), setting.with_variable(x)
    for other in equation.sides_of(x):
        data = other.with_image(data, -data if () in other.weights else data, setting)
    plane = _HalfPlane(x, line)
    if () in wall.weights:
        found = plane.cauchy(data)[1]
    else:
        found = -plane.cauchy(step_integral(data / stretch, x, line))[0]
    return found.xreplace({plane.depth: stretch * (y - wall.end)})


class _HalfPlane:
    """A complex value is a column of its real and imaginary parts."""

    def __init__(self, x: sp.Symbol, line: Setting) -> None:
        self.x, self.line = x, line
        self.depth, self.z = sp.Dummy(positive=True), sp.Dummy()

    def cauchy(self, data: sp.Expr) -> sp.Matrix:
        """The integral of data(s) / (pi (s - z))."""
        x, (regular, masses) = self.x, with_masses_apart(data, self.x)
        total = self._parts(tested(masses, 1 / (sp.pi * (x - self.z)), x, self.line))
        for part in stretches(regular, x, self.line):
            is_whole = part.low.is_infinite and part.high.is_infinite
            total += self._of_waves(part.formula) if is_whole else self._of_rational(part)
        return total

    def _parts(self, rational: sp.Expr) -> sp.Matrix:
        """Of a rational function of z, with each factor of its denominator as a sum of squares."""
        top, bottom = sp.fraction(sp.factor(rational))
        top, size = top.xreplace({self.z: self.x + sp.I * self.depth}), sp.S.One
        for factor, power in (f.as_base_exp() for f in sp.Mul.make_args(bottom)):
            if not factor.has(self.z):
                top /= factor**power
                continue
            polynomial = sp.Poly(factor, self.z)
            top /= polynomial.LC() ** power
            for pole in self._roots(polynomial):
                a, b = (
                    own - c
                    for own, c in zip((self.x, self.depth), pole.as_real_imag(), strict=True)
                )
                top, size = top * (a - sp.I * b) ** power, size * (a**2 + b**2) ** power
        return sp.Matrix([sp.factor(part) / size for part in sp.expand(top).as_real_imag()])

    def _roots(self, polynomial: sp.Poly) -> list[sp.Expr]:
        roots = sp.roots(polynomial, multiple=True)
        if len(roots) != polynomial.degree():
            raise NoClosedForm
        return roots

    def _of_rational(self, part: Stretch) -> sp.Matrix:
        """f(z) log(s - z) between the ends, plus the integral of (f(s) - f(z)) / (s - z)."""
        x, z, f = self.x, self.z, sp.cancel(part.formula)
        if not f.is_rational_function(x):
            raise NoClosedForm
        ends = ((part.low, -1), (part.high, 1))
        size = sum(
            s * sp.log((x - a) ** 2 + self.depth**2) / 2 for a, s in ends if not a.is_infinite
        )
        angle = sum(
            s * (sp.sign(a) * sp.pi / 2 if a.is_infinite else -sp.atan((x - a) / self.depth))
            for a, s in ends
        )
        total = sp.Matrix([[size, -angle], [angle, size]]) * self._parts(f.xreplace({x: z}))
        top, bottom = sp.fraction(f)
        cross = sp.cancel((top * bottom.xreplace({x: z}) - top.xreplace({x: z}) * bottom) / (x - z))
        for (power,), weight in sp.Poly(cross, x).terms():
            moment = self._finite_part(x**power / bottom, part)
            total += moment * self._parts(weight / bottom.xreplace({x: z}))
        return total / sp.pi

    def _finite_part(self, rational: sp.Expr, part: Stretch) -> sp.Expr:
        """Of its integral. Powers and logarithms that grow at infinity cancel in the end."""
        x = self.x
        found = self.line.with_variable(x, part[:2]).antiderivative(rational, x)

        def at(end: sp.Expr) -> sp.Expr:
            if not end.is_infinite:
                return found.xreplace({x: end})
            far = found.replace(sp.log, lambda a: sp.log(abs(sp.LC(a, x))))
            far = far.replace(
                sp.atan, lambda a: self.line.sign(sp.LC(a, x)) * sp.sign(end) * sp.pi / 2
            )
            return sp.div(*sp.fraction(sp.cancel(far)), x)[0].xreplace({x: sp.S.Zero})

        return at(part.high) - at(part.low)

    def _of_waves(self, data: sp.Expr) -> sp.Matrix:
        """On the whole line, by residues: rational functions times sines and cosines."""
        x, z, total = self.x, self.z, sp.zeros(2, 1)
        waves: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        plain = data.replace(sp.sinc, lambda a: sp.sin(a) / a).rewrite([sp.sin, sp.cos], sp.exp)
        for shape, scale in terms_of(plain, x).items():
            rational, wave = shape.as_independent(sp.exp, as_Add=False)
            waves[sp.cancel(wave.diff(x) / (sp.I * wave))] += scale * rational
        for frequency, rational in waves.items():
            if not (frequency.is_real and rational.is_rational_function(x)):
                raise NoClosedForm
            # A wave and its conjugate give the same, so one of them counts twice.
            if frequency == 0 or self.line.sign(frequency) > 0:
                own = self._of_wave(sp.cancel(sp.I * rational.xreplace({x: z})), frequency)
                total += own * (1 if frequency == 0 else 2)
        return total

    def _of_wave(self, rational: sp.Expr, frequency: sp.Expr) -> sp.Matrix:
        """The wave itself, with each pole that is not below the edge moved to its mirror image."""
        z, angle = self.z, frequency * self.x
        top, bottom = sp.fraction(rational)
        poles, upper, mirrored = self._roots(sp.Poly(bottom, z)), sp.S.Zero, sp.S.Zero
        for pole in (p for p in dict.fromkeys(poles) if self.line.number(sp.im(p)) >= 0):
            others = sp.Mul(sp.LC(bottom, z), *(z - p for p in poles if p != pole))
            regular, count = top * sp.exp(sp.I * frequency * z) / others, poles.count(pole)
            for n in range(count):
                share = sp.expand_complex(regular.diff(z, n).xreplace({z: pole})) / sp.factorial(n)
                upper += share / (z - pole) ** (count - n)
                if sp.im(pole) != 0:
                    mirrored -= sp.conjugate(share) / (z - sp.conjugate(pole)) ** (count - n)
        if frequency == 0:
            return self._parts(sp.div(top, bottom, z)[0] + 2 * mirrored)
        turn = sp.Matrix([[sp.cos(angle), -sp.sin(angle)], [sp.sin(angle), sp.cos(angle)]])
        wave = sp.exp(-frequency * self.depth) * turn * self._parts(rational)
        return wave + self._parts(mirrored - upper)
