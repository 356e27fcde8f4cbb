"""Evaluate a SymPy expression on arrays, with sums as array axes and no generated code."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError, ProblemError, SymfexError
from symfex.problem.calculus import REDUCTIONS, peel
from symfex.problem.functions import entry_of, operands, spelled_out
from symfex.problem.roots import Root
from symfex.problem.summing import integral_values, is_series, root_values, summed

Array = np.ndarray
Values = Mapping[sp.Basic, Any]
EQUALITY_TOLERANCE = 1e-9


def _close(left: Array, right: Array) -> Array:
    return np.abs(left - right) <= EQUALITY_TOLERANCE * (np.abs(right) + 1e-3)


def _power(base: Array, exponent: Array) -> Array:
    """Whole powers by multiplying, which is several times faster than `np.power`."""
    if np.ndim(exponent) or not 1 <= abs(exponent) <= 12 or exponent % 1:
        return np.power(base, exponent)
    return reduce(np.multiply, [base if exponent > 0 else 1 / base] * int(abs(exponent)))


def _bessel(order: Array, argument: Array) -> Array:
    """By recurrence where that is stable: SciPy's general routine is far slower."""
    from scipy import special

    if (
        np.ndim(order)
        or order not in range(6)
        or np.ndim(argument) == 0
        or np.iscomplexobj(argument)
    ):
        return special.jv(order, argument)
    lower, result = -special.j1(argument), special.j0(argument)
    for n in range(int(order)):
        lower, result = result, (2 * n / argument * result if n else 0) - lower
    if order > 1:
        small = np.abs(argument) < order / 2
        result[small] = special.jv(order, argument[small])
    return result


def _legendre(degree: Array, argument: Array) -> Array:
    """SciPy takes its stable recurrence only for an integer degree."""
    from scipy import special

    return special.eval_legendre(degree if np.any(degree % 1) else degree.astype(int), argument)


def _binomial(top: Array, bottom: Array) -> Array:
    """SymPy's own code for it overflows from 171 on."""
    from scipy import special

    sign, is_negative = 1 - 2 * (bottom % 2), (top < 0) & (bottom % 1 == 0)
    return np.where(is_negative, sign, 1) * special.binom(
        np.where(is_negative, bottom - top - 1, top), bottom
    )


def _folded(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: reduce(function, values)


ARRAY_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    sp.Add: _folded(np.add),
    sp.Mul: _folded(np.multiply),
    sp.Pow: _power,
    sp.Min: _folded(np.minimum),
    sp.Max: _folded(np.maximum),
    sp.And: _folded(np.logical_and),
    sp.Or: _folded(np.logical_or),
    sp.Not: np.logical_not,
    sp.Eq: _close,
    sp.Ne: lambda left, right: ~_close(left, right),
    sp.Lt: np.less,
    sp.Gt: np.greater,
    sp.Le: lambda left, right: (left <= right) | _close(left, right),
    sp.Ge: lambda left, right: (left >= right) | _close(left, right),
    sp.Abs: np.abs,
    sp.besselj: _bessel,
    sp.legendre: _legendre,
    sp.binomial: _binomial,
    sp.Heaviside: np.heaviside,
    sp.DiracDelta: lambda value, *_: np.where(value == 0, np.nan, 0.0),
    sp.KroneckerDelta: lambda left, right: 1.0 * (left == right),
    sp.sec: lambda value: 1 / np.cos(value),
    sp.csc: lambda value: 1 / np.sin(value),
    sp.sech: lambda value: 1 / np.cosh(value),
    sp.csch: lambda value: 1 / np.sinh(value),
    sp.coth: lambda value: 1 / np.tanh(value),
    sp.acot: lambda value: np.arctan(1 / value),
    sp.frac: lambda value: value % 1,
    sp.SingularityFunction: lambda x, a, n: np.where((x >= a) & (n >= 0), np.abs(x - a) ** n, 0.0),
    sp.re: lambda value: value,
    sp.im: lambda value: 0 * value,
    **{
        getattr(sp, name): getattr(np, name)
        for name in ("sin", "cos", "tan", "exp", "log", "sinh", "cosh", "tanh", "atan", "sign")
    },
}


_OF_COMPLEX: dict[Any, Callable[..., Any]] = {
    sp.re: np.real,
    sp.im: np.imag,
    sp.conjugate: np.conjugate,
    sp.arg: lambda value: np.angle(value + 0),
    sp.sign: lambda value: value / np.where(value == 0, 1, np.abs(value)),
}
LOGARITHMIC = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh)


@lru_cache(maxsize=256)
def _other_function(function: Any, arity: int) -> Callable[..., Any]:
    arguments = sp.symbols(f"a:{arity}")
    return sp.lambdify(arguments, function(*arguments), ["scipy", "numpy"])


@lru_cache(maxsize=20_000)
def as_float(number: sp.Basic) -> float:
    """NaN for anything that is not a real number."""
    try:
        return float(number)
    except TypeError:
        return float("nan")


