"""Symbolic derivatives that keep a Sum over coordinates whole.

SymPy expands such sums, at a cost of d squared, and errs when the variable's index is the
summation index. `partial` does neither.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError, ProblemError
from symfex.problem import vector_derivatives  # noqa: F401
from symfex.problem.numbers import as_sympy

SCALAR = sp.S.NegativeOne
MAX_WRITTEN_OUT = 2_000
REDUCTIONS = (sp.Sum, sp.Product)


class Field(sp.Expr):
    """A derivative of an unknown, at a place: Field(unknown, arguments, derivatives).

    A derivative is (position of the argument, index in it), with index SCALAR for a symbol.
    """

    is_commutative = True
    is_number = False

    @property
    def unknown(self) -> int:
        return int(self.args[0])

    @property
    def place(self) -> sp.Tuple:
        return self.args[1]

    @property
    def derivatives(self) -> sp.Tuple:
        return self.args[2]

    def by(self, variable: sp.Expr) -> sp.Expr:
        indexed = isinstance(variable, sp.Indexed)
        argument = variable.base if indexed else variable
        if any(other != argument and other.has(argument) for other in self.place):
            raise NotSupportedError(
                f"Differentiating an unknown at the shifted place {self.place} is not supported."
            )
        if argument not in self.place:
            return sp.S.Zero
        step = sp.Tuple(self.place.index(argument), variable.indices[0] if indexed else SCALAR)
        steps = sorted([*self.derivatives, step], key=sp.default_sort_key)
        return Field(self.args[0], self.place, sp.Tuple(*steps))


class Fitted(sp.Function):
    """A smooth function that has float values only, in `_imp_`, such as a TN."""


class NormalDerivative(sp.Function):
    """Stands for the outward derivative until a `Boundary` gives it a domain."""

    nargs = 1

    def _sympystr(self, printer: Any) -> str:
        return f"normal_derivative({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\partial_n {printer.parenthesize(self.args[0], 60)}"
        return rf"\left({text}\right)^{{{exp}}}" if exp else text


def normal_derivative(expr: Any) -> sp.Expr:
    """The derivative along the outward normal, for use in a `Boundary`."""
    return NormalDerivative(as_sympy(expr, "The argument of normal_derivative"))


def laplacian(expr: Any, x: Any) -> sp.Expr:
    """The Laplacian in a vector coordinate, a symbol, or a list of them."""
    expr = as_sympy(expr, "The argument of laplacian")
    if isinstance(x, list | tuple):
        return sp.Add(*(laplacian(expr, coordinate) for coordinate in x))
    if not isinstance(x, sp.Symbol | sp.Indexed | sp.IndexedBase):
        raise ProblemError(f"laplacian(expr, x) takes coordinates as x, not {x!r}.")
    if isinstance(x, sp.IndexedBase):
        if x.shape is None:
            raise ProblemError(f"Give {x} a length: IndexedBase('{x}', shape=(d,)).")
        index = fresh_index(expr)
        result = sp.Sum(sp.Derivative(expr, (x[index], 2)), (index, 0, x.shape[0] - 1))
    else:
        result = sp.Derivative(expr, (x, 2))
    # A namesake with other assumptions is made one symbol by Problem; until then, wait.
    namesakes = any(s != x and str(s) == str(x) for s in expr.atoms(sp.Symbol))
    if expr.has(AppliedUndef) or (namesakes and isinstance(x, sp.Symbol)):
        return result
    return resolve(result)


def fresh_index(*exprs: sp.Basic) -> sp.Symbol:
    """A readable index that none of the expressions uses."""
    taken = {symbol.name for expr in exprs for symbol in expr.atoms(sp.Symbol)}
    names = [*"ijklmn", *(f"i{number}" for number in range(len(taken) + 1))]
    return sp.Symbol(next(name for name in names if name not in taken), integer=True)


def peel(reduction: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The body, index and limits of the outermost Sum or Product."""
    *inner, (index, low, high) = reduction.limits
    body = reduction.func(reduction.function, *inner) if inner else reduction.function
    return body, index, low, high


def with_index(expr: sp.Basic, index: sp.Symbol, value: sp.Expr) -> sp.Basic:
    """Substitute for an index, but not inside a sum that has its own index of that name."""
    shadowing = {r: r for r in expr.atoms(*REDUCTIONS) if index not in r.free_symbols}
    return expr.xreplace({**shadowing, index: value})


