"""One linear equation on a box, with its conditions face by face."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import sympy as sp

from symfex.hints.pieces.setting import Setting
from symfex.hints.pieces.steps import at_end, in_steps, with_masses_apart
from symfex.problem.calculus import Field
from symfex.problem.constraints import Constraint, Kind
from symfex.problem.parameters import Values
from symfex.problem.problem import Problem

# A derivative is the variables that it is taken by, in the order of the setting.
Weights = dict[tuple[sp.Symbol, ...], sp.Expr]
_MOST_VARIABLES = 4


@dataclass(frozen=True)
class Side:
    """The weighted derivatives sum to `data`, where `variable` is at this end."""

    variable: sp.Symbol
    end: sp.Expr
    weights: Weights
    data: sp.Expr

    def left_by(self, formula: sp.Expr, setting: Setting) -> sp.Expr:
        """The data, less what the formula gives."""
        return self.data - at_end(applied(self.weights, formula), self.variable, self.end, setting)

    def with_image(self, data: sp.Expr, image: sp.Expr, setting: Setting) -> sp.Expr:
        """The data on this side of the wall, and the image mirrored on the other."""
        x, side = self.variable, 1 if self.end == setting.ends[self.variable][0] else -1
        regular, masses = with_masses_apart(data, x)
        behind, mirrored = with_masses_apart(image.xreplace({x: 2 * self.end - x}), x)
        return behind + sp.Heaviside(side * (x - self.end)) * (regular - behind) + masses + mirrored


@dataclass(frozen=True)
class Linear:
    """The weighted derivatives sum to `source`. The unknown of the problem is `gauge` times this.

    Its variables are real stand-ins for the `arguments`, with time last.
    """

    setting: Setting
    arguments: dict[sp.Symbol, sp.Symbol]
    weights: Weights
    source: sp.Expr
    sides: list[Side]
    gauge: sp.Expr = sp.S.One

    def weight(self, *variables: sp.Symbol) -> sp.Expr:
        return self.weights.get(variables, sp.S.Zero)

    def sides_of(self, variable: sp.Symbol) -> list[Side]:
        return [side for side in self.sides if side.variable == variable]

    def gives(self, t: sp.Symbol, order: int) -> bool:
        """Whether a condition gives this derivative in time at the start."""
        start = self.setting.ends[t][0]
        return any(s.end == start and set(s.weights) == {(t,) * order} for s in self.sides_of(t))

    def initial(self, t: sp.Symbol, count: int) -> list[sp.Expr]:
        """The first derivatives in time at the start. A gauge mixes them."""
        keys, start = [(t,) * order for order in range(count)], self.setting.ends[t][0]
        sides = [s for s in self.sides_of(t) if s.end == start and set(s.weights) <= set(keys)]
        matrix = sp.Matrix([[side.weights.get(key, 0) for key in keys] for side in sides[:count]])
        return list(matrix.inv() * sp.Matrix([side.data for side in sides[:count]]))

    def in_steps(self) -> "Linear":
        sides = [replace(side, data=in_steps(side.data, self.setting)) for side in self.sides]
        return replace(self, source=in_steps(self.source, self.setting), sides=sides)

    def gauged(self, factor: sp.Expr) -> "Linear":
        """For the unknown over the factor. Where that has a pole, the new unknown vanishes."""
        sides = []
        for side in self.sides:
            there = {side.variable: side.end}
            if not factor.xreplace(there).has(sp.zoo):
                weights = {k: w.xreplace(there) for k, w in _gauged(side.weights, factor).items()}
                data = side.data / factor.xreplace(there)
                sides.append(replace(side, weights=_nonzero(weights), data=data))
        for x, ends in self.setting.ends.items():
            poles = (e for e in ends if not e.is_infinite and factor.xreplace({x: e}).has(sp.zoo))
            sides += [Side(x, end, {(): sp.S.One}, sp.S.Zero) for end in poles]
        weights, gauge = _gauged(self.weights, factor), self.gauge * factor
        return replace(self, weights=weights, source=self.source / factor, sides=sides, gauge=gauge)

    def spelled(self, formula: sp.Expr) -> list[sp.Expr]:
        """In the problem's own symbols."""
        return [formula.xreplace(self.arguments)]


def applied(weights: Weights, formula: sp.Expr) -> sp.Expr:
    return sp.Add(*(w * (formula.diff(*by) if by else formula) for by, w in weights.items()))


