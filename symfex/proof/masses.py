"""A condition whose data hold a DiracDelta, met by a kernel that gathers there.

The kernel is the derivative of a potential. If that stays bounded and tends to a step, then the
kernel tends to the delta as a distribution. What is left of the formula meets the other data.
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symfex.problem.calculus import Field, derivative, partial
from symfex.problem.constraints import Constraint, Kind
from symfex.proof.claims import Claim
from symfex.proof.conditions import Condition
from symfex.proof.functions import is_in_a_call
from symfex.proof.gathering import by_shape
from symfex.proof.interior import Interior
from symfex.proof.locus import Doubt, Locus
from symfex.proof.signs import Split, sign_on
from symfex.proof.surfaces import Moves


def claims_of(condition: Condition) -> list[Claim]:
    """Of any condition, for formulas that raise no doubt inside."""
    constraint, interior = condition.constraint, condition.interior
    if not constraint.residual.has(sp.DiracDelta) or condition.is_smooth or interior.jumps:
        return condition.claims()
    try:
        return _Masses(constraint, interior).claims()
    except Split:
        raise Doubt(f"a DiracDelta of {constraint.label} may lie outside its face") from None


class _Masses:
    def __init__(self, constraint: Constraint, interior: Interior) -> None:
        self.constraint, self.interior, self.frame = constraint, interior, interior.frame
        self.doubt = Doubt(
            f"the checker cannot tell whether {constraint.label} meets its DiracDelta"
        )
        space, (field, *others) = self.frame.space, constraint.residual.atoms(Field)
        if others or constraint.kind is not Kind.FIXED or space.vectors or interior.inequalities:
            raise self.doubt
        self.face = {a: v for a, v in zip(space.arguments, field.place, strict=True) if v != a}
        if is_in_a_call(constraint.residual, field):
            raise self.doubt
        letter = sp.Dummy()
        weight = constraint.residual.xreplace({field: letter}).diff(letter)
        if weight.has(letter, *space.arguments) or not sign_on(weight, Locus(self.frame)):
            raise self.doubt
        if sp.Tuple(*self.face.values()).has(sp.oo, -sp.oo, *space.arguments):
            raise self.doubt
        self.data = -constraint.residual.xreplace({field: sp.S.Zero}) / weight
        by = [space.variable(*step) for step in field.derivatives]
        self.place, self.formula = field.place, derivative(interior.formulas[field.unknown], by)

    def claims(self) -> list[Claim]:
        terms = sp.Add.make_args(sp.expand_mul(self.data))
        masses = [self._mass(term) for term in terms if term.has(sp.DiracDelta)]
        if len({frozenset(center) for _, center in masses}) != 1:
            raise self.doubt
        across, arguments = list(masses[0][1]), self.frame.space.arguments
        kernels, rest, potential = sp.S.Zero, sp.S.Zero, sp.S.Zero
        for shape, scale in by_shape(self.formula, arguments).items():
            found = self._potential(scale * shape, across, [center for _, center in masses])
            if found is None:
                rest += scale * shape
            else:
                kernels, potential = kernels + scale * shape, potential + found
        steps = (w * sp.Mul(*(sp.Heaviside(x - a) for x, a in at.items())) for w, at in masses)
        regular = sp.Add(*(term for term in terms if not term.has(sp.DiracDelta)))
        return [
            *self._tends_to(potential, sp.Add(*steps)),
            *self._tends_to(rest, regular),
            Claim(self.constraint, derivative(potential, across) - kernels, self.interior.domain),
        ]

    def _mass(self, term: sp.Expr) -> tuple[sp.Expr, Moves]:
        """Its weight and its place, which must be inside the face."""
        weight, deltas = term.as_independent(*self.frame.space.arguments, as_Add=False)
        center: dict[sp.Basic, sp.Expr] = {}
        for delta in sp.Mul.make_args(deltas):
            x, *others = (a for a in self.frame.space.arguments if delta.has(a))
            if not isinstance(delta, sp.DiracDelta) or delta.args[1:] or others or x in center:
                raise self.doubt
            slope = partial(delta.args[0], x)
            if not slope.is_number or x in self.face or weight.has(sp.DiracDelta):
                raise self.doubt
            center[x], weight = sp.expand(x - delta.args[0] / slope), weight / abs(slope)
            gaps = (gap.xreplace({x: center[x]}) for gap in self.frame.gaps(x))
            if any(sign_on(gap, Locus(self.frame)) <= 0 for gap in gaps):
                raise self.doubt
        return weight, center

    def _tends_to(self, formula: sp.Expr, data: sp.Expr) -> list[Claim]:
        own = Interior(self.frame, [], {}, [formula])
        own.examine()
        if own.doubts or own.jumps:
            raise self.doubt
        residual = Field(sp.S.Zero, self.place, sp.Tuple()) - data
        return Condition(replace(self.constraint, residual=residual), own).claims()

    def _potential(
        self, term: sp.Expr, across: Sequence[sp.Basic], centers: Sequence[Moves]
    ) -> sp.Expr | None:
        """Only a proposal, for a Gaussian or a Lorentzian that peaks on a mass."""
        peak = {}
        for x in across:
            rate, inverse = sp.cancel(partial(term, x) / term), sp.cancel(1 / term)
            if rate.is_polynomial(x) and sp.degree(rate, x) == 1:
                peak[x] = sp.cancel(x - rate / partial(rate, x))
                sharpness = self._root(-partial(rate, x) / 2)
                share = sp.sqrt(sp.pi) / 2 * (1 + sp.erf(sharpness * (x - peak[x])))
            elif inverse.is_polynomial(x) and sp.degree(inverse, x) == 2:
                peak[x] = sp.cancel(x - partial(inverse, x) / derivative(inverse, [x, x]))
                sharpness = self._root((derivative(inverse, [x, x]) * term / 2).subs(x, peak[x]))
                share = sp.pi / 2 + sp.atan(sharpness * (x - peak[x]))
            else:
                return None
            height = term.xreplace({x: peak[x]}).replace(sp.exp, lambda a: sp.exp(sp.factor(a)))
            term = height * share / sharpness
        arrival = {x: sp.expand(value.xreplace(self.face)) for x, value in peak.items()}
        return term if arrival in centers else None

    def _root(self, square: sp.Expr) -> sp.Expr:
        parts = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(square)))
        return sp.Mul(*((sign_on(b, self.interior.domain) * b) ** (n / 2) for b, n in parts))
