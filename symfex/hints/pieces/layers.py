"""Linear problems in layers: general solutions on each, with the constants that join them.

An ODE in pieces has the one mode 1.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import sympy as sp
from sympy.utilities.iterables import connected_components

from symfex.hints.ends import tidy_constant
from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.general import D, Interval
from symfex.hints.pieces.growth import SLIGHT, growth, is_finite_at, limit_at
from symfex.hints.pieces.linear import linear_form
from symfex.hints.pieces.pivots import solved_in_order
from symfex.hints.pieces.setting import Setting
from symfex.hints.pieces.stack import Reading, Stack
from symfex.hints.pieces.writing import compact, in_rises
from symfex.problem.calculus import Field
from symfex.problem.transmission import transmission
from symfex.problem.undetermined import Terms

_MOST_MODES, _MOST_SMOOTHNESS = 16, 4


@dataclass(frozen=True)
class _Term:
    """A constant times a column, which has a row for each unknown."""

    constant: sp.Expr
    column: sp.Matrix


def in_layers(stack: Stack, singular: sp.Expr = sp.S.Zero) -> list[sp.Expr]:
    """`singular` is a part of the one unknown that is known in the first layer."""
    return _Layers(stack, singular).formulas()


class _Layers:
    def __init__(self, stack: Stack, singular: sp.Expr) -> None:
        self.stack, self.chart, self.r = stack, stack.chart, stack.chart.r
        self.count, self.singular = len(stack.problem.unknowns), singular
        self.settings = [Setting({self.r: ends}, stack.sample) for ends in pairwise(stack.marks)]
        self.forms = [list(map(self._form, stack.equations_on(piece))) for piece in stack.pieces]
        # Constants that must vanish, since a condition could not read their terms.
        self.unreadable: list[sp.Expr] = []

    def formulas(self) -> list[sp.Expr]:
        given = [row for reading in self.stack.readings for row in self._rows(reading)]
        rows = [*self.unreadable, *self._joints(), *given, *self._by_growth()]
        constants = [term.constant for own in self.terms for term in own if term.constant != 1]
        values = solved_in_order(rows, constants, self.stack.sample)
        values = {constant: tidy_constant(value) for constant, value in values.items()}
        sums = [
            sum((t.constant.xreplace(values) * t.column for t in own), sp.zeros(self.count, 1))
            for own in self.terms
        ]
        return [self._written([own[k] for own in sums]) for k in range(self.count)]

    def _written(self, parts: list[sp.Expr]) -> sp.Expr:
        chart, marks = self.chart, self.stack.marks
        rises = parts if self.is_cumulative else [parts[0], *(b - a for a, b in pairwise(parts))]
        if self.is_cumulative:
            parts = [sp.Add(*rises[: k + 1]) for k in range(len(rises))]
        variables = [*dict.fromkeys([self.r, *chart.letters.values()])]
        cases = (chart.outward(compact(part, variables)) for part in parts)
        options = [sp.Piecewise(*zip(cases, self.stack.relations, strict=True))]
        is_polynomial = all(part.is_polynomial(self.r) for part in parts)
        if len(variables) == 1 and (self.is_cumulative or is_polynomial):
            options.insert(0, chart.outward(in_rises(rises, self.r, marks[1:-1])))
        return min(options, key=sp.count_ops)

    def _form(self, residual: sp.Expr) -> tuple[dict[Field, sp.Expr], sp.Expr]:
        if (form := linear_form(residual)) is None:
            raise NoClosedForm
        return {f: self.chart.inward(w) for f, w in form[0].items()}, self.chart.inward(form[1])

    @cached_property
    def is_cumulative(self) -> bool:
        """Where only the data of an initial value problem switch, each switch adds a response."""
        operators = [[weights for weights, _ in own] for own in self.forms]
        places = {place for reading in self.stack.readings for place in reading.places.values()}
        if len(self.chart.letters) > 1 or len(places) != 1 or len(operators) == 1:
            return False
        (start,) = places
        is_early = not start.is_infinite and self.stack.layer_of(start) == 0
        return is_early and all(own == operators[0] for own in operators)

    def _image(self, layer: int, unknown: int, mode: sp.Expr) -> list[Terms]:
        """In each equation, the operators on the profile of this mode."""
        images = (
            sp.Add(
                *(w * self._read(f, mode, D) for f, w in weights.items() if f.unknown == unknown)
            )
            for weights, _ in self.forms[layer]
        )
        return list(map(self.chart.split, images))

    def _read(self, field: Field, f: sp.Expr, rate: sp.Expr = sp.S.Zero) -> sp.Expr:
        by = [self.stack.problem.space.variable(*step) for step in field.derivatives]
        return self.chart.derivative(f, by, rate)

    @cached_property
    def _groups(self) -> list[list[sp.Expr]]:
        """The modes of the data and of their images, with those together that the equations mix."""
        data = [source for own in self.forms for _, source in own]
        data += [self._form(own.residual)[1] for own in (*self.stack.readings, *self._crossings)]
        modes = list(dict.fromkeys(mode for part in data for mode in self.chart.split(part)))
        if self.singular != 0 or not modes:
            modes = list(dict.fromkeys([sp.S.One, *modes]))
        links = []
        for mode in modes:
            for layer in range(len(self.forms)):
                images = (own for k in range(self.count) for own in self._image(layer, k, mode))
                met = dict.fromkeys(other for image in images for other in image)
                links += [(mode, other) for other in met]
                modes += [other for other in met if other not in modes]
            if len(modes) > _MOST_MODES:
                raise NoClosedForm
        return connected_components((modes, links))

    @cached_property
    def terms(self) -> list[list[_Term]]:
        """For each layer. If the layers are cumulative, what it adds to those before it."""
        found = [
            [term for group in self._groups for term in self._terms_of(layer, group)]
            for layer in range(len(self.forms))
        ]
        if self.singular != 0:
            found[0].append(_Term(sp.S.One, sp.Matrix([self.singular])))
        return found

    def _terms_of(self, layer: int, modes: list[sp.Expr]) -> Iterator[_Term]:
        sources = [-source for _, source in self.forms[layer]]
        if self.is_cumulative and layer:
            sources = [f + g for f, (_, g) in zip(sources, self.forms[layer - 1], strict=True)]
        images = [self._image(layer, k, mode) for k in range(self.count) for mode in modes]
        operator = sp.Matrix(
            [[own.get(m, 0) for own in image for m in modes] for image in images]
        ).T
        source = sp.Matrix([self.chart.split(f).get(mode, 0) for f in sources for mode in modes])
        ends = self.stack.marks[layer : layer + 2]
        starts = (
            [*self.stack.readings[0].places.values()] if self.is_cumulative and not layer else []
        )
        origin = next((end for end in (*starts, *ends) if not end.is_infinite), sp.S.Zero)
        is_hyperbolic = not self.is_cumulative and not sp.Tuple(*ends).has(sp.oo, -sp.oo)
        base, basis = Interval(self.settings[layer], origin, is_hyperbolic).family(operator, source)
        if len(source) == 1:
            basis = self._with_poles_cancelled(basis, layer)
        for constant, profiles in [(sp.S.One, base), *((sp.Dummy(), v) for v in basis)]:
            yield _Term(constant, profiles.reshape(self.count, len(modes)) * sp.Matrix(modes))

    def _with_poles_cancelled(self, basis: list[sp.Matrix], layer: int) -> list[sp.Matrix]:
        """Two unbounded solutions may have a bounded difference, as exp(r)/r and exp(-r)/r have."""
        setting = self.settings[layer]
        for end in (e for e in setting.ends[self.r] if len(basis) == 2 and not e.is_infinite):
            first, second = basis
            is_singular = all(limit_at(v[0], end, setting) is None for v in basis)
            if is_singular and (ratio := limit_at(first[0] / second[0], end, setting)):
                sizes = [growth(v[0], sp.oo, setting) for v in basis]
                return [first - ratio * second, second if sizes[1] <= sizes[0] else first]
        return basis

    def _value(self, field: Field, layer: int, place: sp.Expr | None) -> sp.Expr:
        """At this r, or throughout the layer."""
        total = sp.S.Zero
        for own in self.terms[0 if self.is_cumulative else layer : layer + 1]:
            for term in own:
                read = self._read(field, term.column[field.unknown % self.count])
                for mode, profile in self.chart.split(read).items():
                    setting = self.settings[layer]
                    value = profile if place is None else limit_at(profile, place, setting)
                    if value is None and term.constant == 1:
                        raise NoClosedForm
                    self.unreadable += [term.constant] * (value is None)
                    total += term.constant * mode * (value or 0)
        return total

    def _rows(self, reading: Reading) -> list[sp.Expr]:
        weights, total = self._form(reading.residual)
        for field, weight in weights.items():
            place = reading.places.get(field)
            layer = len(self.forms) - 1 if place is None else self.stack.layer_of(place)
            total += weight * self._value(field, layer, place)
        profiles = self.chart.split(total).values()
        if not reading.places:
            return [row for own in profiles for row in self.stack.by_shape(own)]
        return [own.xreplace({self.r: next(iter(reading.places.values()))}) for own in profiles]

    @cached_property
    def _crossings(self) -> list[Reading]:
        return [
            Reading(condition, dict.fromkeys(condition.atoms(Field), mark))
            for cut, mark in zip(self.stack.interfaces, self.stack.marks[1:], strict=False)
            for condition in transmission(self.stack.cuts, cut)
            if condition.has(Field)
        ]

    def _joints(self) -> Iterator[sp.Expr]:
        for crossing in self._crossings:
            (weights, total), (mark,) = self._form(crossing.residual), set(crossing.places.values())
            below = self.stack.marks.index(mark) - 1
            for field, weight in weights.items():
                total += weight * self._value(field, below + field.unknown // self.count, mark)
            yield from (own.xreplace({self.r: mark}) for own in self.chart.split(total).values())

    def _by_growth(self) -> list[sp.Expr]:
        """Constants that vanish as far as the conditions leave room: the least growth is meant."""
        ranked = []
        for layer in (0, -1):
            setting, end = self.settings[layer], self.stack.marks[layer]
            for term in (own for own in self.terms[layer] if own.constant != 1):
                profiles = [p for f in term.column for p in self.chart.split(f).values()]
                ranks = [self._rank(profile, end, setting) for profile in profiles]
                ranked += [(max(filter(None, ranks)), term.constant)] if any(ranks) else []
        return [constant for _, constant in sorted(ranked, key=lambda pair: pair[0], reverse=True)]

    def _rank(self, f: sp.Expr, end: sp.Expr, setting: Setting) -> tuple[int, float] | None:
        """What is unbounded goes first, then what is not smooth, then what fades least."""
        if end.is_infinite:
            power = growth(f, end, setting)
            return (2 if power > SLIGHT else 0), power
        for order in range(_MOST_SMOOTHNESS):
            if not is_finite_at(f, self.r, end) and (power := growth(f, end, setting)) > SLIGHT:
                return (1, -order) if order else (3, power)
            f = f.diff(self.r)
        return None