def _gauged(weights: Weights, factor: sp.Expr) -> Weights:
    """By Leibniz's rule."""
    found: Weights = defaultdict(lambda: sp.S.Zero)
    for by, weight in weights.items():
        for is_kept in product((True, False), repeat=len(by)):
            spent = tuple(x for x, kept in zip(by, is_kept, strict=True) if not kept)
            key = tuple(x for x, kept in zip(by, is_kept, strict=True) if kept)
            found[key] += applied({spent: weight}, factor) / factor
    return _nonzero({key: sp.factor(sp.expand(weight)) for key, weight in found.items()})


def _nonzero(weights: Weights) -> Weights:
    return {key: weight for key, weight in weights.items() if weight != 0}


def linear_form(expr: sp.Expr) -> tuple[dict[Field, sp.Expr], sp.Expr] | None:
    """The coefficient of each field, and the rest."""
    letters = {field: sp.Dummy() for field in sorted(expr.atoms(Field), key=sp.default_sort_key)}
    plain = expr.xreplace(letters)
    weights = {field: plain.diff(letter) for field, letter in letters.items()}
    if sp.Tuple(*weights.values()).has(*letters.values()):
        return None
    return weights, plain.xreplace(dict.fromkeys(letters.values(), sp.S.Zero))


def is_plain(problem: Problem) -> bool:
    """One equation for one unknown, in a few scalar coordinates."""
    is_scalar = len(problem.unknowns) == len(problem.equations) == 1 and problem.eigenvalue is None
    return is_scalar and not problem.space.vectors and 1 < problem.space.size <= _MOST_VARIABLES


def setting_of(problem: Problem, sample: Values) -> tuple[Setting, dict[sp.Symbol, sp.Symbol]]:
    """With the stand-in of each argument. A coordinate that is called t passes for time."""
    space = problem.space
    ordered = sorted(space.arguments, key=lambda a: (a == space.time, a.name == "t"))
    letters = {a: sp.Dummy(a.name, real=True) for a in ordered}
    return Setting({letters[a]: space.ends(a) for a in ordered}, sample), letters


@lru_cache(maxsize=4)
def _linear(problem: Problem, sample: tuple) -> Linear | None:
    setting, letters = setting_of(problem, dict(sample))

    def read(residual: sp.Expr) -> tuple[Weights, sp.Expr] | None:
        if (form := linear_form(residual)) is None:
            return None
        weights = {}
        for field, weight in form[0].items():
            by = [letters[problem.arguments[position]] for position, _ in field.derivatives]
            weights[tuple(sorted(by, key=setting.variables.index))] = weight.xreplace(letters)
        return _nonzero(weights), -form[1].xreplace(letters)

    if (equation := read(problem.constraints[0].residual)) is None:
        return None
    sides = []
    for condition in problem.constraints[1:]:
        for argument, end, residual in on_faces(condition, problem, setting, letters):
            if (own := read(residual)) is None:
                return None
            sides.append(Side(letters[argument], end, *own))
    return Linear(setting, {new: old for old, new in letters.items()}, *equation, sides)


def linear(problem: Problem, sample: Values | None = None) -> Linear | None:
    """Conditions that are not on one finite face are left out: the checker will see to them."""
    values = problem.sample if sample is None else sample
    return _linear(problem, tuple(values.items())) if is_plain(problem) else None


def on_faces(
    condition: Constraint, problem: Problem, setting: Setting, letters: dict[sp.Symbol, sp.Symbol]
) -> Iterator[tuple[sp.Symbol, sp.Expr, sp.Expr]]:
    """Each face of the box that it covers, with its residual there."""
    space, (place, *others) = problem.space, condition.places
    fixed = [(a, v) for a, v in zip(space.arguments, place, strict=True) if v != a]
    if condition.kind is Kind.FIXED:
        for argument, end in fixed if len(fixed) == 1 and not others else ():
            if end in space.ends(argument) and not end.is_infinite:
                yield argument, end, condition.residual
        return
    for argument in () if space.ball or space.inequalities else space.spatial:
        for end, sign in zip(space.ends(argument), (-1, 1), strict=True):
            if not end.is_infinite and setting.place().value(
                condition.part.xreplace({argument: end}).xreplace(letters)
            ):
                normals = {n: sp.Integer(sign * (a == argument)) for a, n in space.normals.items()}
                residual = condition.residual.xreplace(normals)
                kept = {field: field for field in residual.atoms(Field)}
                yield argument, end, residual.xreplace({**kept, argument: end})
