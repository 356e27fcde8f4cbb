"""The default pool: analytic operators, and TransNets learned from the equation."""

from sympy import Symbol, atan, besselj, cos, cosh, erf, exp, log, sin, sinh, sqrt, tan, tanh

from symfex import LearnedTN

x = Symbol("x")

operators = [
    *(x**2, x**3, x**4, 1 / x, sqrt(x)),
    *(exp(x), log(x), sin(x), cos(x), sinh(x), cosh(x), tanh(x)),
    *(tan(x), atan(x), erf(x), besselj(0, x), besselj(1, x)),
    LearnedTN(),
]
