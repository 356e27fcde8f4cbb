"""The modes on the whole line of an operator that is a harmonic oscillator in some gauge."""

import sympy as sp

from symfex.proof.locus import Doubt
from symfex.proof.series.linear import Linear
from symfex.proof.series.scope import new_index
from symfex.proof.series.separating import separation
from symfex.proof.series.systems import Mode, System


def hermite_system(linear: Linear, x: sp.Symbol) -> System:
    """For eigenproblems only. Every other solution grows faster than these at an end."""
    doubt = Doubt(f"the checker knows no modes in {x}")
    if linear.order(x) != 2:
        raise doubt
    parts, n = separation(linear, x), new_index()
    potential, drift, leading = parts.operator
    if leading != 1 or any(sp.expand(own) != 0 for own in (potential.diff(x, 3), drift.diff(x, 2))):
        raise doubt
    # With X = gauge * v, the equation is v'' + (value - well) v = 0.
    exponent, well = -sp.integrate(drift, x) / 2, drift**2 / 4 + drift.diff(x) / 2 - potential
    square = sp.factor(well.diff(x, 2) / 2)
    if square.has(x) or linear.scope.sign(square) <= 0:
        raise doubt
    rate, centre = sp.sqrt(square), sp.factor(x - well.diff(x) / (2 * square))
    z = sp.sqrt(rate) * (x - centre)
    shape = sp.exp(sp.factor(exponent - z**2 / 2)) * sp.hermite(n - 1, z)
    norm = 2 ** (n - 1) * sp.gamma(n) * sp.sqrt(sp.pi / rate)
    value = rate * (2 * n - 1) + sp.factor(well.xreplace({x: centre}))
    return System(parts, sp.exp(-2 * exponent), (Mode(shape, value, norm, n),))