def write_out(reduction: sp.Expr) -> sp.Expr:
    body, index, low, high = peel(reduction)
    if not (high - low).is_Integer or high - low >= MAX_WRITTEN_OUT:
        raise NotSupportedError(
            f"The sum from {low} to {high} treats coordinates differently, so it must be written "
            f"out, which is not supported beyond {MAX_WRITTEN_OUT} terms."
        )
    terms = [with_index(body, index, low + step) for step in range(int(high - low) + 1)]
    return sp.Add(*terms) if isinstance(reduction, sp.Sum) else sp.Mul(*terms)


def written_out(expr: sp.Expr) -> sp.Expr:
    """The expression with every Sum and Product written term by term."""
    if not expr.has(*REDUCTIONS):
        return expr
    if isinstance(expr, REDUCTIONS):
        return written_out(write_out(expr))
    return expr.func(*map(written_out, expr.args))


@lru_cache(maxsize=4096)
def is_uniform(expr: sp.Basic, bound: frozenset[sp.Symbol] = frozenset()) -> bool:
    """Whether vector coordinates occur only as x[i], in sums and products over all of them."""
    if isinstance(expr, sp.Indexed):
        return expr.indices[0] in bound
    if isinstance(expr, Field):
        return all(index == SCALAR or index in bound for _, index in expr.derivatives)
    if isinstance(expr, REDUCTIONS):
        body, index, low, high = peel(expr)
        vectors = body.atoms(sp.IndexedBase)
        whole = low == 0 and all(vector.shape and high == vector.shape[0] - 1 for vector in vectors)
        return whole and is_uniform(body, bound | {index})
    return expr not in bound and all(is_uniform(arg, bound) for arg in expr.args)


class NeedsExplicitIndex(Exception):
    """The derivative by x[i] depends on which coordinate i is."""


@lru_cache(maxsize=200_000)
def _depends(expr: sp.Basic, variable: sp.Expr) -> bool:
    if not isinstance(variable, sp.Indexed):
        return bool(expr == variable or any(_depends(arg, variable) for arg in expr.args))
    if isinstance(expr, REDUCTIONS):
        # Its index is its own, even if the variable's index has the same name.
        return bool(expr.has(variable.base))
    if isinstance(expr, sp.Indexed):
        gap = expr.indices[0] - variable.indices[0]
        return bool(expr.base == variable.base and not (gap.is_Integer and gap != 0))
    return bool(expr == variable.base or any(_depends(arg, variable) for arg in expr.args))


@lru_cache(maxsize=50_000)
def partial(expr: sp.Expr, variable: sp.Expr) -> sp.Expr:
    """The derivative by a symbol, by x[3], or by x[i] for any i; away from any jump."""
    if not _depends(expr, variable):
        return sp.S.Zero
    if expr == variable:
        return sp.S.One
    if isinstance(expr, Field):
        return expr.by(variable)
    if isinstance(expr, sp.Indexed):
        raise NeedsExplicitIndex
    if isinstance(expr, sp.Add):
        return sp.Add(*(partial(term, variable) for term in expr.args))
    if isinstance(expr, sp.Mul):
        factors = expr.args
        return sp.Add(
            *(
                sp.Mul(*factors[:k], partial(factor, variable), *factors[k + 1 :])
                for k, factor in enumerate(factors)
                if _depends(factor, variable)
            )
        )
    if isinstance(expr, REDUCTIONS):
        return _partial_of_reduction(expr, variable)
    if isinstance(expr, sp.Integral):
        return _partial_of_integral(expr, variable)
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((partial(value, variable), case) for value, case in expr.args))
    if isinstance(expr, sp.floor | sp.ceiling | sp.KroneckerDelta):
        return sp.S.Zero
    if isinstance(expr, sp.frac | sp.Mod):
        value, period = (*expr.args, sp.S.One)[:2]
        return partial(value - period * sp.floor(value / period), variable)
    if isinstance(expr, AppliedUndef):
        raise NotSupportedError(
            f"Differentiating the callable {expr.func} is not supported. "
            "Give its derivative as another implemented_function."
        )
    inner = [partial(arg, variable) for arg in expr.args]
    stand_ins = [
        arg
        if slope == 0 and (arg.is_number or isinstance(arg, sp.Tuple))
        else sp.Symbol(f"·{k}", real=True)
        for k, (arg, slope) in enumerate(zip(expr.args, inner, strict=True))
    ]
    back = {s: arg for s, arg in zip(stand_ins, expr.args, strict=True) if s is not arg}
    return sp.Add(
        *(
            _outer_derivative(expr.func, tuple(stand_ins), k).xreplace(back) * slope
            for k, slope in enumerate(inner)
            if slope != 0
        )
    )


