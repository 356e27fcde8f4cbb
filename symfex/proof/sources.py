"""Point sources in several coordinates, which a flux through a small sphere must balance."""

from collections.abc import Sequence

import sympy as sp

from symfex.problem.calculus import partial
from symfex.proof.branches import Branch
from symfex.proof.expansions import expansion
from symfex.proof.locus import DISTANCE, SLOPES, Doubt, Frame, Locus, variables_in
from symfex.proof.regularity import grows_slower
from symfex.proof.signs import Split, is_zero
from symfex.proof.surfaces import Approach, Moves, is_same_place, moved, rays

_UNSUPPORTED = (
    "the checker knows only point sources of the form DiracDelta(x - a)*DiracDelta(y - b)"
)


class PointSource(sp.Function):
    """A unit mass: PointSource(x - a, y - b)."""

    @property
    def center(self) -> Moves:
        return {variables_in(gap)[0]: variables_in(gap)[0] - gap for gap in self.args}


def with_point_sources(expr: sp.Expr, frame: Frame) -> sp.Expr:
    def merged(product: sp.Mul) -> sp.Expr:
        factors, gaps = [], {}
        for factor in product.args:
            if not factor.has(sp.DiracDelta):
                factors.append(factor)
                continue
            if not isinstance(factor, sp.DiracDelta) or len(factor.args) > 1:
                raise Doubt(_UNSUPPORTED)
            variable, *others = variables_in(factor.args[0])
            slope = partial(factor.args[0], variable)
            if (
                others
                or variable in gaps
                or not (slope.is_number and frame.is_coordinate(variable))
            ):
                raise Doubt(_UNSUPPORTED)
            gaps[variable] = sp.expand(factor.args[0] / slope)
            factors.append(1 / abs(slope))
        return sp.Mul(*factors, PointSource(*(gaps[v] for v in variables_in(*gaps))))

    return expr.replace(
        lambda e: e.is_Mul and sum(f.has(sp.DiracDelta) for f in e.args) > 1, merged
    )


def without_point_sources(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace(dict.fromkeys(expr.atoms(PointSource), sp.S.Zero))


def mass_at(center: Moves, equation: sp.Expr, formulas: Sequence[sp.Expr], frame: Frame) -> sp.Expr:
    """The coefficient of the point delta in the equation, if the flux is the same all round."""
    locus, masses = Locus(frame), []
    try:
        for ray in rays(center):
            flux = _Flux(center, Approach(locus, ray), formulas)
            masses.append(flux(equation) / flux.of_unit_mass)
    except Split:
        raise Doubt("a point source lies on a jump") from None
    mass = masses[0].xreplace(dict.fromkeys(SLOPES, sp.S.Zero))
    if not all(is_zero(other - mass, locus) for other in masses):
        raise Doubt("the flux out of a point source depends on the direction")
    return mass


class _Flux:
    """The density of the flux through one face of a vanishing cube around the source."""

    def __init__(self, center: Moves, ray: Approach, formulas: Sequence[sp.Expr]) -> None:
        self.center, self.ray, self.count = center, ray, len(center)
        self.branch = Branch(ray.locus.frame, ray.sign, formulas)
        direction = {v: value.coeff(DISTANCE) for v, value in ray.moves.items()}
        self.normal = {v: slope for v, slope in direction.items() if slope.is_number}
        half = sp.Rational(self.count, 2)
        squared_length = sp.Add(*(slope**2 for slope in direction.values()))
        self.of_unit_mass = sp.gamma(half) / (2 * sp.pi**half * squared_length**half)

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, PointSource):
            is_here = is_same_place(expr.center, self.center, self.ray.locus.frame)
            return self.of_unit_mass if is_here else sp.S.Zero
        if expr.is_Add:
            return sp.Add(*map(self, expr.args))
        if isinstance(expr, sp.Derivative) and not expr.has(PointSource):
            return self._of_derivative(expr)
        carriers = [f for f in sp.Mul.make_args(expr) if f.has(sp.Derivative, PointSource)]
        if not carriers:
            self._require_slower(expr, -self.count)
            return sp.S.Zero
        if not expr.is_Mul or len(carriers) > 1:
            raise Doubt("the equation is not linear in its derivatives at a point source")
        factor = self.branch(expr / carriers[0])
        value = moved(factor, self.center)
        self._require_slower(factor - value, 0)
        return value * self(carriers[0])

    def _of_derivative(self, expr: sp.Derivative) -> sp.Expr:
        *inner, last = expr.variables
        critical, operand = (
            sp.Integer(1 - self.count),
            sp.Derivative(expr.expr, *inner) if inner else expr.expr,
        )
        for nested in operand.atoms(sp.Derivative):
            for order in range(len(nested.variables)):
                lower = nested.variables[:order]
                self._require_slower(
                    sp.Derivative(nested.expr, *lower) if lower else nested.expr, critical
                )
        series = expansion(self.ray.along(self.branch(operand)), self.ray.locus, critical, True)
        if series.order < critical or series.error <= critical:
            raise Doubt("the formula is too singular at a point source")
        if last not in self.center and critical in series.terms:
            raise Doubt("the formula is too singular along a line source")
        return self.normal.get(last, 0) * series.terms.get(critical, sp.S.Zero)

    def _require_slower(self, expr: sp.Expr, power: int | sp.Expr) -> None:
        if not grows_slower(self.ray.along(self.branch(expr)), self.ray.locus, sp.sympify(power)):
            raise Doubt("the formula is too singular at a point source")
