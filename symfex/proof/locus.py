"""Sets given by equalities and inequalities: is one empty, and if not, what is a point of it?"""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice
from math import inf

import sympy as sp
from flint import arb

from symfex.problem.calculus import REDUCTIONS, peel
from symfex.problem.parameters import admissible_values
from symfex.problem.space import Space
from symfex.proof.balls import Enclosure, Range, Values, between, exactly, hull, repeated
from symfex.proof.elimination import is_infeasible
from symfex.proof.facts import certain_sign, facts_of

# The distance along a path that ends on a surface or at a point, and that path's slopes.
DISTANCE = sp.Symbol("·distance", positive=True)
SLOPES = sp.symbols("·slope:8", real=True)
# Stands for the value of a jumping factor on its jump: anything between its two sides.
BLEND = "·blend"
_MOST_BOXES, _MOST_HALVINGS = 2_500, 140
_SLICES_OF_A_SUMMAND, _INSTANCES = 32, 7
Box = dict[sp.Basic, Range]


def is_blend(variable: sp.Basic) -> bool:
    return getattr(variable, "name", "") == BLEND


class Doubt(Exception):
    """Something could be neither shown nor disproved. The message says what."""


@dataclass(frozen=True, eq=False)
class Frame:
    """The range of every variable."""

    space: Space
    indices: Mapping[sp.Basic, tuple[sp.Expr, sp.Expr]] = field(default_factory=dict)
    # Roots that were taken by their digits alone. After one, nothing counts as a proof.
    rounded: list[sp.Expr] = field(default_factory=list)

    def is_coordinate(self, variable: sp.Basic) -> bool:
        return getattr(variable, "base", variable) in self.space.arguments

    def ends(self, variable: sp.Basic) -> tuple[sp.Expr, sp.Expr]:
        if self.is_coordinate(variable):
            return self.space.ends(variable)
        if variable in self.indices:
            return self.indices[variable]
        if variable == DISTANCE:
            return sp.S.Zero, sp.Rational(1, 2**40)
        if variable in SLOPES:
            return sp.S.NegativeOne, sp.S.One
        if is_blend(variable):
            return sp.S.Zero, sp.S.One
        if variable.is_nonnegative:
            return sp.S.One if variable.is_integer and variable.is_positive else sp.S.Zero, sp.oo
        return -sp.oo, sp.S.Zero if variable.is_nonpositive else sp.oo

    @cached_property
    def standing(self) -> tuple[sp.Expr, ...]:
        """What is positive, or at least not negative, beyond what the ranges say."""
        facts, symbols = facts_of(self.space), [a for a in self.space.bounds if a.is_Symbol]
        gaps = [gap for a in symbols for gap in self.gaps(a) if gap.has(*self.space.parameters)]
        return (*facts.positive, *facts.nonnegative, *gaps)

    def instance(self, number: int) -> Box:
        """Admissible values of the parameters, with the ranges that they give the coordinates."""
        if not self._admissible or number % 4 == 3:
            return {}
        values = self._admissible[number % len(self._admissible)]
        ends = {a: sp.Tuple(*own).xreplace(values) for a, own in self.space.bounds.items()}
        box = {
            a: hull(map(self.enclose, own))
            for a, own in ends.items()
            if a.is_Symbol and not own.has(sp.oo, -sp.oo)
        }
        return box | {symbol: self.enclose(value) for symbol, value in values.items()}

    @cached_property
    def _admissible(self) -> list[dict[sp.Symbol, sp.Expr]]:
        """Random points seldom meet several assumptions at once."""
        space = self.space
        found = admissible_values(space.parameters, space.assume) if space.parameters else ()
        return list(islice(found, _INSTANCES))

    def gaps(self, variable: sp.Basic) -> list[sp.Expr]:
        """Its distances from its ends."""
        low, high = self.ends(variable)
        return [gap for gap in (variable - low, high - variable) if not gap.has(sp.oo, -sp.oo)]

    def is_open(self, variable: sp.Basic) -> bool:
        """Whether the variable never takes the values at its ends."""
        is_parameter = not (variable in self.indices or variable in SLOPES or is_blend(variable))
        return self.is_coordinate(variable) or (
            is_parameter and not variable.is_integer and variable.is_zero is False
        )

    @lru_cache(maxsize=20_000)  # noqa: B019
    def range_of(self, variable: sp.Basic) -> Range:
        if isinstance(variable, REDUCTIONS):
            return self._range_of_reduction(variable)
        low, high = (self.enclose(end) for end in self.ends(variable))
        return Range(low.low, high.high)

    def box(self, exprs: Iterable[sp.Basic]) -> Box:
        return {variable: self.range_of(variable) for variable in variables_in(*exprs)}

    def enclose(self, expr: sp.Basic) -> Range:
        return Enclosure(self.box([expr]))(expr)

    def _range_of_reduction(self, reduction: sp.Expr) -> Range:
        body, index, low, high = peel(reduction)
        box = self.box([body]) | {index: hull([self.enclose(low), self.enclose(high)])}
        entries = [variable for variable in box if isinstance(variable, sp.Indexed)]
        boxes = [box]
        while len(entries) == 1 and len(boxes) < _SLICES_OF_A_SUMMAND:
            boxes = [half for part in boxes for half in halves(part, entries[0])]
        count = self.enclose(high - low + 1)
        terms = hull(Enclosure(part)(body) for part in boxes)
        found = repeated(terms, count, isinstance(reduction, sp.Sum))
        ball, (base, degree) = self.space.ball, body.as_base_exp()
        is_power = isinstance(base, sp.Indexed) and base.indices == (index,) and degree.is_Integer
        if (
            ball
            and ball.center == (0,)
            and isinstance(reduction, sp.Sum)
            and is_power
            and degree > 0
        ):
            # The ball is far smaller than its box.
            top = self.enclose(ball.radius**degree * sp.sqrt(high - low + 1) ** int(degree == 1))
            found = Range(max(found.low, -top.high), min(found.high, top.high))
        return found


