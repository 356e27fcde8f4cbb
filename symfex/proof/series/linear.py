"""One linear equation on a box, with each condition on a whole face."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.relational import Relational

from symfex.problem.calculus import Field
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.domains import Bounds, Box
from symfex.problem.problem import Problem
from symfex.problem.space import Space
from symfex.problem.switches import SWITCHES
from symfex.proof.functions import is_in_a_call
from symfex.proof.locus import Doubt
from symfex.proof.series.ends import at_end, slope_of
from symfex.proof.series.scope import Scope, hazards_in
from symfex.proof.series.steps import in_steps
from symfex.proof.series.zero import with_plain_calls

# The end at which the unknown is read (None in the equation), and what it is differentiated by.
Reading = tuple[sp.Expr | None, tuple[sp.Symbol, ...]]


@dataclass(frozen=True, eq=False)
class Form:
    """The sum of the terms equals the datum. A condition fixes the coordinate `across`."""

    label: str
    terms: dict[Reading, sp.Expr]
    datum: sp.Expr
    across: sp.Symbol | None = None

    @property
    def ends(self) -> set[sp.Expr | None]:
        return {end for end, _ in self.terms}

    @property
    def is_periodic(self) -> bool:
        """It reads one derivative at both ends, and takes their difference."""
        is_one = len(self.terms) == len(self.ends) == 2 and len({v for _, v in self.terms}) == 1
        return is_one and sp.expand(sum(self.terms.values())) == 0


@dataclass(frozen=True, eq=False)
class Linear:
    """`forms` has the equation first."""

    coordinates: tuple[sp.Symbol, ...]
    forms: tuple[Form, ...]
    scope: Scope

    @property
    def equation(self) -> Form:
        return self.forms[0]

    def ends(self, x: sp.Symbol) -> Bounds:
        return self.scope.space.ends(x)

    def on(self, x: sp.Symbol) -> list[Form]:
        return [form for form in self.forms if form.across == x]

    def order(self, x: sp.Symbol) -> int:
        return max(variables.count(x) for _, variables in self.equation.terms)

    def coefficient(self, *variables: sp.Symbol) -> sp.Expr:
        return self.equation.terms.get((None, variables), sp.S.Zero)

    def is_singular(self, x: sp.Symbol, end: sp.Expr) -> bool:
        """Whether the highest derivative in x is lost there beside another term."""
        terms = self.equation.terms
        if not sp.Tuple(*terms.values()).has(x):
            return False
        leading = terms[max(terms, key=lambda reading: reading[1].count(x))]
        ratios = (sp.together(own / leading).subs(x, end) for own in terms.values())
        return not end.is_infinite and any(ratio.has(sp.zoo, sp.oo, -sp.oo) for ratio in ratios)

    def applied(self, form: Form, expr: sp.Expr) -> sp.Expr:
        total = sp.S.Zero
        for (end, variables), coefficient in form.terms.items():
            slope = slope_of(expr, variables)
            own = slope if end is None else at_end(slope, form.across, end, self.scope)
            total += coefficient * own
        return total

    def minus(self, part: sp.Expr) -> "Linear":
        """The problem that is left for the rest of the solution."""
        return self.with_data([form.datum - self.applied(form, part) for form in self.forms])

    def replaced(self, swaps: dict) -> "Linear":
        def changed(form: Form) -> Form:
            terms = {reading: c.xreplace(swaps) for reading, c in form.terms.items()}
            return replace(form, terms=terms, datum=with_plain_calls(form.datum.xreplace(swaps)))

        return replace(self, forms=tuple(map(changed, self.forms)))

    def is_free(self, x: sp.Symbol, end: sp.Expr) -> bool:
        """At such an end, boundedness takes the place of a condition."""
        return bool(end.is_infinite) or self.is_singular(x, end)

    def without_free_ends(self) -> "Linear":
        def is_posed(form: Form) -> bool:
            return not form.across or not any(self.is_free(form.across, e) for e in form.ends)

        return replace(self, forms=tuple(filter(is_posed, self.forms)))

    def with_data(self, data: list[sp.Expr]) -> "Linear":
        pairs = zip(self.forms, data, strict=True)
        return replace(self, forms=tuple(replace(form, datum=datum) for form, datum in pairs))


def linear_of(problem: Problem, eigenvalue: sp.Expr | None = None) -> tuple[Linear, dict]:
    """With the symbol that it has for each coordinate. Raises a `Doubt` for any other problem."""
    space = problem.space
    if len(problem.equations) > 1 or len(problem.unknowns) > 1 or space.vectors:
        raise Doubt("a series must solve one equation in scalar coordinates")
    if not isinstance(problem.domain, Box):
        raise Doubt("a series needs a box, a disc or a sphere")
    symbols = {
        a: sp.Symbol(a.name, **{"positive" if space.ends(a)[0].is_nonnegative else "real": True})
        for a in space.arguments
    }
    bounds = {symbols[a]: space.ends(a) for a in space.spatial}
    time = problem.time and (symbols[space.time], *problem.time[1:])
    arguments = tuple(symbols.values())
    scope = Scope(Space(arguments, Box(bounds), time, (), problem.parameters, problem.relations))
    for low, high in scope.space.bounds.values():
        if not (high - low).has(sp.oo) and scope.sign(high - low) <= 0:
            raise Doubt("the domain may be empty")
    reader = _Reader(problem, symbols, scope, eigenvalue)
    forms = tuple(form for constraint in problem.constraints for form in reader(constraint))
    return _with_periodic_slopes(Linear(arguments, forms, scope)), symbols


def _with_periodic_slopes(linear: Linear) -> Linear:
    """Users often leave them out. What meets more conditions still solves the problem."""
    added = []
    for x in linear.coordinates:
        given = {len(next(iter(form.terms))[1]): form for form in linear.on(x)}
        if 0 in given and all(form.is_periodic for form in linear.on(x)):
            for order in (order for order in range(linear.order(x)) if order not in given):
                terms = {(end, (x,) * order): c for (end, _), c in given[0].terms.items()}
                added.append(Form(f"periodicity in {x}", terms, sp.S.Zero, x))
    return replace(linear, forms=(*linear.forms, *added))


@dataclass
class _Reader:
    problem: Problem
    symbols: dict
    scope: Scope
    eigenvalue: sp.Expr | None

    def __call__(self, constraint: Constraint) -> Iterator[Form]:
        space = self.problem.space
        if any(slope.expr.has(*SWITCHES) for slope in constraint.typed.atoms(sp.Derivative)):
            raise Doubt("the checker takes no series where a jump is differentiated")
        if constraint.typed.has(sp.Integral, sp.conjugate, sp.re, sp.im):
            raise Doubt(f"{constraint.label} is not linear and local")
        if constraint.kind is not Kind.BOUNDARY:
            yield self._form(constraint, constraint.residual, {})
            return
        faces = [
            (x, end, normal)
            for x in space.spatial
            for end, normal in zip(space.ends(x), (-1, 1), strict=True)
            if not end.is_infinite and self._selects(constraint.where, x, end)
        ]
        if not faces:
            raise Doubt(f"{constraint.label} selects no whole face")
        for x, end, normal in faces:
            normals = {own: sp.Integer(normal * (a == x)) for a, own in space.normals.items()}
            yield self._form(constraint, constraint.residual.xreplace(normals), {x: end})

    def _selects(self, where: sp.Basic | None, x: sp.Symbol, end: sp.Expr) -> bool:
        def decided(relation: Relational) -> sp.Basic:
            gap = sp.expand((relation.lhs - relation.rhs).xreplace({x: end}))
            side = self.scope.sign(gap.xreplace(self.symbols))
            if gap != 0 and not side:
                return relation
            return relation.func(side, 0)

        if where is None:
            return True
        own = where.xreplace({r: decided(r) for r in where.atoms(Relational)})
        if own not in (sp.true, sp.false):
            raise Doubt(f"{where} selects only part of a face")
        return bool(own)

    def _form(self, constraint: Constraint, residual: sp.Expr, face: dict) -> Form:
        space, label = self.problem.space, constraint.label
        residual = residual.xreplace(
            {f: self.eigenvalue for f in residual.atoms(Field) if f.unknown}
        )
        letters = {field: sp.Dummy() for field in residual.atoms(Field)}
        plain, terms, across = residual.xreplace(letters), {}, set()
        if is_in_a_call(plain, *letters.values()):
            raise Doubt(f"{label} is not linear with smooth coefficients")
        # SymPy takes DiracDelta(x) for 0 once x is positive.
        for delta in plain.xreplace(face).atoms(sp.DiracDelta):
            if delta.xreplace(self.symbols) == 0:
                raise Doubt(f"{delta} may not lie inside the domain")
        for field, letter in letters.items():
            fixed = {a: v for a, v in zip(space.arguments, field.place, strict=True) if a != v}
            x, end = next(iter((fixed | face).items()), (None, None))
            is_face = len(fixed) + len(face) == 1 and end in space.ends(x)
            if is_face == (constraint.kind is Kind.EQUATION) or len(fixed) > int(is_face):
                raise Doubt(f"{label} is not given on a face of the box")
            across.add(self.symbols.get(x))
            coefficient = plain.diff(letter).xreplace(face).xreplace(self.symbols)
            coefficient = coefficient.replace(sp.tan, lambda own: sp.sin(own) / sp.cos(own))
            if coefficient.has(*letters.values(), *SWITCHES):
                raise Doubt(f"{label} is not linear with smooth coefficients")
            if not all(self.scope.is_nonzero(own) for own, _ in hazards_in(coefficient)):
                raise Doubt(f"a coefficient of {label} may be infinite")
            variables = (self.symbols[space.variable(*step)] for step in field.derivatives)
            terms[end, tuple(variables)] = coefficient
        datum = -plain.xreplace(dict.fromkeys(letters.values(), sp.S.Zero))
        datum = in_steps(datum.xreplace(face).xreplace(self.symbols), self.scope)
        x = across.pop() if len(across) == 1 else None
        is_fixed = x is not None and not sp.Tuple(datum, *terms.values()).has(x)
        if constraint.kind is not Kind.EQUATION and not is_fixed:
            raise Doubt(f"{label} is not given on a face of the box")
        return Form(label, {reading: c for reading, c in terms.items() if c != 0}, datum, x)
