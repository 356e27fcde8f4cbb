"""Make u(z).diff(z[0]) mean Derivative(u(z), z[0]).

Left alone, SymPy applies the chain rule: u'(z) * Derivative(z, z[0]). In a product such as
u_0 v_1 - u_1 v_0 those factors commute, and the terms cancel before any code of ours sees them.
So this module changes one method of SymPy, for that one case only, when it is imported.
"""

import gc

import sympy as sp
from sympy.core.function import AppliedUndef

_chain_rule = AppliedUndef._eval_derivative


def is_marker(expr: object) -> bool:
    """Derivative(z, z[0]), which only the chain rule makes."""
    return type(expr) is sp.Derivative and isinstance(expr.expr, sp.IndexedBase)  # type: ignore[attr-defined]


def _derivative(call: AppliedUndef, variable: sp.Expr) -> sp.Expr:
    if isinstance(variable, sp.Indexed) and variable.base in call.args:
        return sp.Derivative(call, variable)
    return _chain_rule(call, variable)


AppliedUndef._eval_derivative = _derivative
# The vectors that were differentiated before this module could step in. SymPy's cache keeps a
# marker alive even if its term has cancelled.
EXPOSED = {marker.expr for marker in gc.get_objects() if is_marker(marker)}
