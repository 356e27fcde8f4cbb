"""Expand in the modes of one coordinate, and solve what is left in the others."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.series.coefficients import solved_ode
from symfex.hints.series.lifting import lifted, steady_part
from symfex.hints.series.spelling import neat, product_of, tidied, with_names
from symfex.hints.statement import Statement
from symfex.problem.numeric import evaluate
from symfex.problem.parameters import Values
from symfex.proof.locus import Doubt
from symfex.proof.series.linear import Linear, linear_of
from symfex.proof.series.polar import chart_of
from symfex.proof.series.projecting import note_nonzero, projected
from symfex.proof.series.scope import Index, indices_in, new_index
from symfex.proof.series.spectra import system_in
from symfex.proof.series.steps import in_steps
from symfex.proof.series.systems import Mode, System
from symfex.proof.series.zero import is_nil, with_plain_calls

# Modes up to this number may be resonant or overdamped, and are then written out one by one.
_MOST_APART, _INNER_INDICES = 40, 12
# A divisor vanishes at an index if it is far larger this much further on.
_BESIDE = 0.013


def series_formulas(statement: Statement) -> Iterator[list[sp.Expr]]:
    problem = statement.problem
    chart = chart_of(problem)
    linear, symbols = linear_of(chart.problem if chart else problem)
    linear.scope.is_hopeful = True
    found = _solved(linear.without_free_ends(), statement.sample)
    taken = set(map(str, (*problem.arguments, *problem.parameters)))
    # The checker may not follow every change of spelling.
    for form in dict.fromkeys([neat(found), found]):
        own = form.xreplace({own: given for given, own in symbols.items()})
        yield [with_names(chart.outward(own) if chart else own, taken)]


def _solved(linear: Linear, sample: Values) -> sp.Expr:
    scope = linear.scope
    linear = linear.with_data([f.datum * int(not is_nil(f.datum, scope)) for f in linear.forms])
    if all(form.datum == 0 for form in linear.forms):
        return sp.S.Zero
    if not linear.coordinates:
        if linear.coefficient() == 0:
            raise NoClosedForm
        return tidied(linear.equation.datum / linear.coefficient(), scope)
    if len(linear.coordinates) == 1:
        with suppress(NoClosedForm):
            return solved_ode(linear, sample)
    systems = []
    for x in sorted(linear.coordinates, key=lambda x: _has_data(linear, x)):
        with suppress(Doubt):
            systems.append(system_in(linear, x))
        if systems and not _has_data(linear, systems[0].x):
            break
    if not systems:
        raise NoClosedForm
    if len(systems) > 1:
        with suppress(NoClosedForm):
            return _by_faces(linear, systems[:2], sample)
    system = systems[0]
    plain = lifted(linear, system, sample) + steady_part(linear, system, sample)
    if plain.is_polynomial(system.x):
        plain = min(plain, sp.expand(plain), sp.factor(plain), key=sp.count_ops)
    return plain + _expanded(linear.minus(in_steps(plain, scope)), system, sample)


def _has_data(linear: Linear, x: sp.Symbol) -> bool:
    return any(form.datum != 0 for form in linear.on(x))


def _by_faces(linear: Linear, systems: list[System], sample: Values) -> sp.Expr:
    """The data across the first coordinate get a series in the second."""
    total = sp.S.Zero
    for system, is_across in zip(systems, (False, True), strict=True):
        data = [f.datum * int((f.across == systems[0].x) == is_across) for f in linear.forms]
        total += _expanded(linear.with_data(data), system, sample)
    return total


def _expanded(linear: Linear, system: System, sample: Values) -> sp.Expr:
    return sp.Add(
        *(
            _of_a_family(linear, system, mode, sample)
            if mode.index
            else _term(projected(linear, system, mode)[0], system, mode, sample)
            for mode in system.modes
        )
    )


def _term(left: Linear, system: System, mode: Mode, sample: Values) -> sp.Expr:
    return product_of(_solved(left, sample), mode.shape, system.x)


def _of_a_family(linear: Linear, system: System, mode: Mode, sample: Values) -> sp.Expr:
    n, (generic, exceptions) = new_index(), projected(linear, system, mode)
    classes = {number: generic.replaced({mode.index: number}) for number in (2 * n - 1, 2 * n)}
    live = [
        number
        for number, own in classes.items()
        if not all(is_nil(form.datum, linear.scope) for form in own.forms)
    ]
    number: sp.Expr = live[0] if len(live) == 1 else n
    note_nonzero(system, mode, number, linear.scope)
    left = generic.replaced({mode.index: number})
    term = _term(left, system, mode.at(number), sample) if live else sp.S.Zero
    start = _first_good(term, n, linear, sample)
    members = {int(number.subs(n, j)): j for j in range(1, max(exceptions | {start}) + 1)}
    total = sp.Sum(term, (n, start, sp.oo)) if term != 0 else sp.S.Zero
    for apart in sorted(exceptions | {own for own, j in members.items() if j < start}):
        note_nonzero(system, mode, apart, linear.scope)
        single = mode.at(apart)
        own = _solved(projected(linear, system, single)[0], sample)
        if members.get(apart, 0) >= start:
            covered = with_plain_calls(term.xreplace({n: sp.S(members[apart])}))
            total += 0 if is_nil(own * single.shape - covered, linear.scope) else -covered
            own *= int(not is_nil(own * single.shape - covered, linear.scope))
        total += product_of(own, single.shape, system.x)
    return total


def _first_good(term: sp.Expr, n: Index, linear: Linear, sample: Values) -> int:
    """From here on, no root is imaginary and no divisor vanishes, by their values."""
    scope, outer, last = linear.scope, term.free_symbols - {n}, 0
    for power in term.atoms(sp.Pow):
        base, is_root = power.base, not power.exp.is_integer
        is_open = base.has(n) and (is_root or power.exp.is_negative)
        if not is_open or base.has(*scope.space.arguments, sp.I, sp.Integral):
            continue
        if scope.sign(base) > 0 or not is_root and scope.is_nonzero(base):
            continue
        inner = [index for index in indices_in(base) if index not in outer and index != n]
        axes = [np.arange(1.0, _MOST_APART + 2), *[np.arange(1.0, _INNER_INDICES)] * len(inner)]
        grid = [axis.ravel() for axis in np.meshgrid(*axes)]
        given = {index: np.full(len(grid[0]), float(_MOST_APART)) for index in indices_in(base)}
        given |= dict(zip([n, *inner], grid, strict=True))
        values, beside = (
            evaluate(base.xreplace(sample), {**given, n: own}, len(own))
            for own in (grid[0], grid[0] + _BESIDE)
        )
        is_bad = np.isnan(values) | np.isfinite(beside) & (abs(values) <= 1e-12 * abs(beside))
        if is_root or len(indices_in(base)) > 1:
            is_bad |= values * (1 if is_root else values[-1]) < 0
        last = max(last, int(grid[0][is_bad].max(initial=0)))
    if last >= _MOST_APART:
        raise NoClosedForm
    return last + 1