@lru_cache(maxsize=4096)
def _outer_derivative(function: Any, arguments: tuple[sp.Expr, ...], position: int) -> sp.Expr:
    slope = function(*arguments).diff(arguments[position])
    if slope.has(sp.Derivative):
        raise NotSupportedError(f"Differentiating {function} is not supported.")
    return slope


def _partial_of_integral(integral: sp.Integral, variable: sp.Expr) -> sp.Expr:
    """Leibniz's rule."""
    body, s, low, high = peel(integral)
    inside = sp.S.Zero if s == variable else partial(body, variable)
    first, last = (body.xreplace({s: end}) for end in (low, high))
    if last.has(sp.zoo, sp.nan):
        # The kernel is singular at the upper end, so the range moves with that end.
        inside, last = inside + partial(high, variable) * partial(body, s), first
    ends = [(-partial(low, variable), first), (partial(high, variable), last)]
    whole = sp.Integral(inside, (s, low, high)) if inside != 0 else sp.S.Zero
    return whole + sp.Add(*(speed * value for speed, value in ends if speed != 0))


def _partial_of_reduction(reduction: sp.Expr, variable: sp.Expr) -> sp.Expr:
    body, index, low, high = peel(reduction)
    if variable.has(index):
        renamed = fresh_index(reduction, variable)
        body, index = body.xreplace({index: renamed}), renamed
    is_sum = isinstance(reduction, sp.Sum)
    if not isinstance(variable, sp.Indexed):
        slope = partial(body, variable)
        total = sp.Sum(slope if is_sum else slope / body, (index, low, high))
        return total if is_sum else reduction * total
    wanted = variable.indices[0]
    entries = {e for e in body.atoms(sp.Indexed) if e.base == variable.base}
    separable = all((e.indices[0] - index).is_Integer for e in entries) and not body.has(
        Field, AppliedUndef, *REDUCTIONS
    )
    whole = entries == {variable.base[index]} and (low, high) == (0, variable.base.shape[0] - 1)
    if separable and whole:
        term = body.xreplace({index: wanted})
        if is_sum:
            return partial(term, variable)
        if not wanted.is_Integer:
            return reduction * partial(term, variable) / term
    if not wanted.is_Integer:
        raise NeedsExplicitIndex
    if separable and is_sum and low.is_Integer and high.is_Integer:
        places = {wanted - (entry.indices[0] - index) for entry in entries}
        terms = [body.xreplace({index: place}) for place in places if low <= place <= high]
        return partial(sp.Add(*terms), variable)
    return partial(write_out(reduction), variable)


def without_brackets(expr: sp.Basic) -> sp.Basic:
    """Macaulay's brackets as the steps and deltas that they stand for."""

    def spelled(x: sp.Expr, a: sp.Expr, n: sp.Expr) -> sp.Expr:
        return (x - a) ** n * sp.Heaviside(x - a, 1) if n >= 0 else sp.DiracDelta(x - a, -n - 1)

    return (
        expr.replace(sp.SingularityFunction, spelled) if expr.has(sp.SingularityFunction) else expr
    )


def derivative(expr: sp.Expr, variables: Iterable[sp.Expr]) -> sp.Expr:
    for variable in variables:
        expr = partial(expr, variable)
    return expr


def resolve(expr: sp.Basic) -> sp.Basic:
    """Carry out every Derivative and Subs."""
    if not expr.has(sp.Derivative, sp.Subs):
        return expr
    if isinstance(expr, REDUCTIONS):
        try:
            return expr.func(resolve(expr.function), *expr.limits)
        except NeedsExplicitIndex:
            return resolve(write_out(expr))
    if isinstance(expr, sp.Derivative):
        return derivative(resolve(expr.expr), expr.variables)
    if isinstance(expr, sp.Subs):
        return resolve(expr.expr).xreplace(dict(zip(expr.variables, expr.point, strict=True)))
    return expr.func(*map(resolve, expr.args))
