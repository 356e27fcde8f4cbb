"""The grammar of new terms. The controller makes each choice of structure; chance, the numbers."""

import random
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any, Protocol

import sympy as sp

from symfex.expression.nodes import Affine, Apply, Entry, Node, Reduce, Weight, affine, times
from symfex.expression.operators import ARGUMENT, COS, COSH, EXP, LOG, SIN, TANH, Operator, power
from symfex.expression.tidy import scaled
from symfex.search.grammar.frequencies import Spectrum
from symfex.search.grammar.starting_values import applied, half_range, log_uniform
from symfex.search.grammar.themes import Theme
from symfex.search.grammar.vocabulary import Family, Vocabulary

# Priors by formula: waves and exponentials solve linear equations, so they come first.
_PRIORS = {
    SIN.formula: 9.0,
    EXP.formula: 9.0,
    TANH.formula: 2.0,
    LOG.formula: 2.0,
    power(-1).formula: 3.0,
}
_LEAF_PRIORS = {power(2).formula: 4.0} | {
    op.formula: 2.0 for op in (COS, SIN, EXP, power(3), power(4))
}
_INNER_PRIORS = {EXP.formula: 6.0, COSH.formula: 4.0, COS.formula: 4.0, TANH.formula: 2.0}
_OUTER_PRIORS = {LOG.formula: 6.0, power(-1).formula: 4.0, EXP.formula: 3.0, sp.atan(ARGUMENT): 2.0}
_PROFILE_PRIORS = {EXP.formula: 8.0, sp.erf(ARGUMENT): 4.0, TANH.formula: 2.0}
_ARGUMENTS = {
    **{"one": 6.0, "all": 4.0, "square": 1.2, "radial": 2.0, "quadratic": 1.2, "cubic": 0.6},
    **{"two": 1.0, "product": 1.0, "nested": 1.5, "ratio": 0.3},
}


class Chooser(Protocol):
    """Whatever steers the search. The grammar only offers it options."""

    rng: random.Random
    trace: list[Any]

    def choose(self, name: str, priors: Mapping[Any, float]) -> Any: ...


