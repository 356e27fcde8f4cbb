"""Many ways of writing an equation, brought to one."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError, ProblemError
from symfex.problem.numbers import as_sympy, without_floats
from symfex.problem.vector_derivatives import is_marker


def is_unknown(expr: sp.Basic) -> bool:
    return isinstance(expr, AppliedUndef) and not hasattr(expr, "_imp_")


def short(expr: sp.Basic, nodes: int = 150) -> str:
    """Text for a message. Printing a huge expression is slow, so its sides are elided first."""
    if isinstance(expr, sp.Eq):
        return f"{short(expr.lhs, nodes)} = {short(expr.rhs, nodes)}"
    if any(count > 4 * nodes for count, _ in enumerate(sp.preorder_traversal(expr))):
        return "(a long expression)"
    text = str(expr)
    return text if len(text) <= 2 * nodes else text[: 2 * nodes] + " ..."


def as_equation(given: Any, label: str) -> sp.Eq:
    if isinstance(given, bool):
        raise ProblemError(
            f"{label} is the Python value {given}: == compares two expressions at once. "
            "Write Eq(left, right)."
        )
    given = as_sympy(given, label)
    if given in (sp.true, sp.false):
        raise ProblemError(
            f"{label} collapsed to {given} and holds no unknown. u(0).diff(x) is 0: "
            "differentiate first, as in u(x).diff(x).subs(x, 0)."
        )
    if isinstance(given, sp.Expr):
        given = sp.Eq(given, 0, evaluate=False)
    if not isinstance(given, sp.Eq):
        raise ProblemError(f"{label}, {short(given)}, must be an Eq or an expression equal to 0.")
    for limit in (limit for integral in given.atoms(sp.Integral) for limit in integral.limits):
        if len(limit) < 3:
            raise ProblemError(
                f"{label} holds an Integral without limits. Give both, as in "
                "Integral(u(s), (s, 0, x))."
            )
        if limit.has(sp.oo, -sp.oo):
            raise NotSupportedError(
                f"{label} holds an Integral over an infinite range, which is not supported. Give "
                "finite limits."
            )
    return given


def one_spelling(expr: sp.Basic, names: dict[str, sp.Basic], functions: dict[str, Any]) -> sp.Basic:
    """Make symbols and functions of one name the same, and floats exact.

    `functions` remembers the first function seen of each name.
    """
    if isinstance(expr, sp.Eq):
        sides = [one_spelling(side, names, functions) for side in expr.args]
        return sp.Eq(*sides, evaluate=False)
    swaps: dict[sp.Basic, sp.Basic] = {}
    for symbol in expr.atoms(sp.Symbol, sp.IndexedBase):
        own = names.get(str(symbol), symbol)
        if own != symbol and isinstance(own, sp.IndexedBase) == isinstance(symbol, sp.IndexedBase):
            swaps[symbol] = own
    expr = without_floats(expr.xreplace(swaps))
    for call in filter(is_unknown, expr.atoms(AppliedUndef)):
        own = functions.setdefault(str(call.func), call.func)
        if own != call.func:
            expr = expr.xreplace({call: own(*call.args)})
    return _without_chain_rule(expr)


def with_symbolic_ends(expr: sp.Basic, arguments: tuple[sp.Basic, ...]) -> sp.Basic:
    """SymPy makes Derivative(u(L), L) of u(x).diff(x).subs(x, L). Turn it back."""

    def at_the_end(slope: sp.Derivative) -> sp.Expr:
        calls = list(filter(is_unknown, slope.atoms(AppliedUndef)))
        ends: dict[sp.Basic, sp.Basic] = {}
        for end in set(slope.variables) - set(arguments):
            places = {a for c in calls for a, v in zip(arguments, c.args, strict=False) if v == end}
            if len(places) > 1:
                raise ProblemError(
                    f"{slope} does not say which argument is differentiated. "
                    "Write Subs(u(x, y).diff(x), x, L)."
                )
            ends |= dict.fromkeys(places, end)
        inner = slope.xreplace({end: argument for argument, end in ends.items()})
        return sp.Subs(inner, list(ends), list(ends.values())) if ends else slope

    def is_at_an_end(part: sp.Basic) -> bool:
        variables = part.variables if isinstance(part, sp.Derivative) else ()
        return any(v.is_Symbol and v in free and v not in arguments for v in variables)

    free = {symbol for symbol in expr.free_symbols if not isinstance(symbol, sp.Indexed)}
    return expr.replace(is_at_an_end, at_the_end)


def _without_chain_rule(expr: sp.Basic) -> sp.Basic:
    """Undo what SymPy makes of u(x).diff(x[i]) before symfex is imported."""
    if not any(map(is_marker, expr.atoms(sp.Derivative))):
        return expr
    factors = [f.as_base_exp() for f in expr.args] if isinstance(expr, sp.Mul) else []
    markers = [(base, power) for base, power in factors if is_marker(base)]
    if not markers:
        return expr.func(*map(_without_chain_rule, expr.args))
    if any(marker.derivative_count > 1 for marker, _ in markers):
        return sp.S.Zero
    rest, slots = [], []
    for base, power in factors:
        if isinstance(base, sp.Subs) and base.atoms(sp.IndexedBase) & set(base.point):
            slots.append((base, power))
        elif not is_marker(base):
            rest.append(_without_chain_rule(base) ** power)
    if len(markers) == 1:
        rest += [_by_entries(slot, [markers[0][0].variables[0]], True) ** n for slot, n in slots]
    elif len(slots) == 1 and _vector_order(slots[0][0]) == 1:
        rest += [_by_entries(slots[0][0], marker.variables, True) ** n for marker, n in markers]
    elif len(slots) == 1 and slots[0][1] == 1:
        entries = [marker.variables[0] for marker, n in markers for _ in range(n)]
        rest.append(_by_entries(slots[0][0], entries, False))
    else:
        raise ProblemError(
            f"SymPy lost which factor of {short(expr)} belongs to which coordinate. "
            "Write Derivative(u(x), x[i]) in place of u(x).diff(x[i])."
        )
    return sp.Mul(*rest)


def _vector_order(slot: sp.Subs) -> int:
    pairs = zip(slot.variables, slot.point, strict=True)
    stand_ins = [variable for variable, point in pairs if isinstance(point, sp.IndexedBase)]
    return sum(variable in stand_ins for variable in slot.expr.variables)


def _by_entries(slot: sp.Subs, entries: list[sp.Indexed], repeat: bool) -> sp.Expr:
    pairs = dict(zip(slot.variables, slot.point, strict=True))
    vectors = {old: new for old, new in pairs.items() if isinstance(new, sp.IndexedBase)}
    scalars = [variable for variable in slot.expr.variables if variable not in vectors]
    entries = list(entries) * (_vector_order(slot) if repeat else 1)
    result = sp.Derivative(slot.expr.expr.xreplace(vectors), *scalars, *entries)
    for old, new in pairs.items():
        result = result if old in vectors else sp.Subs(result, old, new)
    return result
