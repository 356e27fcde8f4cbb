"""The n-th positive root of an equation, as a SymPy function of n."""

from collections.abc import Callable
from functools import lru_cache
from itertools import count
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symfex.errors import FormulaError
from symfex.problem.overflow import scaled

# Every Root has this variable, so that equal ones are equal to SymPy.
K = sp.Symbol("·k", positive=True)
# Roots are sought on a grid of this step, and at the bottom of each dip between its points.
_STEP, _FIRST_REACH, _FARTHEST, _BISECTIONS = 1 / 16, 64.0, 1e6, 52
_LEAST_ROOT, _ZOOMS, _ZOOM_POINTS = 1e-4, 8, 17


class Root(sp.Function):
    """Root(f, k, n) is the n-th value of k > 0 at which f is zero, and 0 for n = 0."""

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        if len(arguments) == 3:
            equation, variable, index = map(sp.S, arguments)
            gap = equation.lhs - equation.rhs if isinstance(equation, sp.Eq) else equation
            if not variable.is_Symbol or not gap.has(variable):
                raise FormulaError("Write Root(f, k, n), where f holds the symbol k.")
            arguments = (gap.xreplace({variable: K}), index)
        gap, index = map(sp.S, arguments)
        if index.is_number and not (index.is_Integer and index >= 0):
            raise FormulaError(f"The roots of an equation count from 1, so {index} names none.")
        return sp.S.Zero if index == 0 else sp.Expr.__new__(cls, _canonical(gap), sp.expand(index))

    @property
    def gap(self) -> sp.Expr:
        """What is zero at K = root. It has no denominators."""
        return self.args[0]

    @property
    def index(self) -> sp.Expr:
        return self.args[1]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return (self.gap.free_symbols | self.index.free_symbols) - {K}

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def spelled(self, name: str = "k") -> tuple[sp.Expr, sp.Symbol]:
        """Its gap in a readable variable that it does not use otherwise."""
        taken = set(map(str, self.free_symbols))
        variable = sp.Symbol(next(own for j in count() if (own := name + "_" * j) not in taken))
        return self.gap.xreplace({K: variable}), variable

    def _eval_is_positive(self) -> bool | None:
        return self.index.is_positive or None

    def _eval_is_nonnegative(self) -> bool:
        return True

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        start = float(first_roots(self.gap, int(self.index))[-1])
        function = sp.lambdify(K, self.gap, "mpmath")
        with mpmath.workprec(prec + 40):
            ends = (start * (1 - mpmath.mpf(1e-9)), start * (1 + mpmath.mpf(1e-9)))
            root = mpmath.findroot(function, ends, "secant", verify=False, maxsteps=200)
        return sp.Float(root, precision=prec)

    def _sympystr(self, printer: Any) -> str:
        return f"Root({', '.join(map(printer._print, (*self.spelled(), self.index)))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        gap, variable = map(printer._print, self.spelled())
        index = printer._print(self.index)
        text = rf"\operatorname{{root}}_{{{index}}}\left({variable} : {gap} = 0\right)"
        return f"{{{text}}}^{{{exp}}}" if exp else text


@lru_cache(maxsize=1024)
def _canonical(gap: sp.Expr) -> sp.Expr:
    """Without poles, and without factors that are never zero."""
    plain = gap.replace(sp.tan, lambda a: sp.sin(a) / sp.cos(a))
    plain = plain.replace(sp.cot, lambda a: sp.cos(a) / sp.sin(a))
    plain = plain.replace(sp.tanh, lambda a: sp.sinh(a) / sp.cosh(a))
    factors = sp.Mul.make_args(sp.factor_terms(sp.expand(sp.numer(sp.together(plain)))))
    kept = [f for f in factors if not (f.is_positive or f.is_negative)]
    product = sp.expand(sp.Mul(*kept)) if sp.Tuple(*kept).has(K) else gap
    return -product if product.could_extract_minus_sign() else product


_found: dict[sp.Expr, tuple[float, np.ndarray]] = {}


def _dips(grid: np.ndarray, heights: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Points between two roots that one step of the grid holds, beyond the reach of round-off."""
    values = heights(grid)
    side = np.sign(values[1:-1])
    before, own, after = side * values[:-2], side * values[1:-1], side * values[2:]
    # In a dip that reaches zero, a parabola is several times higher at one neighbour.
    rows = np.flatnonzero((own <= before) & (own < after) & (2 * own < np.maximum(before, after)))
    middle, reach = grid[rows + 1], np.maximum(np.diff(grid)[rows], np.diff(grid)[rows + 1])
    if not len(rows):
        return middle
    for _ in range(_ZOOMS):
        points = middle[:, None] + reach[:, None] * np.linspace(-1, 1, _ZOOM_POINTS)
        points = np.clip(points, grid[rows, None], grid[rows + 2, None])
        depths = side[rows, None] * heights(points.ravel()).reshape(points.shape)
        middle, reach = (
            points[np.arange(len(rows)), depths.argmin(1)],
            2 * reach / (_ZOOM_POINTS - 1),
        )
    return middle[depths.min(1) < -1e-11 * np.maximum(before, after)[rows]]


def first_roots(gap: sp.Expr, wanted: int) -> np.ndarray:
    """In floats, from the changes of sign."""
    # Not at the top: the evaluator itself calls this.
    from symfex.problem.numeric import evaluate

    mantissa = scaled(gap, (K,))[1]

    def heights(points: np.ndarray) -> np.ndarray:
        return evaluate(mantissa, {K: points}, len(points))

    def signs(points: np.ndarray) -> np.ndarray:
        return np.sign(heights(points))

    reach, roots = _found.get(gap, (0.0, np.zeros(0)))
    while len(roots) < wanted:
        if reach > _FARTHEST:
            raise FormulaError(f"No root number {wanted} of {gap} = 0 was found.".replace("·", ""))
        further = max(_FIRST_REACH, 1.5 * reach)
        grid = np.arange(reach, further + _STEP / 2, _STEP)
        grid = grid if reach else np.r_[np.geomspace(_LEAST_ROOT, _STEP, 12), grid[2:]]
        grid = np.union1d(grid, _dips(grid, heights))
        values = signs(grid)
        reach, grid, values = grid[-1], grid[values != 0], values[values != 0]
        changes = np.flatnonzero(values[:-1] * values[1:] < 0)
        low, high = grid[changes], grid[changes + 1]
        for _ in range(_BISECTIONS if len(changes) else 0):
            middle = (low + high) / 2
            is_before = signs(middle) == values[changes]
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        roots = np.r_[roots, (low + high) / 2]
    _found[gap] = reach, roots
    return roots[:wanted]
