"""Unary operators. Each is one SymPy formula, or a TransNet that imitates a function."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from symfex.errors import ProblemError
from symfex.expression.plan import Plan
from symfex.expression.tn_function import tn_function
from symfex.problem.numbers import without_floats
from symfex.problem.numeric import Array, evaluate
from symfex.resident import Resident
from symfex.transnet.network import Network
from symfex.transnet.tuning import tuned_gamma

ARGUMENT = sp.Symbol("x", real=True)


@dataclass(frozen=True, eq=False)
class Operator(Resident):
    """With a `network`, the operator is TN_formula, and `formula` is what it lifts to, if any."""

    name: str
    formula: sp.Expr | None
    network: Network | None = None

    def __reduce__(self) -> Any:
        """Analytic operators are compared by identity, which must survive a trip to a worker."""
        return (analytic, (self.formula,)) if self.network is None else super().__reduce__()

    def _arguments(self) -> tuple[Any, ...]:
        return self.name, self.formula, self.network

    @cached_property
    def key(self) -> str:
        return self.name if self.network is None else f"TN{self.network.id}"

    @cached_property
    def exponent(self) -> sp.Rational | None:
        """p, if the operator is exactly x**p."""
        if self.network or self.formula is None:
            return None
        base, exponent = self.formula.as_base_exp()
        return exponent if base == ARGUMENT and exponent.is_Rational else None

    @cached_property
    def habit(self) -> str:
        """What kind of argument suits it: one that is positive, or crosses many periods, ..."""
        if self.formula is None:
            return "plain"
        if self.formula.has(sp.sin, sp.cos, sp.besselj):
            return "periodic"
        if self.formula.has(sp.tan):
            return "narrow"
        probe = np.array([-30.0, -1.0, 0.0, 1.0, 30.0])
        values = evaluate(self.formula, {ARGUMENT: probe}, len(probe))
        if not np.isfinite(values[1:4]).all():
            return "positive"
        return "bounded" if np.abs(values).max() < 2 * np.abs(values[1:4]).max() + 1 else "plain"

    @cached_property
    def rarity(self) -> int | None:
        """How much harder than exp it is to read. None for a formula of the user's own."""
        if (
            self.formula is None
            or self.formula.args[-1:] != (ARGUMENT,)
            and not self.formula.is_Pow
        ):
            return None
        if self.formula.is_Pow or self.formula.func in (sp.exp, sp.sin, sp.cos, sp.log, sp.tanh):
            return 0
        return 2 if self.formula.func is sp.besselj else 1

    def lifted(self) -> "Operator":
        return self if self.formula is None else analytic(self.formula)

    def __call__(self, argument: sp.Expr) -> sp.Expr:
        if self.network is not None:
            return tn_function(self.network, self.name, self.formula)(argument)
        assert self.formula is not None
        return self.formula.xreplace({ARGUMENT: argument})

    def derivative(self, order: int) -> sp.Expr:
        return _derivative(self.formula, order)

    def taylor(self, values: Array, order: int) -> list[Array]:
        """f^(k)(values) / k!, for k up to `order`."""
        if self.network is None:
            return _taylor(self.formula, order)(values)
        return self.network.taylor(values, order)


@lru_cache(maxsize=4096)
def _derivative(formula: sp.Expr, order: int) -> sp.Expr:
    return formula if order == 0 else _derivative(formula, order - 1).diff(ARGUMENT)


@lru_cache(maxsize=4096)
def _taylor(formula: sp.Expr, order: int) -> Plan:
    return Plan(ARGUMENT, (_derivative(formula, k) / math.factorial(k) for k in range(order + 1)))


@lru_cache(maxsize=1024)
def analytic(formula: sp.Expr) -> Operator:
    """The operator of a formula in ARGUMENT."""
    return Operator(str(formula), formula)


@lru_cache(maxsize=256)
def power(exponent: Any) -> Operator:
    return analytic(ARGUMENT ** sp.Rational(exponent))


SIN, COS, EXP, LOG, SINH, COSH, TANH = (
    analytic(f(ARGUMENT)) for f in (sp.sin, sp.cos, sp.exp, sp.log, sp.sinh, sp.cosh, sp.tanh)
)


def as_formula(function: Any) -> sp.Expr | None:
    """A SymPy function or one-variable expression, in ARGUMENT. None for anything else."""
    if isinstance(function, sp.FunctionClass | sp.Lambda) or function in (sp.sqrt, sp.cbrt):
        function = function(ARGUMENT)
    if not isinstance(function, sp.Expr):
        return None
    if len(function.free_symbols) != 1:
        raise ProblemError(f"The operator {function} must have exactly one variable.")
    return without_floats(function.xreplace(dict.fromkeys(function.free_symbols, ARGUMENT)))


class TN:
    """A pool entry: a TransNet fitted to a one-variable SymPy expression or a callable.

    Without an `interval`, symfex fits it on the range that its argument takes.
    """

    def __init__(
        self,
        function: Any,
        name: str | None = None,
        interval: tuple[float, float] | None = None,
        neurons: int = 100,
    ) -> None:
        self.formula = as_formula(function)
        if self.formula is None and not callable(function):
            raise ProblemError(f"TN takes a SymPy expression or a callable, not {function!r}.")
        if interval is not None and not float(interval[0]) < float(interval[1]):
            raise ProblemError(f"The interval of a TN must be (low, high), not {interval}.")
        own_name = getattr(function, "__name__", "f").strip("<>")
        self.name = name or (own_name if self.formula is None else str(self.formula))
        self.interval = interval
        self.neurons = neurons
        self._function: Callable[[Array], Array] = function
        self._fitted: dict[tuple[float, float], Operator | None] = {}

    def on(self, low: float, high: float) -> Operator | None:
        """The operator for arguments in [low, high]; None if the function is not finite there."""
        low, high = map(float, self.interval or (low, high))
        if (low, high) not in self._fitted:
            layer = Network.on_box([low], [high], self.neurons, tuned_gamma(self.neurons))
            with np.errstate(all="ignore"):
                network = layer.fitted_to(self._values)
            finite = np.isfinite(network.output).all()
            self._fitted[low, high] = Operator(self.name, self.formula, network) if finite else None
        return self._fitted[low, high]

    def _values(self, points: Array) -> Array:
        if self.formula is not None:
            return evaluate(self.formula, {ARGUMENT: points}, len(points))
        try:
            return np.broadcast_to(np.asarray(self._function(points), float), points.shape)
        except Exception as error:
            raise ProblemError(
                f"The operator {self.name} must map a NumPy array to one of the same shape: {error}"
            ) from error

    def __repr__(self) -> str:
        return f"TN({self.name})"


class LearnedTN:
    """A pool entry: TransNets whose output weights are learned from the equation."""

    def __repr__(self) -> str:
        return "LearnedTN()"
