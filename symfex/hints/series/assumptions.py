"""What the parameters must satisfy for every term of a series to be defined."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symfex.problem.parameters import Values
from symfex.problem.roots import Root
from symfex.proof.locus import Doubt
from symfex.proof.series.scope import factors_of, resonances


def for_every_index(formulas: sp.Tuple, sample: Values) -> Iterator[sp.Basic]:
    """No divisor vanishes at a whole number, and each radicand is positive for the first term."""
    first = {index: low for own in formulas.atoms(sp.Sum) for index, low, _ in own.limits}
    for power in formulas.atoms(sp.Pow):
        base, symbols = power.base, power.base.free_symbols
        is_open = symbols & sample.keys() and symbols <= {*sample, *first}
        if not is_open or base.has(Root, sp.Integral, sp.I) or base.is_positive:
            continue
        if not power.exp.is_integer:
            yield sp.factor(base.xreplace(first)) > 0
        for factor in factors_of(base) if power.exp.is_negative and power.exp.is_integer else ():
            yield from _never_zero(factor, [n for n in first if factor.has(n)], first, sample)


def _never_zero(factor: sp.Expr, indices: list, first: dict, sample: Values) -> Iterator[sp.Basic]:
    if factor.is_positive or factor.is_negative or not factor.has(*sample):
        return
    polynomial = factor.as_poly(*indices) if len(indices) == 1 else None
    if polynomial is None:
        own = factor.xreplace(first)
        side = sp.sign(sp.N(own.xreplace(sample)))
        yield side * own > 0 if indices else sp.Ne(factor, 0)
        return
    with suppress(Doubt):
        for root in resonances(polynomial):
            if sp.N(root.xreplace(sample)).is_positive:
                yield sp.Ne(sp.sin(sp.expand(sp.pi * root)), 0)