@lru_cache(maxsize=2_000)
def as_complex(number: sp.Basic) -> complex:
    """NaN for anything that is not a number."""
    try:
        return complex(number)
    except TypeError:
        return complex("nan")


def counts_of(vector: sp.IndexedBase) -> sp.Basic:
    """The key that says how many coordinates each column of a vector's values stands for.

    With it, only expressions that are uniform can be evaluated.
    """
    return sp.Tuple(vector)


class Evaluator:
    """Values of expressions at n points. A symbol maps to (n,), a vector coordinate to (n, d).

    Each enclosing Sum adds a leading axis. Shared subexpressions are computed once.
    """

    def __init__(self, values: Values, depth: int = 0, root: "Evaluator | None" = None) -> None:
        self.known: dict[sp.Basic, Any] = dict(values)
        self.given = values
        self.depth = depth
        self.root = root
        # At each point, how much the last terms of a series changed it, where that was too much.
        self.unsettled: Any = 0.0

    def __call__(self, expr: sp.Basic) -> Any:
        value = self.known.get(expr)
        if value is None:
            value = self.known[expr] = self._compute(expr)
        return value

    def along(self, index: sp.Symbol, entries: Array) -> "Evaluator":
        """An evaluator in which `index` runs over `entries`, on a new leading axis."""
        values = {**self.given, index: entries.reshape(-1, *[1] * (self.depth + 1))}
        return type(self)(values, self.depth + 1, self.root or self)

    def _compute(self, expr: sp.Basic) -> Any:
        if expr in (sp.true, sp.false):
            return np.bool_(expr is sp.true)
        if not expr.args:
            if not expr.is_number:
                raise ProblemError(f"The symbol {expr} has no value. Give it a number.")
            return np.float64(as_float(expr))
        if isinstance(expr, sp.Indexed):
            return self._entry(expr)
        if isinstance(expr, REDUCTIONS):
            return self._reduce(expr)
        if isinstance(expr, Root | sp.Integral):
            return (root_values if isinstance(expr, Root) else integral_values)(expr, self)
        if isinstance(expr, sp.Piecewise):
            cases = [np.asarray(self(case), bool) for _, case in expr.args]
            return np.select(cases, [self(value) for value, _ in expr.args], np.nan)
        if isinstance(expr, AppliedUndef):
            return self._call(expr)
        require_scalars(expr.args)
        return self._apply(expr, [self(arg) for arg in operands(expr)])

    def _apply(self, expr: sp.Basic, arguments: list[Any]) -> Any:
        function = ARRAY_FUNCTIONS.get(expr.func) or getattr(expr, "_imp_", None)
        if function is not None:
            return function(*arguments)
        if (entry := entry_of(expr)) and entry.array:
            from scipy import special

            return self._kept(entry.array(special, *arguments))
        if expr.func is sp.LambertW and (plainer := spelled_out(expr)) is not None:
            return self(plainer)
        try:
            return self._kept(_other_function(expr.func, len(arguments))(*arguments))
        except (NameError, TypeError, ValueError, NotImplementedError) as error:
            raise NotSupportedError(
                f"{expr.func.__name__} is not supported: it has no numerical form for arrays. "
                "Give it as an implemented_function."
            ) from error

    def _kept(self, values: Any) -> Array:
        return _real(values)

    def _entry(self, expr: sp.Indexed) -> Array:
        if expr.base not in self.given:
            raise ProblemError(f"{expr} has no value: {expr.base} is not a coordinate.")
        entries = self.given[expr.base].T
        index = np.asarray(self(expr.indices[0])).astype(int)
        if index.min() < 0 or index.max() >= len(entries):
            raise ProblemError(
                f"{expr} reaches outside {expr.base}[0] to {expr.base}[{len(entries) - 1}]. "
                "Indices start at 0, and a Sum includes its upper limit."
            )
        return entries[index[..., 0] if index.ndim else index]

    def _reduce(self, expr: sp.Expr) -> Array:
        if self.root is not None and not expr.free_symbols & (
            self.given.keys() - self.root.given.keys()
        ):
            return self.root(expr)
        body, index, low, high = peel(expr)
        if isinstance(expr, sp.Sum) and self.root is None and is_series(expr):
            return summed(expr, self)
        if (counts := self._counts(body, index)) is not None:
            terms = self.along(index, np.arange(len(counts), dtype=float))(body)
            return (counts * terms).sum(0) if isinstance(expr, sp.Sum) else (terms**counts).prod(0)
        first, last = self(low), self(high)
        if not np.all(np.isfinite(last - first)):
            raise NotSupportedError("A series must be a Sum from a whole number up to oo.")
        entries = np.arange(int(np.min(first)), int(np.max(last)) + 1, dtype=float)
        neutral, combine = (0.0, np.sum) if isinstance(expr, sp.Sum) else (1.0, np.prod)
        if not len(entries):
            return np.array(neutral)
        inner = self.along(index, entries)
        position = inner(index)
        terms = np.where((position >= first) & (position <= last), inner(body), neutral)
        return combine(terms, axis=0)

    def _counts(self, body: sp.Expr, index: sp.Symbol) -> Array | None:
        if not any(isinstance(key, sp.Tuple) for key in self.given):
            return None
        for entry in (entry for entry in body.atoms(sp.Indexed) if entry.has(index)):
            counts = self.given[counts_of(entry.base)].T
            return counts.reshape(len(counts), *[1] * self.depth, -1)
        return None

    def _call(self, expr: AppliedUndef) -> Array:
        function = getattr(expr, "_imp_", None)
        if function is None:
            raise ProblemError(f"The function {expr.func} has no values.")
        vectors = [isinstance(arg, sp.IndexedBase) for arg in expr.args]
        values = [self(arg) for arg in expr.args]
        count = max(len(value) for value in (self.root or self).given.values())
        scalars = [v for v, vector in zip(values, vectors, strict=True) if not vector]
        shape = np.broadcast_shapes((count,), *map(np.shape, scalars))
        arguments = [
            np.broadcast_to(value, (*shape, value.shape[1])).reshape(-1, value.shape[1]).copy()
            if vector
            else np.broadcast_to(value, shape).flatten()
            for value, vector in zip(values, vectors, strict=True)
        ]
        try:
            result = np.asarray(function(*arguments))
        except SymfexError:
            raise
        except Exception as error:
            raise ProblemError(
                f"The callable {expr.func} raised {type(error).__name__}: {error}. It gets NumPy "
                "arrays: (n,) for a symbol, (n, d) for a vector coordinate."
            ) from error
        if result.shape != (len(arguments[0]),) or result.dtype.kind not in "biufc":
            raise ProblemError(
                f"The callable {expr.func} returned shape {result.shape} ({result.dtype}) for "
                f"{len(arguments[0])} points. It must return one number a point: shape (n,)."
            )
        return _real(result).reshape(shape)


