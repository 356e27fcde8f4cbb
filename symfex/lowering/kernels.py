"""Series, integrals and roots, in the few terms that every language has.

A series and an integral both become a sum of `count` weighted terms, where `count` doubles until
the sum has settled. The term is a function of its own, a kernel. Roots come from tables.
"""

from dataclasses import dataclass, field

import numpy as np
import sympy as sp

from symfex.errors import NotSupportedError
from symfex.problem.calculus import peel
from symfex.problem.numeric import evaluate
from symfex.problem.overflow import off_centre, without_overflow
from symfex.problem.roots import K, Root, first_roots
from symfex.problem.summing import envelope, is_series, most_terms, taper

FIRST_COUNT, LEAST_COUNT = 8, 32
_LONGEST_TABLE, _MOST_NODES = 2_048, 8_192
# The tanh-sinh rule runs this far to each side, and then leaves out 2e-14 of the range.
_REACH = 3
_BESSEL = (sp.besselj, sp.bessely)
_AIRY = (sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime)
_DEAR = (sp.Integral, sp.gamma, sp.loggamma, sp.binomial, *_AIRY, *_BESSEL)
_J, _COUNT = sp.Dummy(integer=True, nonnegative=True), sp.Dummy(positive=True)


class Settled(sp.Function):
    """Settled(number of the kernel, largest count, a signed scale, its other inputs)"""

    is_real = True


class Lookup(sp.Function):
    """Lookup(number of the table, position from 0)"""

    is_real = True


class Whole(sp.Function):
    """A float that holds a whole number, as an integer."""

    is_real = True


class Ultraspherical(sp.Function):
    """gegenbauer(n, a, z), which SymPy leaves alone. It is legendre(n, z) for a = 1/2."""

    @staticmethod
    def _imp_(n: np.ndarray, a: np.ndarray, z: np.ndarray) -> np.ndarray:
        from scipy import special

        return special.eval_gegenbauer(np.rint(n).astype(int), a, z)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return sp.gegenbauer(*self.args).evalf(17) if self.is_number else None

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        n, a, z = self.args
        return 2 * a * Ultraspherical(n - 1, a + 1, z)


def needs_kernels(expr: sp.Basic) -> bool:
    return is_series(expr) or expr.has(sp.Integral, Root, Ultraspherical)


def with_plain_polynomials(expr: sp.Expr) -> sp.Expr:
    """SymPy's derivative of legendre divides by zero at the poles."""
    calls = (c for c in expr.atoms(sp.legendre, sp.gegenbauer) if c.args[0].is_integer)
    return expr.xreplace(
        {
            call: Ultraspherical(call.args[0], *call.args[1:-1] or [sp.S.Half], call.args[-1])
            for call in calls
        }
    )


class _NotFinite(NotSupportedError):
    """A table would hold a value that no float can."""


# For each index of an enclosing series: its first value, and how many it may take.
Ranges = dict[sp.Symbol, tuple[int, int]]


