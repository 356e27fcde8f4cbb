"""A scalar conservation law with a convex or concave flux: shocks and fans, until they meet."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.linear import is_plain, linear_form, on_faces, setting_of
from symfex.hints.pieces.setting import Setting
from symfex.hints.pieces.steps import Stretch, stretches
from symfex.problem.calculus import Field
from symfex.problem.parameters import Values
from symfex.problem.problem import Problem

_STATES_TRIED = 33


class Law:
    """density(u) u_t + flow(u) u_x = 0"""

    def __init__(self, problem: Problem, sample: Values) -> None:
        self.setting, self.letters = setting_of(problem, sample)
        self.u, (x, t) = sp.Dummy("u", real=True), self.letters
        value = Field(sp.S.Zero, sp.Tuple(*problem.arguments), sp.Tuple())
        form = linear_form(problem.constraints[0].residual.xreplace({value: self.u}))
        if form is None or form[1] != 0 or set(form[0]) != {value.by(x), value.by(t)}:
            raise NoClosedForm
        self.flow, self.density = form[0][value.by(x)], form[0][value.by(t)]
        self.speed = sp.cancel(self.flow / self.density)
        starts = [
            linear_form(residual)
            for condition in problem.constraints[1:]
            for argument, _, residual in on_faces(condition, problem, self.setting, self.letters)
            if argument == t
        ]
        if self.speed.has(x, t) or not self.speed.has(self.u) or not starts or not starts[0]:
            raise NoClosedForm
        self.initial = (-starts[0][1] / sum(starts[0][0].values())).xreplace(self.letters)

    def speed_of(self, state: sp.Expr) -> sp.Expr:
        return self.speed.xreplace({self.u: state})


def law_of(problem: Problem, sample: Values) -> Law | None:
    try:
        return Law(problem, sample) if is_plain(problem) and problem.space.size == 2 else None
    except NoClosedForm:
        return None


def shocks_and_fans(law: Law) -> Iterator[list[sp.Expr]]:
    setting, (x, t) = law.setting, law.setting.variables
    age, parts = t - setting.ends[t][0], stretches(law.initial, x, setting)
    cases = []
    for before, after in pairwise(parts):
        a = after.low
        left, right = (part.formula.xreplace({x: a}) for part in (before, after))
        _require_one_bend(law, left, right)
        spread = setting.number(law.speed_of(right) - law.speed_of(left))
        edge = law.speed_of(left) if spread >= 0 else _shock_speed(law, left, right)
        cases.append((_carried(law, before, age), x < a + edge * age))
        if spread > 0:
            fan = _between(law, left, right).inverse(law.speed, law.u, (x - a) / age)
            cases.append((fan, x < a + law.speed_of(right) * age))
    formula = sp.Piecewise(*cases, (_carried(law, parts[-1], age), True))
    yield [formula.xreplace({new: old for old, new in law.letters.items()})]


def _require_one_bend(law: Law, left: sp.Expr, right: sp.Expr) -> None:
    """Else the admissible solution has both a shock and a fan. The checker cannot tell."""
    place = law.setting.with_variable(law.u).place(law.u)
    states = np.linspace(place.value(left), place.value(right), _STATES_TRIED)
    changes = np.diff([place.value(law.speed, state) for state in states])
    if not ((changes >= 0).all() or (changes <= 0).all()):
        raise NoClosedForm


def _shock_speed(law: Law, left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """By Rankine and Hugoniot."""
    states = _between(law, left, right)
    flux, mass = (states.antiderivative(part, law.u) for part in (law.flow, law.density))
    flux, mass = (f.xreplace({law.u: right}) - f.xreplace({law.u: left}) for f in (flux, mass))
    return sp.factor(flux / mass)


def _between(law: Law, left: sp.Expr, right: sp.Expr) -> Setting:
    return law.setting.with_variable(law.u, sorted((left, right), key=law.setting.number))


def _carried(law: Law, part: Stretch, age: sp.Expr) -> sp.Expr:
    x = law.setting.variables[0]
    implicit = law.u - part.formula.xreplace({x: x - law.speed * age})
    if implicit.diff(law.u).has(law.u):
        raise NoClosedForm
    return sp.factor(-implicit.xreplace({law.u: sp.S.Zero}) / implicit.diff(law.u))