@lru_cache(maxsize=20_000)
def _variables(expr: sp.Basic) -> frozenset[sp.Basic]:
    if isinstance(expr, sp.IndexedBase):
        return frozenset()
    if isinstance(expr, (sp.Symbol, sp.Indexed, *REDUCTIONS)):
        return frozenset([expr])
    return frozenset().union(*map(_variables, expr.args))


def variables_in(*exprs: sp.Basic) -> list[sp.Basic]:
    """Symbols and entries; and each Sum or Product, as if it varied on its own."""
    return sorted(frozenset().union(*map(_variables, exprs)), key=_name)


_name = lru_cache(maxsize=20_000)(str)


def halves(box: Box, variable: sp.Basic) -> list[Box]:
    low, high = whole = box[variable]
    if whole.is_finite:
        middle = whole.middle
    else:
        step = 1 + abs(low if low.is_finite() else high if high.is_finite() else arb(0))
        middle = (
            low + step if low.is_finite() else high - step if high.is_finite() else arb(0)
        ).mid()
    return [{**box, variable: Range(low, middle)}, {**box, variable: Range(middle, high)}]


def search(box: Box, look: Callable[[Box], bool | None]) -> Box | None:
    """Halve boxes until `look` accepts one (True) or has ruled out all (False), which gives None.

    When boxes get too small or too many, the one in hand is returned.
    """
    variables, waiting = list(box), [(box, 0)]
    for _ in range(_MOST_BOXES):
        if not waiting:
            return None
        box, depth = waiting.pop()
        answer = look(box)
        if answer or (answer is None and depth >= _MOST_HALVINGS * len(variables)):
            return box
        if answer is None:
            waiting += [
                (half, depth + 1) for half in halves(box, variables[depth % len(variables)])
            ]
    return waiting[-1][0] if waiting else None


