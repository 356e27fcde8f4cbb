"""A complete orthogonal system of modes, as plain data."""

from dataclasses import dataclass, replace

import sympy as sp

from symfex.proof.series.scope import Index
from symfex.proof.series.separating import Separation
from symfex.proof.series.zero import with_plain_calls


@dataclass(frozen=True)
class Mode:
    """M shape = -value shape. With an index it is a family, whose values rise with that."""

    shape: sp.Expr
    value: sp.Expr
    # The integral of the weight times the square of the shape.
    norm: sp.Expr
    index: Index | None = None

    def at(self, number: sp.Expr | int) -> "Mode":
        swap = {self.index: sp.S(number)}
        shape, value, norm = (own.xreplace(swap) for own in (self.shape, self.value, self.norm))
        return replace(self, shape=shape, value=value, norm=with_plain_calls(norm), index=None)


@dataclass(frozen=True)
class System:
    """Single modes come first, and lie below every family."""

    separation: Separation
    weight: sp.Expr
    modes: tuple[Mode, ...]
    singular_ends: tuple[sp.Expr, ...] = ()
    # A wave number is a `Root` over this length.
    length: sp.Expr = sp.S.One
    # For Legendre's kind: each mode is the first times a polynomial in the second.
    polynomials: tuple[sp.Expr, sp.Expr] | None = None
    # What theory shows to be nonzero, beside the norms.
    nonzero: tuple[sp.Expr, ...] = ()

    @property
    def x(self) -> sp.Symbol:
        return self.separation.x