class ComplexEvaluator(Evaluator):
    """On SymPy's principal branches. A value stays real for as long as it can."""

    def _compute(self, expr: sp.Basic) -> Any:
        return np.complex128(1j) if expr is sp.I else super()._compute(expr)

    def _kept(self, values: Any) -> Array:
        return np.asarray(values)

    def _apply(self, expr: sp.Basic, arguments: list[Any]) -> Any:
        if expr.func in _OF_COMPLEX:
            return _OF_COMPLEX[expr.func](*arguments)
        # Adding zero turns -0j into 0j, which is on the principal side of a cut.
        arguments = [z + 0 if np.iscomplexobj(z) and np.any(z.imag) else z.real for z in arguments]
        is_real = not any(map(np.iscomplexobj, arguments))
        if isinstance(expr, LOGARITHMIC) and not is_real:
            return self(as_logarithm(expr))
        if expr.is_Pow and np.iscomplexobj(arguments[1]):
            return np.power(*arguments)
        value = super()._apply(expr, arguments)
        if not is_real or not (expr.is_Pow or entry_of(expr)) or not np.isnan(value).any():
            return value
        if isinstance(expr, LOGARITHMIC):
            return self(as_logarithm(expr))
        arguments[0 if expr.is_Pow else -1] = arguments[0 if expr.is_Pow else -1] + 0j
        return super()._apply(expr, arguments)


def as_logarithm(call: sp.Expr) -> sp.Expr:
    """An inverse function, whose argument is left alone. On a cut, this fixes the side."""
    argument = sp.Dummy()
    return call.func(argument).rewrite(sp.log).xreplace({argument: call.args[0]})


def require_scalars(exprs: Iterable[sp.Basic]) -> None:
    for expr in exprs:
        if isinstance(expr, sp.IndexedBase):
            raise ProblemError(
                f"{expr} is a vector. Write its entries, as in {expr}[0] or Sum({expr}[i], (i, "
                "0, d - 1))."
            )


def _real(values: Any) -> Array:
    if np.iscomplexobj(values):
        return np.where(np.imag(values) == 0, np.real(values), np.nan)
    return np.asarray(values, float)


def evaluate(expr: sp.Basic, values: Values, count: int, is_complex: bool = False) -> Array:
    """The expression at `count` points; NaN where it is not real, unless it `is_complex`."""
    require_scalars([expr])
    with np.errstate(all="ignore"):
        found = (ComplexEvaluator if is_complex else Evaluator)(values)(expr)
    return np.array(np.broadcast_to(found, (count,)), complex if is_complex else None)


def relative_error(found: Array, wanted: Array, up_to_scale: bool = False) -> float:
    if up_to_scale and np.any(found):
        found = found * np.vdot(found, wanted) / np.vdot(found, found)
    return float(np.linalg.norm(found - wanted) / (np.linalg.norm(wanted) or 1.0))
