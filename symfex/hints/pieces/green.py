"""Point sources in several variables: a fundamental solution, and its images in the walls."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.charts import center_of
from symfex.hints.pieces.folding import contact_of
from symfex.hints.pieces.layers import in_layers
from symfex.hints.pieces.linear import linear_form
from symfex.hints.pieces.setting import Setting
from symfex.hints.pieces.stack import Stack, cuts_of, walls_of
from symfex.problem.calculus import Field, partial, resolve, written_out
from symfex.problem.constraints import Kind
from symfex.problem.cuts import Piece
from symfex.problem.problem import Problem

_MOST_IMAGES = 24
# Of the squared distance.
Kernel = Callable[[sp.Expr], sp.Expr]


class Charge(NamedTuple):
    place: sp.ImmutableMatrix
    weight: sp.Expr


def of_point_sources(problem: Problem) -> Iterator[list[sp.Expr]]:
    medium = _Medium(problem)
    for method in (medium.from_the_center, medium.by_images, medium.beside_another):
        with suppress(NoClosedForm):
            yield [method()]


class _Medium:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.cuts = problem, cuts_of(problem)
        space, self.x = problem.space, sp.ImmutableMatrix(self.cuts.variables)
        sources = self.cuts.point_sources
        self.charges = [Charge(sp.ImmutableMatrix(own.place), -own.weight) for own in sources]
        self.setting = Setting({sp.Dummy(): (sp.S.Zero, sp.S.One)}, problem.sample)
        ends = [(v, end) for v in self.x for end in space.ends(v) if not end.is_infinite]
        faces = [] if space.ball else [v - end for v, end in ends]
        self.walls = [*walls_of(problem), *filter(self._is_touched, faces)]

    def _is_touched(self, face: sp.Expr) -> bool:
        """The box of a Region may only hold it."""
        return any(self.cuts.contains(side).any() for side in self.cuts.around(face))

    def _at(self, expr: sp.Basic, place: sp.Matrix) -> sp.Basic:
        return expr.xreplace(dict(zip(self.x, place, strict=True)))

    def _square(self, place: sp.Matrix) -> sp.Expr:
        return (self.x - place).dot(self.x - place)

    def _kernel(self, piece: Piece) -> Kernel:
        """For a polynomial in the Laplacian, which the operator's symbol shows."""
        form = linear_form(resolve(self.cuts.branch(self.cuts.equations[0], piece)))
        if form is None or sp.Tuple(*form[0].values()).has(*self.x):
            raise NoClosedForm
        space, waves = self.problem.space, {v: sp.Dummy() for v in self.x}
        symbol = sp.Add(
            *(
                w * sp.Mul(*(waves[space.variable(*s)] for s in f.derivatives))
                for f, w in form[0].items()
            )
        )
        first, *others = waves.values()
        along = sp.Poly(symbol.xreplace(dict.fromkeys(others, sp.S.Zero)), first)
        length = sp.sqrt(sum(wave**2 for wave in waves.values()))
        if sp.expand(along.as_expr().xreplace({first: length}) - symbol) != 0:
            raise NoClosedForm
        screening = sp.factor(-along.nth(0) / along.LC())
        if along.degree() == 2:
            return lambda s: _of_helmholtz(s, len(self.x), screening, self.setting) / along.LC()
        if along.monoms() == [(4,)] and len(self.x) == 2:
            return lambda s: s * sp.log(s) / (16 * sp.pi * along.LC())
        raise NoClosedForm

    def from_the_center(self) -> sp.Expr:
        """Of a ball or of its layers, with any conditions."""
        (charge, *others), square = self.charges, self._square(self.charges[0].place)
        stack = Stack(self.problem, square)
        is_round = all(stack.chart.level_of(wall) is not None for wall in self.walls)
        if others or not is_round or stack.chart.inward(square) != stack.chart.r**2:
            raise NoClosedForm
        singular = charge.weight * self._kernel(stack.pieces[0])(stack.chart.r**2)
        return in_layers(stack, sp.expand_log(singular))[0]

    def by_images(self) -> sp.Expr:
        """In planes, and in one sphere that they meet at right angles."""
        spheres = [wall for wall in self.walls if not self._is_flat(wall)]
        if self.cuts.levels or len(spheres) > 1:
            raise NoClosedForm
        kernel, charges = self._kernel(self.cuts.pieces[0]), self._mirrored(self.charges)
        total = sp.Add(*(own.weight * kernel(self._square(own.place)) for own in charges))
        for wall in spheres:
            center = sp.ImmutableMatrix(list(center_of(wall, self.cuts.variables).values()))
            square = sp.cancel(
                self._square(center) - 2 * wall / partial(partial(wall, self.x[0]), self.x[0])
            )
            if len(center) != len(self.x) or square.has(*self.x):
                raise NoClosedForm
            for place, weight in charges:
                share = sp.factor(self._at(self._square(center), place) / square)
                far = (
                    square
                    if share == 0
                    else share * self._square(center + (place - center) / share)
                )
                total += self._parity(wall, self._on_sphere(center, square)) * weight * kernel(far)
        return self._with_one_logarithm(total) + self._background(spheres)

    def _on_sphere(self, center: sp.Matrix, square: sp.Expr) -> sp.Matrix:
        """A point of it that faces the first source."""
        ray = self.charges[0].place - center
        ray = ray if any(ray) else sp.eye(len(ray))[:, 0]
        return center + ray * sp.sqrt(square / ray.dot(ray))

    def beside_another(self) -> sp.Expr:
        """Two media that meet in a plane. Each sees the sources of the other, weakened."""
        x, mark, conductivities = contact_of(self.cuts)
        pieces, sides = sorted(self.cuts.pieces, key=lambda p: p.signs), [sp.S.Zero] * 2
        for place, weight in self._mirrored(self.charges):
            own = int(self.setting.number(self._at(x - mark, place)) > 0)
            kernel, here, there = (
                self._kernel(pieces[own]),
                conductivities[own],
                conductivities[1 - own],
            )
            direct, image = (kernel(self._square(p)) for p in (place, self._image(x - mark, place)))
            sides[own] += weight * (direct + sp.factor((here - there) / (here + there)) * image)
            sides[1 - own] += weight * sp.factor(2 * here / (here + there)) * direct
        return sp.Piecewise((sides[0], x < mark), (sides[1], True))

    def _is_flat(self, wall: sp.Expr) -> bool:
        return not sp.Tuple(*(partial(wall, v) for v in self.x)).has(*self.x)

    def _image(self, wall: sp.Expr, place: sp.Matrix) -> sp.ImmutableMatrix:
        normal = sp.ImmutableMatrix([partial(wall, v) for v in self.x])
        return (place - 2 * self._at(wall, place) * normal / normal.dot(normal)).expand()

    def _mirrored(self, charges: list[Charge]) -> list[Charge]:
        planes, start = list(filter(self._is_flat, self.walls)), charges[0].place
        parities = [self._parity(wall, (start + self._image(wall, start)) / 2) for wall in planes]
        found = []
        for charge in charges:
            images = [charge]
            for place, weight in images:
                for wall, parity in zip(planes, parities, strict=True):
                    if (image := self._image(wall, place)) not in (own.place for own in images):
                        images.append(Charge(image, parity * weight))
                if len(images) > _MOST_IMAGES:
                    raise NoClosedForm
            found += images
        return found

    def _parity(self, wall: sp.Expr, point: sp.Matrix) -> int:
        """1 if the condition at this point of the wall reads a slope, and else -1."""
        problem = self.problem
        for condition in problem.constraints[1:]:
            fixed = zip(problem.arguments, condition.places[0], strict=True)
            if condition.kind is Kind.FIXED:
                is_here = any(
                    v != a and not sp.cancel(wall / (a - v)).has(*self.x) for a, v in fixed
                )
            else:
                where = written_out(condition.part)
                is_here = self._at(where, point).xreplace(self.problem.sample) == sp.true
            if is_here:
                return 1 if any(f.derivatives for f in condition.residual.atoms(Field)) else -1
        return -1

    def _with_one_logarithm(self, total: sp.Expr) -> sp.Expr:
        terms = [term.as_independent(*self.x, as_Add=False) for term in sp.Add.make_args(total)]
        scale = max((own for own, _ in terms), key=self.setting.number)
        if not all(isinstance(f, sp.log) and own / scale in (1, -1) for own, f in terms):
            return min(total, sp.factor_terms(total), key=sp.count_ops)
        return scale * sp.log(sp.Mul(*(f.args[0] ** (own / scale) for own, f in terms)))

    def _background(self, spheres: list[sp.Expr]) -> sp.Expr:
        """What the other data give. Beside planes, only values that solve the equation."""
        if spheres and len(self.walls) == 1:
            return in_layers(Stack(self.problem, spheres[0]))[0]
        return next(given_values(self.problem), sp.S.Zero)


def given_values(problem: Problem) -> Iterator[sp.Expr]:
    """The formula of each condition that gives the value of the one unknown."""
    for condition in problem.constraints[1:]:
        weights, rest = linear_form(condition.residual) or ({}, sp.S.Zero)
        if len(weights) == 1 and not any(field.derivatives for field in weights) and rest != 0:
            yield -rest / sum(weights.values())


def _of_helmholtz(square: sp.Expr, count: int, screening: sp.Expr, setting: Setting) -> sp.Expr:
    """The Laplacian of this, less `screening` times it, is a unit mass."""
    r, rate, half = sp.sqrt(square), setting.root(screening), sp.Rational(count, 2)
    if screening == 0 and count == 2:
        return sp.log(square) / (4 * sp.pi)
    if screening == 0:
        return -sp.gamma(half - 1) / (4 * sp.pi**half * square ** (half - 1))
    is_fading = setting.sign(screening) > 0
    if count == 2:
        return -sp.besselk(0, rate * r) / (2 * sp.pi) if is_fading else sp.bessely(0, rate * r) / 4
    if count == 3:
        return -(sp.exp(-rate * r) if is_fading else sp.cos(rate * r)) / (4 * sp.pi * r)
    raise NoClosedForm