@dataclass(frozen=True)
class Locus:
    """The points of the bounding box, open or closed, where all these relations hold."""

    frame: Frame
    positive: tuple[sp.Expr, ...] = ()
    nonnegative: tuple[sp.Expr, ...] = ()
    zero: tuple[sp.Expr, ...] = ()
    is_closed: bool = False

    def where(self, *positive: sp.Expr) -> "Locus":
        return replace(self, positive=self.positive + positive)

    def on(self, *zero: sp.Expr) -> "Locus":
        return replace(self, zero=self.zero + zero)

    def closure(self) -> "Locus":
        return Locus(self.frame, (), self.nonnegative + self.positive, self.zero, True)

    @property
    def relations(self) -> tuple[sp.Expr, ...]:
        return self.positive + self.nonnegative + self.zero

    def misses(self, enclose: Enclosure) -> bool:
        return (
            any(enclose(expr).sign for expr in self.zero)
            or any(enclose(expr).high <= 0 for expr in self.positive)
            or any(enclose(expr).high < 0 for expr in self.nonnegative)
        )

    def holds(self, enclose: Enclosure) -> bool:
        inequalities = self.positive + self.nonnegative + self.frame.standing
        return not self.zero and all(enclose(expr).sign > 0 for expr in inequalities)

    @lru_cache(maxsize=20_000)  # noqa: B019
    def is_empty(self) -> bool:
        """True only if that was shown."""
        box = self.frame.box(self.relations)
        if self.misses(Enclosure(box)):
            return True
        if self._is_linearly_empty() or self._is_against_the_facts():
            return True
        return search(box | self.frame.box(self.frame.standing), self._look) is None

    def _is_against_the_facts(self) -> bool:
        space = self.frame.space
        if space.is_bounded and not space.parameters:
            return False

        def sign(expr: sp.Expr) -> int:
            return certain_sign(expr, space, self.is_closed)

        return any(expr in facts_of(space).nonzero or sign(expr) for expr in self.zero) or any(
            sign(expr) < 0 for expr in self.positive + self.nonnegative
        )

    def _look(self, box: Box) -> bool | None:
        """True as soon as there seems to be a point."""
        enclose = Enclosure(box)
        if self.misses(enclose):
            return False
        if not self.zero:
            return self.holds(Enclosure(_middle(box))) or None
        if len(self.zero) == 1 and replace(self, zero=()).holds(enclose):
            corners = ({v: exactly(_finite(own)[k]) for v, own in box.items()} for k in (0, 1))
            return {Enclosure(corner)(self.zero[0]).sign for corner in corners} == {1, -1} or None
        return None

    def _is_linearly_empty(self) -> bool:
        """Exact, and so able to tell a set that only touches another from one that overlaps it."""
        rows = [(expr, True) for expr in self.positive]
        rows += [(expr, False) for expr in (*self.nonnegative, *self.zero)]
        rows += [(-expr, False) for expr in self.zero]
        facts, variables = facts_of(self.frame.space), set(variables_in(*self.relations))
        for standing in self.frame.standing * 2:
            variables |= _variables(standing) if variables & _variables(standing) else set()
        rows += [(fact, True) for fact in facts.positive if _variables(fact) <= variables]
        rows += [(fact, False) for fact in facts.nonnegative if _variables(fact) <= variables]
        for variable in sorted(variables, key=_name):
            if not isinstance(variable, REDUCTIONS):
                is_coordinate = self.frame.is_coordinate(variable)
                is_strict = self.frame.is_open(variable) and not (self.is_closed and is_coordinate)
                rows += [(gap, is_strict) for gap in self.frame.gaps(variable)]
        return is_infeasible(rows, self.frame.enclose)

    def points(self, count: int, rng: random.Random, *exprs: sp.Basic) -> Iterator[Values]:
        """Up to `count` points that surely lie in the locus, with every variable of `exprs`."""
        box = self.sampling_box(*exprs)
        found = 0
        for attempt in range(4 * count + 12):
            if attempt == 12 and not found:
                # It is small, or a ball in many dimensions: close in on it.
                box |= self._room()
            point = random_point(box | self.frame.instance(attempt), rng)
            if self.holds(Enclosure(point)):
                yield point
                if (found := found + 1) == count:
                    return

    @lru_cache(maxsize=1024)  # noqa: B019
    def _room(self) -> Box:
        """A box around a good part of the locus, if a point of it is found.

        The search ends at the very edge, where a claim may be nearly zero. So move to the middle
        of the chord through that point, in each variable in turn.
        """
        whole = self.sampling_box()
        point = _middle(search(whole, self._look) or whole)
        if not self.holds(Enclosure(point)):
            return {}
        box: Box = {}
        for variable in [*whole] * 2:
            ends = []
            for end in _finite(whole[variable]):
                start = point[variable].low
                steps = ((start + (end - start) / 2**k).mid() for k in range(_MOST_HALVINGS))
                inside = (
                    v for v in steps if self.holds(Enclosure({**point, variable: exactly(v)}))
                )
                ends.append(next(inside, start))
            box[variable] = Range(*ends)
            if self.holds(Enclosure({**point, variable: exactly(box[variable].middle)})):
                point[variable] = exactly(box[variable].middle)
        return box

    def sampling_box(self, *exprs: sp.Basic) -> Box:
        """Unlike `Frame.box`, it ties each Sum to its entries, which share one range."""
        found: set[sp.Basic] = set()
        for expr in (*self.relations, *self.frame.standing, *exprs):
            found |= {s for s in expr.free_symbols if isinstance(s, sp.Symbol)}
            found -= {vector.label for vector in expr.atoms(sp.IndexedBase)}
            found |= {e for e in expr.atoms(sp.Indexed) if e.indices[0].is_Integer}
            found |= expr.atoms(sp.IndexedBase)
        return {variable: self.frame.range_of(variable) for variable in sorted(found, key=_name)}


def _middle(box: Box) -> Box:
    return {variable: exactly(_finite(whole).middle) for variable, whole in box.items()}


def _finite(whole: Range) -> Range:
    low, high = float(whole.low), float(whole.high)
    if whole.is_finite:
        return whole
    return between(low, low + 2) if low > -inf else between(min(high, 1) - 2, min(high, 1))


def random_point(box: Box, rng: random.Random) -> Values:
    """The entries of a long vector take three values between them."""

    def draw(whole: Range) -> Range:
        whole = _finite(whole)
        return exactly((whole.low + rng.uniform(0.01, 0.99) * (whole.high - whole.low)).mid())

    point: dict = {v: draw(whole) for v, whole in box.items() if not is_blend(v)}
    point |= {
        v: exactly(own.low.ceil()) for v, own in point.items() if v.is_Symbol and v.is_integer
    }
    point |= {v: whole for v, whole in box.items() if v not in point}
    for vector in (v for v in box if isinstance(v, sp.IndexedBase) and v.shape[0].is_Integer):
        values = [draw(box[vector]) for _ in range(3)]
        point[vector] = rng.choices(values, k=int(vector.shape[0]))
        for entry in (e for e in box if isinstance(e, sp.Indexed) and e.base == vector):
            point[vector][entry.indices[0]] = point[entry]
    return point
