"""The ODE that is left for the coefficient of a mode, solved for a symbolic index."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from symfex.hints.odes.constant import constant_basis
from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.odes.linear import bases
from symfex.hints.odes.place import Place
from symfex.hints.series.spelling import tidied
from symfex.problem.numeric import as_float
from symfex.problem.parameters import Values
from symfex.problem.roots import Root
from symfex.problem.undetermined import antiderivative, particular, terms_of
from symfex.proof.series.ends import is_bounded_at
from symfex.proof.series.linear import Form, Linear
from symfex.proof.series.scope import indices_in
from symfex.proof.series.steps import Term, in_steps, stepped_terms
from symfex.proof.series.zero import S, is_nil

# Whether modes oscillate or decay is settled for an index this large. Lower ones may differ.
_LARGE = 1_000.5


def solved_ode(linear: Linear, sample: Values) -> sp.Expr:
    """Raises `NoClosedForm`. Toward a free end it stays bounded."""
    stated = sp.Tuple(*linear.equation.terms.values())
    hidden = {root: sp.Dummy(positive=True) for root in stated.atoms(Root)}
    point = {symbol: as_float(value) for symbol, value in sample.items()}
    point |= dict.fromkeys(indices_in(stated), _LARGE)
    for root, letter in hidden.items():
        point[letter] = _LARGE if indices_in(root) else as_float(root.xreplace(sample))
    (x,) = linear.coordinates
    low, high = (as_float(end.xreplace(sample)) for end in linear.ends(x))
    low = min(high, 0.0) - 1 if low == -float("inf") else low
    high = min(high, low + 1)
    place = Place(x, (low, high), {**point, x: (low + high) / 2})
    shown = {letter: root for root, letter in hidden.items()}

    def finished(scale: sp.Expr) -> sp.Expr:
        return tidied(scale.xreplace(shown), linear.scope)

    terms = _Ode(linear.replaced(hidden), place, bool(indices_in(stated))).solution()
    return sp.Add(*(finished(scale) * shape.xreplace(shown) for shape, scale in terms.items()))


@dataclass
class _Ode:
    linear: Linear
    place: Place
    is_generic: bool

    def __post_init__(self) -> None:
        self.x, self.scope = self.place.x, self.linear.scope
        self.order, self.ends = self.linear.order(self.x), self.linear.ends(self.x)
        own = [self.linear.coefficient(*[self.x] * k) for k in range(self.order + 1)]
        self.leading, self.levels = own[-1], [sp.factor(c / own[-1]) for c in own]
        self.conditions = self.linear.on(self.x)
        self.posed = {end for form in self.conditions for end in form.ends}
        self.is_initial = len(self.posed) == 1 and len(self.conditions) == self.order

    def solution(self) -> dict[sp.Expr, sp.Expr]:
        """As {shape: scale}."""
        found: dict[sp.Expr, sp.Expr] = {}
        for term in stepped_terms(self.linear.equation.datum, self.x):
            for shape, scale in self._response(term).items():
                found[shape] = found.get(shape, sp.S.Zero) + term.scale * scale
        gaps = [
            form.datum - sum(scale * self._read(form, shape) for shape, scale in found.items())
            for form in self.conditions
        ]
        basis = self._adapted_basis(gaps)
        rows = [[self._read(form, v) for v in basis] for form in self.conditions]
        for shape, scale in zip(basis, self._combination(rows, gaps, len(basis)), strict=True):
            found[shape] = found.get(shape, sp.S.Zero) + scale
        return found

    def _read(self, form: Form, expr: sp.Expr) -> sp.Expr:
        return self.linear.applied(form, in_steps(expr, self.scope))

    def _combination(self, rows: list[list[sp.Expr]], gaps: list[sp.Expr], count: int) -> list:
        """Constants that the conditions leave open are 0."""
        letters, sides = [sp.Dummy() for _ in range(count)], [sp.Dummy() for _ in gaps]
        names: dict[sp.Expr, sp.Expr] = {}

        def named(entry: sp.Expr) -> sp.Expr:
            if entry.is_Rational or is_nil(entry, self.scope):
                return entry if entry.is_Rational else sp.S.Zero
            scale, rest = entry.as_coeff_Mul()
            return scale * names.setdefault(rest, sp.Dummy())

        matrix = sp.Matrix(len(rows), count, [named(entry) for row in rows for entry in row])
        if matrix.is_square and matrix.det() != 0:
            values = matrix.adjugate() * sp.Matrix(sides) / matrix.det()
            back = {v: k for k, v in names.items()} | dict(zip(sides, gaps, strict=True))
            return [value.xreplace(back) for value in values]
        pairs = zip(rows, gaps, strict=True)
        equations = [sum(map(sp.Mul, row, letters), -gap) for row, gap in pairs]
        equations = [own for own in equations if not is_nil(own, self.scope)]
        for values in sp.linsolve(equations, letters) if equations else [[sp.S.Zero] * count]:
            return [value.xreplace(dict.fromkeys(letters, sp.S.Zero)) for value in values]
        raise NoClosedForm

    def _basis(self, center: sp.Expr, is_hyperbolic: bool) -> list[sp.Expr]:
        x, place = self.x, self.place
        if not sp.Tuple(*self.levels).has(x):
            return constant_basis(self.levels, x - center, place, is_hyperbolic)
        scaled = [sp.factor(c * x ** (self.order - k)) for k, c in enumerate(self.levels)]
        if not sp.Tuple(*scaled).has(x):
            s = sp.Dummy()
            indicial = sp.Poly(
                sp.Add(*(c * sp.ff(s, k) for k, c in enumerate(scaled))).expand(func=True), s
            )
            ratio = x / (center or 1)
            found = constant_basis(indicial.all_coeffs()[::-1], s, place, is_hyperbolic)
            powers = (v.replace(sp.exp, lambda own: ratio ** (own / s)) for v in found)
            return [v.xreplace({s: sp.log(ratio)}) for v in powers]
        if self.order == 1 and (growth := antiderivative(self.levels[0], x)) is not None:
            return [sp.exp(sp.factor(growth.xreplace({x: center}) - growth))]
        if self.order != 2:
            raise NoClosedForm
        square = sp.factor(scaled[0].diff(x) / (2 * x))
        if not sp.Tuple(scaled[1], square).has(x):
            # Bessel's equation, which the general methods are slow to see for a symbolic order.
            power = (1 - scaled[1]) / 2
            order = place.root(sp.factor(power**2 - scaled[0] + square * x**2))
            kinds = (sp.besselj, sp.bessely) if place.sign(square) > 0 else (sp.besseli, sp.besselk)
            return [x**power * kind(order, place.root(square) * x) for kind in kinds]
        for pair in bases(self.levels[1], self.levels[0], place):
            return list(pair)
        raise NoClosedForm

    def _bounded(self, basis: list[sp.Expr], end: sp.Expr) -> list[sp.Expr]:
        return [v for v in basis if is_bounded_at(v, self.x, end, self.scope)]

    def _adapted_basis(self, gaps: list[sp.Expr]) -> list[sp.Expr]:
        """Between two ends, each function meets the condition at one, as sinh(k (b - x)) does."""
        finite = (end for end in self.ends if not self.linear.is_free(self.x, end))
        center = next(iter(self.posed)) if len(self.posed) == 1 else next(finite, sp.S.Zero)
        if self.is_initial:
            return self._basis(center, True)
        if self._is_symmetric(gaps) or (self.order == 4 and len(self.posed) == 2):
            return self._basis(sum(self.ends) / 2, True)
        if self.order == 2 and [len(form.ends) for form in self.conditions] == [1, 1]:
            pairs = [(form, self._basis(next(iter(form.ends)), True)) for form in self.conditions]
            found = [self._read(f, b) * a - self._read(f, a) * b for f, (a, b) in pairs]
            found = [sp.factor_terms(v).as_independent(self.x, as_Add=False)[1] for v in found]
            varies = sp.Tuple(*found).has(self.x)
            if varies and not is_nil(self._read(self.conditions[0], found[1]), self.scope):
                return found
        basis = self._basis(center, False)
        for end in (end for end in self.ends if self.linear.is_free(self.x, end)):
            basis = self._bounded(basis, end)
        return basis

    def _is_symmetric(self, gaps: list[sp.Expr]) -> bool:
        """With the same value at both ends, one function about the middle is enough."""
        orders = [[len(variables) for _, variables in form.terms] for form in self.conditions]
        is_even = self.order == 2 and self.levels[1] == 0 and not self.levels[0].has(self.x)
        return is_even and orders == [[0], [0]] and is_nil(gaps[0] - gaps[1], self.scope)

    def _response(self, term: Term) -> dict[sp.Expr, sp.Expr]:
        x, start = self.x, term.start
        if term.order is not None:
            return self._impulse(term)
        own = particular(self._applied, sp.powsimp(term.shape / self.leading), x)
        if own is None and self.is_initial and start is None:
            return {self._by_duhamel(term.shape / self.leading): sp.S.One}
        if own is None:
            raise NoClosedForm
        if start is None:
            return terms_of(own, x)
        left, right = self._joined(
            start, [-own.diff(x, k).subs(x, start) for k in range(self.order)]
        )
        return self._cases(left, right + own, start)

    def _applied(self, expr: sp.Expr) -> sp.Expr:
        return sp.Add(*(c * expr.diff(self.x, k) for k, c in enumerate(self.levels)))

    def _impulse(self, term: Term) -> dict[sp.Expr, sp.Expr]:
        """By derivatives of Green's function."""
        x, order = self.x, term.order or 0
        if order >= self.order or (order and sp.Tuple(*self.levels).has(x)):
            raise NoClosedForm
        sides = self._joined(term.start, [*[sp.S.Zero] * (self.order - 1), sp.S.One])
        strength = term.shape / self.leading
        shares = [
            (-1) ** j * sp.binomial(order, j) * strength.diff(x, j).subs(x, term.start)
            for j in range(order + 1)
        ]
        left, right = (
            sum(share * side.diff(x, order - j) for j, share in enumerate(shares)) for side in sides
        )
        return self._cases(left, right, term.start)

    def _cases(self, left: sp.Expr, right: sp.Expr, start: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        spelled: Callable = lambda own: tidied(sp.S(own), self.scope)  # noqa: E731
        return {sp.Piecewise((spelled(left), self.x < start), (spelled(right), True)): sp.S.One}

    def _joined(self, start: sp.Expr, jumps: list[sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
        """Homogeneous solutions on both sides, with these jumps. Each fades away from the start."""
        x, (low, high) = self.x, self.ends
        basis = self._basis(start, self.is_initial)
        if self.is_initial:
            left = basis if self.posed == {high} else []
        elif self.linear.is_free(x, low):
            left = self._bounded(basis, low)
        elif self.linear.is_free(x, high):
            left = [v for v in basis if v not in self._bounded(basis, high)]
        else:
            rises = (v for v in basis if self.place.value(sp.cancel(v.diff(x) / v)) > 0)
            left = list(rises) if self.is_generic else []
        signed = [-v if v in left else v for v in basis]
        rows = [[v.diff(x, k).subs(x, start) for v in signed] for k in range(self.order)]
        pairs = list(zip(self._combination(rows, jumps, len(basis)), basis, strict=True))
        before, after = (sp.Add(*(c * v for c, v in pairs if (v in left) == own)) for own in (1, 0))
        return before, after

    def _by_duhamel(self, source: sp.Expr) -> sp.Expr:
        x, (start,) = self.x, self.posed
        if sp.Tuple(*self.levels).has(x):
            raise NoClosedForm
        kernel = sp.Add(*self._joined(start, [*[sp.S.Zero] * (self.order - 1), sp.S.One]))
        sign = 1 if start == self.ends[0] else -1
        integrand = sign * kernel.xreplace({x: x + start - S}) * source.xreplace({x: S})
        return sp.Integral(integrand, (S, start, x))