@dataclass
class Builder:
    scope: Vocabulary
    controller: Chooser
    spectrum: Spectrum | None
    uses_sums: bool
    theme: Theme
    family: Family = ()

    def __post_init__(self) -> None:
        self.rng = self.controller.rng
        self.prefix = "body " * self.scope.is_body

    def inside(self, family: Family, is_product: bool = False) -> "Builder":
        body = self.scope.bodies.get(family) or next(iter(self.scope.bodies.values()))
        variables = body.variables[: 1 if is_product or self.rng.random() < 0.5 else 2]
        if body.time and not is_product and self.rng.random() < 0.2:
            variables = [*variables, body.time]
        scope = replace(body, variables=variables)
        scope.__dict__.update(
            operators=body.operators, usable_bare=body.usable_bare, priors=body.priors
        )
        return Builder(scope, self.controller, None, False, self.theme, family)

    def choose(self, name: str, priors: dict[str, float]) -> str:
        return self.controller.choose(self.prefix + name, priors)

    def term(self) -> Node:
        shapes = {"one factor": 5.0, "two factors": 3.0, "three factors": 0.5, "separable": 3.0}
        shape = self.choose("term", {**shapes, "similarity": 0.7 * (self.scope.time is not None)})
        if shape == "similarity" and self.has_powers and len(self.linear_features()) > 1:
            return self._similarity()
        if shape == "separable" and 1 < len(self.linear_features()) <= 5:
            return self._separable()
        count = {"two factors": 2, "three factors": 3}.get(shape, 1)
        return times(*(self.factor() for _ in range(count)))

    def factor(self, depth: int = 0) -> Node:
        sums = float(bool(self.scope.families))
        kinds = {"applied": 10.0, "plain": 3.0, "polynomial": 1.0, "power": 0.8, "squared": 1.0}
        kinds["composed"] = 1.5
        kind = self.choose("factor", {**kinds, "sum": 4 * sums, "product": 2 * sums})
        if kind in ("sum", "product") and self.uses_sums:
            return (
                self._shaped_sum()
                if kind == "sum" or not self.scope.allows_products
                else self._product()
            )
        if kind == "plain":
            return self.plain()
        if kind == "polynomial":
            return self.near_one(self.features(2))
        if kind == "power" and self.has_powers:
            return self._raised(applied(LOG, self.features(depth + 1), self.scope, self.rng))
        if kind == "composed" and self.theme.has_roots:
            return self.composed(self.features(2))
        operator = self.operator()
        if operator is None:
            return self.plain()
        node = self.apply(operator, self.features(depth))
        if kind == "squared" and operator.exponent is None and power(2) in self.scope.operators:
            return Apply(
                power(self.rng.choice([2, 2, -1, -2] if operator.habit == "plain" else [2])), node
            )
        return node

    @property
    def has_powers(self) -> bool:
        return EXP in self.scope.operators and LOG in self.scope.operators and self.theme.has_roots

    def freed_power(self, node: Apply) -> Node | None:
        """A logarithm, root or reciprocal as the real power nearest to it."""
        operator, base = node.operator, node.argument
        if not (self.has_powers and operator.habit == "positive" and base.free):
            return None
        exponent = float(operator.exponent or self.rng.choice([-0.3, 0.3]))
        sign = 1 if self.scope.extent(base)[0] > 0 else -1
        return Apply(EXP, affine([(exponent, Apply(LOG, scaled(sign, base)))]))

    def _raised(self, logarithm: Node) -> Node:
        """A real power, as exp(p log(base))."""
        return Apply(EXP, affine([(self.rng.uniform(-2.5, 2.5), logarithm)]))

    def composed(self, features: list[Node]) -> Node:
        """One operator of another, such as log(cosh(.)) or 1 / (1 + exp(.))."""
        inner = self.operator("inner operator", _INNER_PRIORS)
        outer = self.operator("outer operator", _OUTER_PRIORS)
        if inner is None or outer is None:
            return features[0]
        node = self.apply(inner, features)
        if inner.habit == "periodic" and outer.habit == "positive":
            node = applied(inner, features, self.scope, self.rng, habit="narrow")
        is_bare = self.rng.random() < 0.4 and (
            outer.habit != "positive" or self.scope.extent(node)[0] > 0
        )
        return Apply(outer, node) if is_bare else self.apply(outer, [node])

    def on(self, variable: Node, name: str = "operator") -> Node:
        """A function of one variable, or of its square."""
        operator, draw = self.operator(name), self.rng.random()
        if operator is None or draw < 0.08:
            return variable
        if draw < 0.16 and self.theme.has_roots:
            return self.composed([variable])
        square = self.scope.monomial(variable, 2) if draw < 0.36 else None
        return self.apply(operator, [square or variable])

    def _similarity(self) -> Node:
        """(t + a)**p f(x / (t + b)**q), the form of self-similar solutions."""
        time, degree = self.scope.time, self.rng.choice([1, 2])
        assert time is not None
        start, end = self.scope.extent(time)
        clock = affine([(1, time)], (end - start) * log_uniform(self.rng, 0.1, 2) - start)
        exponent = "-1" if degree == 2 else self.rng.choice(["-1", "-1/2", "-1/2"])
        above = [f for f in self.linear_features(degree) if f is not time]
        ratios = [times(f, Apply(power(exponent), affine(clock.pairs, clock.bias))) for f in above]
        operator = self.operator("profile", _PROFILE_PRIORS)
        profile = (
            ratios[0]
            if operator is None or self.rng.random() < 0.2
            else self.apply(operator, ratios)
        )
        return (
            times(profile, self._raised(Apply(LOG, clock))) if self.rng.random() < 0.6 else profile
        )

    def apply(self, operator: Operator, features: list[Node]) -> Apply:
        return applied(operator, features, self.scope, self.rng, self.spectrum)

    def operator(
        self, name: str = "operator", favoured: dict[Any, float] = _PRIORS
    ) -> Operator | None:
        if name not in self.scope.priors:
            self.scope.priors[name] = {
                op: favoured.get(op.formula, 0.3 if op.habit == "periodic" else 0.8)
                for op in self.scope.operators
            }
        priors = self.scope.priors[name]
        return self._in_theme(self.prefix + name, priors) if priors else None

    def _in_theme(self, name: str, priors: dict[Any, float]) -> Operator | None:
        operator = self.controller.choose(name, priors)
        for _ in range(12):
            if operator is None or self.theme.allows(operator):
                break
            del self.controller.trace[-1:]
            operator = self.controller.choose(name, priors)
        return operator

    def variable(self) -> Node:
        """A coordinate, or one of the paper's leaves."""
        scalars = self.scope.variables
        spatial = len(scalars) - (self.scope.time is not None)
        if self.uses_sums and (not scalars or self.rng.random() < (0.5 if spatial else 0.8)):
            return self.leaf()
        return self.rng.choice(scalars)

    def plain(self) -> Node:
        """A factor with no parameter inside."""
        variable = self.variable()
        if variable.key not in self.scope.bounds:
            return variable
        if self.rng.random() < 0.65:
            return self.scope.monomial(variable, self.rng.choice([1, 1, 1, 2, 2, 3, 4])) or variable
        operators = list(filter(self.theme.allows, self.scope.bare(variable)))
        return Apply(self.rng.choice(operators), variable) if operators else variable

    def leaf(self, degree: int | None = None) -> Node:
        family = self.rng.choice(self.scope.families)
        body, entry = self.scope.bodies[family], Entry()
        if degree is not None:
            return self.summed(body.monomial(entry, degree) or entry, family)
        if len(body.variables) > 1 and self.rng.random() < 0.25:
            return self.summed(times(*(self._unary(family, e) for e in body.variables)), family)
        return self.summed(self._unary(family, entry), family)

    def _unary(self, family: Family, entry: Node) -> Node:
        operators = self.scope.bodies[family].bare(entry)
        priors: dict[Any, float] = {None: 6.0}
        priors |= {op: _LEAF_PRIORS.get(op.formula, 0.35) for op in operators}
        operator = self._in_theme(f"leaf {self.scope.families.index(family)}", priors)
        return entry if operator is None else Apply(operator, entry)

    def summed(self, body: Node, family: Family) -> Node:
        if (
            len(family) > 1
            and self.choose(
                "weights", {"tied": 1.0, "untied": 2.0 if self.scope.has_vector else 0.4}
            )
            == "untied"
        ):
            body = times(Weight((1.0,) * len(family)), body)
        return Reduce(body, family)

    def linear_features(self, degree: int = 1) -> list[Node]:
        """Every coordinate once, to a power; time stays linear."""
        time = self.scope.time
        scalars = [v for v in self.scope.variables if not self.uses_sums or v is time]
        found = [v if v is time else self.scope.monomial(v, degree) or v for v in scalars]
        return [self.leaf(degree), *found] if self.uses_sums else found

    def monomials(self, degree: int) -> list[Node]:
        """All up to a total degree, as far as the pool has the powers."""
        variables = self.linear_features()
        found = []
        for total in range(1, degree + 1):
            for choice in combinations_with_replacement(variables, total):
                parts = [self.scope.monomial(v, choice.count(v)) for v in dict.fromkeys(choice)]
                if all(part is not None and not (part.free and total > 1) for part in parts):
                    found.append(times(*filter(None, parts)))
        return found

    def features(self, depth: int) -> list[Node]:
        """The terms of one operator's argument."""
        kind = self.choose("argument", _ARGUMENTS)
        first = self.variable()
        if kind == "all":
            time = self.scope.time
            found = [first, *([time] if time else [])] if self.uses_sums else self.linear_features()
        elif kind == "square":
            found = [self.scope.monomial(first, 2) or first]
        elif kind == "radial":
            found = self.linear_features(2)
        elif kind == "quadratic" and (not self.uses_sums or self.rng.random() < 0.3):
            found = self.monomials(2)
            found = found if len(found) < 10 else self.linear_features() + self.linear_features(2)
        elif kind == "cubic" and not first.free:
            found = [self.scope.monomial(first, degree) or first for degree in (1, 2, 3)]
        elif kind == "two":
            found = [
                first,
                self.plain(),
                *([self.plain(), self.plain()] if self.rng.random() < 0.3 else []),
            ]
        elif kind == "product" or (kind == "quadratic" and self.uses_sums):
            second = self.variable()
            both = not (first.free or second.free) and (self.uses_sums or self.rng.random() < 0.3)
            found = [times(first, second), *([first, second] if both else [])]
        elif kind == "nested" and depth < 2:
            found = [self.factor(depth + 1), *([first] if self.rng.random() < 0.25 else [])]
        elif kind == "ratio" and self.has_powers:
            # Similarity variables, such as x / t, x / sqrt(t) and x**2 / t.
            below = self.scope.time or self.variable()
            degree, exponent = self.rng.choice([(1, "-1"), (2, "-1"), (1, "-1/2")])
            above = self.rng.choice(
                [f for f in self.linear_features(degree) if f is not below] or [first]
            )
            found = [times(above, self.apply(power(exponent), [below]))]
        else:
            found = [first]
        return list({feature.key: feature for feature in found}.values())

    def near_one(self, features: list[Node], reach: float = 0.5) -> Affine:
        """1 + a little of each feature."""
        columns = [self.scope.values(feature) for feature in features]
        scales = [self.rng.gauss(0, reach) / half_range(column) for column in columns]
        shift = sum(scale * column.mean() for scale, column in zip(scales, columns, strict=True))
        return Affine(tuple(features), tuple(scales), float(1 - shift))

    def _separable(self) -> Node:
        variables = self.linear_features()
        peak = None
        if self.spectrum is not None and self.rng.random() < 0.5:
            peak = self.spectrum.frequencies(variables, self.rng)
        factors: list[Node] = []
        for k, variable in enumerate(variables):
            name = "in time" if variable is self.scope.time else "in space"
            if peak is not None and (operator := self.operator(name)) is not None:
                factors.append(
                    applied(operator, [variable], self.scope, self.rng, None, peak[k : k + 1])
                )
            else:
                factors.append(self.on(variable, name))
        return times(*factors)

    def _shaped_sum(self) -> Node:
        family = self.rng.choice(self.scope.families)
        inner = self.inside(family)
        if len(family) > 1 and self.rng.random() < 0.15:
            return Reduce(inner.with_own_rates(inner.operator()), family)
        return self.summed(inner.term(), family)

    def _product(self) -> Node:
        family = self.rng.choice(self.scope.families)
        inner = self.inside(family, is_product=True)
        operator = inner.operator("in a product")
        if operator is None or self.rng.random() < 0.35:
            count = sum(map(len, family))
            return Reduce(inner.near_one([inner.plain()], 1 / count**0.5), family, True)
        if len(family) > 1 and self.rng.random() < 0.3:
            return Reduce(inner.with_own_rates(operator), family, True)
        return Reduce(inner.apply(operator, [Entry()]), family, True)

    def with_own_rates(self, operator: Operator | None) -> Node:
        """operator(w[i] x[i] + b)"""
        if operator is None:
            return Entry()
        scale, bias = self.apply(operator, [Entry()]).argument.numbers
        rates = Weight((scale,) * len(self.family))
        return Apply(operator, affine([(1, times(rates, Entry()))], bias))
