"""The default pool, and special functions. Any order or constants may be put in their place."""

from sympy import (
    Ci,
    Ei,
    LambertW,
    Rational,
    Si,
    Symbol,
    airyai,
    airybi,
    asin,
    asinh,
    atanh,
    besseli,
    besselk,
    bessely,
    erfc,
    erfi,
    hyper,
    legendre,
)

from symfex import LearnedTN

x, half = Symbol("x"), Rational(1, 2)

operators = [
    *("x**2", "x**3", "1/x", "sqrt", "exp", "log", "sin", "cos", "tanh", "atan", "erf"),
    *("besselj(0, x)", "besselj(1, x)", bessely(0, x), bessely(1, x)),
    *(besseli(0, x), besseli(1, x), besselk(0, x), besselk(1, x), airyai(x), airybi(x)),
    *(erfc(x), erfi(x), Ei(x), Si(x), Ci(x), LambertW(x), asin(x), asinh(x), atanh(x)),
    *(legendre(half, x), hyper([half / 2], [half], x), hyper([half, half], [1], x)),
    LearnedTN(),
]
