"""Expressions as plain text."""

import sympy as sp


def plain(expr: sp.Basic) -> str:
    """With every digit."""
    return sp.sstr(expr, full_prec=False)


def with_digits(expr: sp.Basic, digits: int) -> sp.Basic:
    return expr.xreplace(
        {number: sp.Float(f"{float(number):.{digits}g}", digits) for number in expr.atoms(sp.Float)}
    )


def rounded(expr: sp.Basic, digits: int = 4, width: int = 300) -> str:
    text = plain(with_digits(expr, digits))
    return text if len(text) <= width else text[: width - 4] + " ..."
