"""Carry the formula on one face into the domain, by letting its numbers vary across the face.

An initial value tanh(x) may become tanh(x + b t), and sin(x) may become exp(b t) sin(x).
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.hints.statement import Statement
from symfex.problem.calculus import Field
from symfex.problem.constraints import Kind
from symfex.problem.numeric import Array, Evaluator, as_float

_MOST_OPERATIONS, _MOST_CHANGES, _BEAM, _TRIED_A_ROUND, _STEPS = 120, 7, 12, 14, 12
# Near the face a few changes explain most. Points count less by this power of their distance.
_NEAR, _FADING = 0.05, 2.0
# A fit is good within this many times the approximation's error, or this closely.
_SLACK, _CLOSE = 10.0, 1e-7
_POWERS, _MOST_NUMBERS, _FEW_POINTS = (0, 1, 2, 0.5, -0.5, -1), 5, 12
# A slot's letter, and the expression that its number multiplies.
Change = tuple[sp.Symbol, sp.Expr]


def carried_inside(statement: Statement) -> Iterator[list[sp.Expr]]:
    """Formulas with floats, the richest face first."""
    faces = sorted(_faces(statement), key=lambda face: -sp.count_ops(face[0]))
    for formula, across, start in faces if len(statement.approximation) == 1 else ():
        if statement.sample:
            # At x = L, the L in the data may be x.
            found = formula.subs(start, across) if start.free_symbols else None
            yield from [[found]] * bool(found and statement.matches([found]))
            continue
        found = _rescaled(statement, formula, across / start) if start else None
        found = found or _Carrier(statement, formula, across, start).fitted()
        if found is not None:
            yield [found]
            return


def _rescaled(statement: Statement, formula: sp.Expr, ratio: sp.Expr) -> sp.Expr | None:
    """At x = 3, the 12 in exp(12) may be 4 x: try each number times each of a few powers."""
    letters: dict[sp.Expr, sp.Symbol] = {}

    def lettered(expr: sp.Expr) -> sp.Expr:
        if expr.is_Rational and abs(expr) != 1:
            return expr * letters.setdefault(abs(expr), sp.Dummy())
        if expr.is_Pow:
            return lettered(expr.base) ** expr.exp
        return expr.func(*map(lettered, expr.args)) if expr.args else expr

    general = lettered(formula)
    if not 0 < len(letters) <= _MOST_NUMBERS:
        return None
    powers = np.array(list(product(_POWERS, repeat=len(letters))))
    given = statement.space.values(statement.points[:_FEW_POINTS])
    factors = statement.values(ratio)[:_FEW_POINTS] ** powers.T[:, :, None]
    values = Evaluator(given | dict(zip(letters.values(), factors, strict=True)))(general)
    gaps = np.abs(values - statement.values(statement.approximation[0])[:_FEW_POINTS]).max(1)
    best = powers[np.nan_to_num(gaps, nan=np.inf).argmin()]
    pairs = zip(letters.values(), best, strict=True)
    found = general.xreplace({letter: ratio ** sp.Rational(power) for letter, power in pairs})
    return found if statement.matches([found]) else None


def _faces(statement: Statement) -> Iterator[tuple[sp.Expr, sp.Symbol, sp.Expr]]:
    problem = statement.problem
    for condition in statement.conditions:
        (field, *others), value = condition.residual.atoms(Field), sp.Dummy()
        residual = condition.residual.xreplace({field: value})
        if others or field.derivatives or residual.diff(value).free_symbols:
            continue
        datum = -residual.subs(value, 0) / residual.diff(value)
        sides = [(a, v) for a, v in zip(problem.arguments, field.place, strict=True) if a != v]
        if condition.kind is Kind.BOUNDARY and not problem.space.ball:
            sides = [(a, end) for a in problem.space.spatial for end in problem.space.ends(a)]
        elif len(sides) != 1:
            continue
        for across, start in sides:
            formula = datum.subs(across, start)
            is_plain = (
                not formula.has(AppliedUndef, sp.Piecewise)
                and sp.count_ops(formula) < _MOST_OPERATIONS
            )
            if (
                formula.free_symbols
                and is_plain
                and not start.has(*problem.arguments, sp.oo, -sp.oo)
            ):
                yield formula, across, start


class _Carrier:
    def __init__(
        self, statement: Statement, formula: sp.Expr, across: sp.Symbol, start: sp.Expr
    ) -> None:
        self.shifts: dict[sp.Expr, sp.Symbol] = {}
        self.growths: dict[sp.Expr, sp.Symbol] = {}
        self.formula = self._with_slots(formula, True)
        self.slots = [*self.shifts.values(), *self.growths.values()]
        self.slopes = {slot: self.formula.diff(slot) for slot in self.slots}
        self.given = statement.space.values(statement.points)
        self.target, self.error = statement.values(statement.approximation[0]), statement.error
        distance = np.abs(self.given[across] - as_float(start))
        self.weights = (_NEAR + distance / distance.max()) ** -_FADING
        self.weights /= np.linalg.norm(self.weights * self.target)
        laws = [across - start, across**2 - start**2, sp.log(across / start) if start else across]
        laws += [1 / across - 1 / start] if start else [sp.log(1 + across)]
        self.laws = {law: statement.values(law) for law in laws}

    def _with_slots(self, expr: sp.Expr, is_sum: bool) -> sp.Expr:
        """Each sum and argument gets a shift, and each of its terms a factor exp(growth)."""
        if not expr.free_symbols and not is_sum:
            return expr
        if is_sum or expr.is_Add:
            total = self.shifts.setdefault(expr, sp.Dummy(real=True))
            for term in sp.Add.make_args(expr):
                growth = self.growths.setdefault(sp.Tuple(expr, term), sp.Dummy(real=True))
                total += sp.exp(growth) * self._with_slots(term, False)
            return total
        is_call = isinstance(expr, sp.Function)
        parts = [self._with_slots(a, is_call and bool(a.free_symbols)) for a in expr.args]
        return expr.func(*parts) if parts else expr

    def fitted(self) -> sp.Expr | None:
        """A beam search: add the changes that help most, until the approximation is matched."""
        goal = max(_SLACK * self.error, _CLOSE)
        beam: list[tuple[float, list[Change], Array]] = [(1.0, [], np.zeros(0))]
        for depth in range(_MOST_CHANGES):
            starts = {
                frozenset([*changes, change]): ([*changes, change], np.r_[numbers, 0.0])
                for _, changes, numbers in beam
                for change in self._promising(changes, numbers)
            }
            trials = {f"{fit[0]:.4g}": fit for fit in (self._fit(*s) for s in starts.values())}
            beam = sorted(trials.values(), key=lambda fit: fit[0])[: max(2, _BEAM >> depth // 2)]
            if beam and beam[0][0] < goal:
                return self._formula(*self._pruned(*beam[0][1:], goal))
        return None

    def _pruned(self, changes: list[Change], numbers: Array, goal: float) -> tuple[list, Array]:
        for change in list(changes):
            kept = [k for k, other in enumerate(changes) if other != change]
            miss, fewer, moved = self._fit([changes[k] for k in kept], numbers[kept])
            changes, numbers = (fewer, moved) if miss < goal else (changes, numbers)
        return changes, numbers

    def _formula(self, changes: list[Change], numbers: Array) -> sp.Expr:
        values = dict.fromkeys(self.slots, sp.S.Zero)
        for (slot, law), number in zip(changes, numbers, strict=True):
            # Powers are nearly always simple fractions, and a tree needs them exact.
            near = sp.Rational(number).limit_denominator(12)
            is_power = law.has(sp.log) and slot in self.growths.values()
            values[slot] += law * (near if is_power else sp.Float(number, 17))
        return sp.powsimp(self.formula.xreplace(values), combine="exp")

    def _evaluator(self, changes: list[Change], numbers: Array) -> Evaluator:
        values = dict.fromkeys(self.slots, np.zeros(len(self.target)))
        for (slot, law), number in zip(changes, numbers, strict=True):
            values[slot] = values[slot] + number * self.laws[law]
        return Evaluator({**self.given, **values})

    def _columns(self, value: Evaluator, changes: list[Change]) -> Array:
        columns = [self.weights * value(self.slopes[s]) * self.laws[law] for s, law in changes]
        return np.nan_to_num(
            np.reshape(columns, (len(changes), -1 if changes else len(self.target))).T,
            posinf=0,
            neginf=0,
        )

    def _residual(self, value: Evaluator) -> Array:
        return np.nan_to_num(self.weights * (self.target - value(self.formula)), nan=1e9)

    def _promising(self, changes: list[Change], numbers: Array) -> list[Change]:
        """By their gain to first order."""
        value = self._evaluator(changes, numbers)
        others = [(s, law) for s in self.slots for law in self.laws if (s, law) not in changes]
        columns, taken = (
            self._columns(value, others),
            np.linalg.qr(self._columns(value, changes))[0],
        )
        left = columns - taken @ (taken.T @ columns)
        sizes = np.linalg.norm(left, axis=0) + 1e-6 * np.linalg.norm(columns, axis=0) + 1e-300
        gains = np.abs(self._residual(value) @ left) / sizes
        # Slots that do the same thing tie.
        first = np.unique(np.round(-gains / (gains.max() or 1), 9), return_index=True)[1]
        return [others[k] for k in first[:_TRIED_A_ROUND] if gains[k] > 0]

    def _fit(self, changes: list[Change], numbers: Array) -> tuple[float, list[Change], Array]:
        """Gauss-Newton, with shorter steps where a full one fails."""
        value = self._evaluator(changes, numbers)
        miss = float(np.linalg.norm(self._residual(value)))
        for _ in range(_STEPS if changes else 0):
            step, before = (
                np.linalg.lstsq(self._columns(value, changes), self._residual(value))[0],
                miss,
            )
            for length in (1.0, 0.3, 0.05):
                trial = self._evaluator(changes, numbers + length * step)
                if (own := float(np.linalg.norm(self._residual(trial)))) < miss:
                    value, miss, numbers = trial, own, numbers + length * step
                    break
            if miss > 0.99 * before:
                break
        return miss, changes, numbers
