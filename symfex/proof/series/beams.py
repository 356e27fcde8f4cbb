"""The modes of the fourth derivative, with each end clamped, free, pinned or sliding.

These problems are self-adjoint and not negative, and each eigenvalue above 0 is simple.
"""

import sympy as sp

from symfex.problem.roots import K, Root
from symfex.proof.locus import Doubt
from symfex.proof.series.linear import Linear
from symfex.proof.series.scope import new_index
from symfex.proof.series.separating import Separation
from symfex.proof.series.systems import Mode, System

# By the orders that vanish at z = 0: the hyperbolic and the circular part of two solutions.
_STARTS = {
    (0, 1): lambda z: [(sp.cosh(z), -sp.cos(z)), (sp.sinh(z), -sp.sin(z))],
    (2, 3): lambda z: [(sp.cosh(z), sp.cos(z)), (sp.sinh(z), sp.sin(z))],
    (0, 2): lambda z: [(sp.S.Zero, sp.sin(z)), (sp.sinh(z), sp.S.Zero)],
    (1, 3): lambda z: [(sp.S.Zero, sp.cos(z)), (sp.cosh(z), sp.S.Zero)],
}


def beam_system(linear: Linear, parts: Separation, orders: dict) -> System:
    x, (low, high), n, z = parts.x, linear.ends(parts.x), new_index(), sp.Dummy(positive=True)
    if not all(own in _STARTS for own in orders.values()):
        raise Doubt("each end of a beam must be clamped, free, pinned or sliding")
    pairs, length = _STARTS[orders[low]](z), high - low
    (a, b), (c, d) = (
        [sp.Add(*pair).diff(z, j).xreplace({z: K}) for pair in pairs] for j in orders[high]
    )
    root = Root(sp.simplify(a * d - b * c), n)
    # b is sinh or cosh, or that beside sin or cos, and so positive.
    a, b = a.xreplace({K: root}), b.xreplace({K: root})
    shape = pairs[0][1] - a / b * pairs[1][1]
    if pairs[0][0] == 0:
        shape -= a / b * pairs[1][0]
    else:
        # cosh and sinh would cancel, and leave no digit of a high mode.
        gap = sp.expand((b - a).xreplace({root: z}).rewrite([sp.sinh, sp.cosh], sp.exp))
        shape += gap.xreplace({z: root}) / b * sp.sinh(z) + sp.exp(-z)
    slopes = [shape.diff(z, j).xreplace({z: sp.S.Zero}) for j in range(4)]
    # This sum is constant along the beam, and gives the norm.
    energy = slopes[0] ** 2 - 2 * slopes[1] * slopes[3] + slopes[2] ** 2
    norm = length if pairs[0][0] != 0 else length * sp.factor(energy) / 4
    family = Mode(shape.xreplace({z: root * (x - low) / length}), -((root / length) ** 4), norm, n)
    rigid = [
        Mode(v, sp.S.Zero, sp.integrate(v**2, (x, low, high))) for v in _rigid(x, low, high, orders)
    ]
    return System(parts, sp.S.One, (*rigid, family), length=length, nonzero=(b,))


def _rigid(x: sp.Symbol, low: sp.Expr, high: sp.Expr, orders: dict) -> list[sp.Expr]:
    held = [end for end, own in orders.items() if 0 in own]
    may_turn = len(held) < 2 and not any(1 in own for own in orders.values())
    return [sp.S.One] * (not held) + [x - (held[0] if held else (low + high) / 2)] * may_turn