@dataclass
class Kernels:
    """Calling it rewrites a formula. Each of `bodies` comes with its inputs, j and count first."""

    coordinates: tuple[sp.Basic, ...]
    bodies: list[tuple[sp.Expr, tuple[sp.Symbol, ...]]] = field(default_factory=list)
    tables: list[np.ndarray] = field(default_factory=list)
    _tabled: dict[bytes, int] = field(default_factory=dict)

    def __call__(self, expr: sp.Expr) -> sp.Expr:
        """The formula must be `with_plain_polynomials`."""
        if not needs_kernels(expr):
            return expr
        return self._lowered(off_centre(expr, self.coordinates) if is_series(expr) else expr, {})

    def _lowered(self, expr: sp.Basic, ranges: Ranges) -> sp.Basic:
        if not expr.args or isinstance(expr, sp.Indexed):
            return expr
        if isinstance(expr, sp.Sum) and peel(expr)[3] is sp.oo:
            return self._series(expr, ranges)
        if _is_for_a_table(expr, ranges):
            return self._table(expr, ranges)
        if isinstance(expr, Root | sp.Integral):
            return self._root(expr) if isinstance(expr, Root) else self._integral(expr, ranges)
        parts = list(expr.args)
        if expr.is_Mul or expr.is_Add:
            fixed = [part for part in parts if part.free_symbols <= ranges.keys()]
            if _is_for_a_table(whole := expr.func(*fixed), ranges) and whole.has(*_DEAR):
                parts = [whole, *(part for part in parts if part not in fixed)]
        own = [self._lowered(part, ranges) for part in parts]
        has_an_order = isinstance(expr, (*_BESSEL, Ultraspherical)) and not parts[0].is_number
        if has_an_order and parts[0].is_integer:
            own[0] = Whole(own[0])
        return expr if own == parts else expr.func(*own)

    def _series(self, series: sp.Sum, ranges: Ranges) -> sp.Expr:
        body, index, low, _ = peel(series)
        most = max(LEAST_COUNT, *(count for _, count in ranges.values()), 0)
        if not ranges:
            most = max(most, most_terms(series))
            most = min(most, _LONGEST_TABLE) if series.has(Root, *_DEAR) else most
        while True:
            inner = {**ranges, index: (int(low), most)}
            try:
                own = body if is_series(body) else without_overflow(body, tuple(inner))
                term = self._lowered(own, inner).xreplace({index: low + _J})
                scale = self._lowered(envelope(series), ranges)
                return self._settled(taper(_J, _COUNT) * term, most, scale)
            except _NotFinite:
                if ranges or (most := most // 2) < LEAST_COUNT:
                    raise

    def _integral(self, whole: sp.Integral, ranges: Ranges) -> sp.Expr:
        if len(whole.limits) > 1 or len(whole.limits[0]) < 3 or whole.limits[0].has(sp.oo, -sp.oo):
            raise NotSupportedError("Code is written only for single integrals on a finite range.")
        (s, low, high), z = whole.limits[0], _REACH * ((2 * _J + 1) / _COUNT - 1)
        node = low + (high - low) / (1 + sp.exp(-sp.pi * sp.sinh(z)))
        weight = _REACH * sp.pi * sp.cosh(z) / (2 * _COUNT * sp.cosh(sp.pi * sp.sinh(z) / 2) ** 2)
        term = self._lowered((high - low) * whole.function, ranges).xreplace({s: node})
        return self._settled(weight * term, _MOST_NODES, sp.S.Zero)

    def _settled(self, term: sp.Expr, most: int, scale: sp.Expr) -> sp.Expr:
        if term.has(sp.IndexedBase):
            raise NotSupportedError("In code, a series or an integral can hold no vector.")
        others = sorted(term.free_symbols - {_J, _COUNT}, key=sp.default_sort_key)
        self.bodies.append((term, (_J, _COUNT, *others)))
        return Settled(len(self.bodies), most, scale, *others)

    def _table(self, expr: sp.Expr, ranges: Ranges) -> sp.Expr:
        used = {index: own for index, own in ranges.items() if index in expr.free_symbols}
        axes = (np.arange(first, first + count, dtype=float) for first, count in used.values())
        grid = [axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")]
        values = evaluate(expr, dict(zip(used, grid, strict=True)), len(grid[0]) if grid else 1)
        if not used:
            return sp.Float(values[0], 17)
        if not np.isfinite(values).all():
            raise _NotFinite("The coefficients of this series are too large for floats.")
        position = sp.S.Zero
        for index, (first, count) in used.items():
            position = position * count + index - first
        return Lookup(self._kept(values), position)

    def _root(self, root: Root) -> sp.Expr:
        """Its number is a parameter."""
        if symbols := sorted(map(str, root.gap.free_symbols - {K})):
            raise NotSupportedError(
                f"Code takes its roots from a table, and these depend on {', '.join(symbols)}. "
                "Solve with values for those (--set), or export to sympy."
            )
        table = self._kept(np.r_[0.0, first_roots(root.gap, _LONGEST_TABLE)])
        entry = Lookup(table, sp.Min(root.index, _LONGEST_TABLE))
        return sp.Piecewise((entry, root.index <= _LONGEST_TABLE), (sp.nan, True))

    def _kept(self, values: np.ndarray) -> int:
        if (key := values.tobytes()) not in self._tabled:
            self.tables.append(values)
            self._tabled[key] = len(self.tables)
        return self._tabled[key]


def _is_for_a_table(expr: sp.Basic, ranges: Ranges) -> bool:
    is_fixed = isinstance(expr, sp.Expr) and expr.free_symbols <= ranges.keys()
    return is_fixed and not is_series(expr) and (isinstance(expr, Root) or expr.has(*_DEAR))
