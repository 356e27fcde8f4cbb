"""Initial values that move as a whole: solitons, plane waves and Gaussian packets."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import sympy as sp

from symfex.hints.odes.integrals import FAILURES
from symfex.hints.statement import Statement
from symfex.problem.calculus import Field
from symfex.problem.integrating import Integrator
from symfex.problem.numeric import as_complex
from symfex.recognition.complex_forms import tidied

_ROUND_OFF = 1e-12


class Flow:
    """u_t = rate(u), from given values at the start. Its coordinates are real symbols."""

    def __init__(self, statement: Statement) -> None:
        problem, self.statement = statement.problem, statement
        space, self.start = problem.space, problem.space.ends(problem.space.time)[0]
        self.real = {a: sp.Dummy(real=True) for a in space.arguments}
        self.t, self.xs = self.real[space.time], [self.real[a] for a in space.spatial]
        position = space.arguments.index(space.time)
        first = sp.Tuple(*(self.start if a == space.time else a for a in space.arguments))
        initial = [c.residual for c in statement.conditions if c.places == [first]]
        unknowns, now = range(len(problem.unknowns)), sp.Tuple(*space.arguments)
        values = [Field(sp.Integer(k), first, sp.Tuple()) for k in unknowns]
        self.values = [value.xreplace(self.real) for value in _isolated(initial, values)]
        slopes = [Field(sp.Integer(k), now, sp.Tuple(sp.Tuple(position, -1))) for k in unknowns]
        self._rates = _isolated([c.residual for c in statement.equations], slopes)

    def rates(self, formulas: list[sp.Expr]) -> list[sp.Expr]:
        space = self.statement.problem.space

        def read(field: Field) -> sp.Expr:
            steps = [self.real[space.variable(*step)] for step in field.derivatives]
            return formulas[field.unknown].diff(*steps) if steps else formulas[field.unknown]

        readings = {field: read(field) for field in sp.Tuple(*self._rates).atoms(Field)}
        return [rate.xreplace(readings | self.real) for rate in self._rates]

    def stated(self, formula: sp.Expr) -> sp.Expr:
        """From one in the time since the start, in the problem's own symbols."""
        back = {real: own for own, real in self.real.items()}
        formula = formula.xreplace({self.t: self.t - self.start}).xreplace(back)
        return tidied(formula, self.statement.problem)


def _isolated(residuals: list[sp.Expr], fields: list[Field]) -> list[sp.Expr]:
    letters = {field: sp.Dummy() for field in fields}
    matrix, side = sp.linear_eq_to_matrix(
        [r.xreplace(letters) for r in residuals], [*letters.values()]
    )
    return list(matrix.inv() * side)


def packets(statement: Statement) -> Iterator[list[sp.Expr]]:
    with suppress(*FAILURES):
        flow = Flow(statement)
        for method in (_travelling, _gaussian):
            with suppress(*FAILURES):
                yield from ([flow.stated(f) for f in formulas] for formulas in method(flow))


def _travelling(flow: Flow) -> Iterator[list[sp.Expr]]:
    """u = f(x - c t) exp(g t) has u_t/u = g - c f'/f, which gives c and g at any one point."""
    xs, sample, formulas = flow.xs, flow.statement.sample, []
    speeds, growth = [sp.Dummy() for _ in xs], sp.Dummy()
    for value, rate in zip(flow.values, flow.rates(flow.values), strict=True):
        drift = sum(c * value.diff(x) for c, x in zip(speeds, xs, strict=True))
        gap = (rate + drift) / value - growth
        for point in (dict(zip(xs, own, strict=True)) for own in product((0, 1), repeat=len(xs))):
            rows = [row.subs(point) for row in (gap, *(gap.diff(x) for x in xs))]
            if not sp.Tuple(*rows).has(sp.nan, sp.zoo):
                break
        letters = [growth, *speeds]
        (found,) = sp.linsolve([sp.simplify(row) for row in rows], letters)
        found = [sp.simplify(own.xreplace(dict.fromkeys(letters, 0))) for own in found]
        elsewhere = {x: sp.Rational(3 + 2 * k, 11) for k, x in enumerate(xs)} | {flow.t: sp.S.Half}
        left = gap.xreplace(dict(zip(letters, found, strict=True))).xreplace(elsewhere | sample)
        if not abs(as_complex(left)) < _ROUND_OFF:
            return
        moved = {x: x - c * flow.t for x, c in zip(xs, found[1:], strict=True)}
        formulas.append(value.xreplace(moved) * sp.exp(found[0] * flow.t))
    yield formulas


def _gaussian(flow: Flow) -> Iterator[list[sp.Expr]]:
    """For u_t = sum of (D u_xx + v u_x) + V u, with V quadratic in each coordinate apart.

    Each power of x before a Gaussian is a derivative by the factor of x in its exponent.
    """
    xs, (value,), waves = flow.xs, flow.values, [sp.Dummy() for _ in flow.xs]
    plane = sp.exp(sum(k * x for k, x in zip(waves, xs, strict=True)))
    symbol = sp.expand(flow.rates([plane])[0] / plane)
    total = sp.S.Zero
    value = value.replace(lambda e: isinstance(e, sp.sin | sp.cos), lambda e: e.rewrite(sp.exp))
    for term in sp.Add.make_args(sp.expand(value)):
        scale, shape = term.as_independent(*xs, as_Add=False)
        for x, k in zip(xs, waves, strict=True):
            shape, own = shape.as_independent(x, as_Add=False)
            power, own = own.as_independent(sp.exp, as_Add=False)
            exponent = sp.Poly(sp.expand_log(sp.log(own), force=True), x)
            part = symbol.as_independent(x, k, as_Add=True)[1]
            evolved = _evolved(sp.Poly(part, x, k), exponent.nth(2), flow)
            scale *= evolved.diff(k, sp.degree(power, x)).xreplace({k: exponent.nth(1)})
        total += scale
    yield [total * sp.exp(symbol.as_independent(*xs, *waves, as_Add=True)[0] * flow.t)]


def _evolved(symbol: sp.Poly, width: sp.Expr, flow: Flow) -> sp.Expr:
    """exp(A x**2 + B x + C), from exp(width x**2 + k x). A = -w'/(4 D w) for a linear w."""
    (x, k), t, s = symbol.gens, flow.t, sp.Dummy(real=True)
    diffusion, speed, linear, square = (symbol.coeff_monomial(m) for m in (k**2, k, x, x**2))
    integrate = Integrator(flow.statement.problem.samples)

    def so_far(rate: sp.Expr) -> sp.Expr:
        return integrate(sp.Integral(rate.xreplace({t: s}), (s, 0, t)))

    slope, frequency = -4 * diffusion * width, sp.sqrt(4 * diffusion * square)
    if sp.simplify(slope**2 + frequency**2) == 0:
        w, root = sp.exp(slope * t), sp.exp(slope * t / 2)
    else:
        w = sp.cos(frequency * t) + slope * (sp.sin(frequency * t) / frequency if square else t)
        root = sp.sqrt(w)
    a = -w.diff(t) / (4 * diffusion * w)
    b = (k + so_far(sp.expand((linear + 2 * speed * a) * w))) / w
    if square or linear or speed:
        c = so_far(sp.expand(diffusion * b**2 + speed * b))
    else:
        c = diffusion * k**2 * t / w
    return sp.exp(a * x**2 + b * x + c) / root
