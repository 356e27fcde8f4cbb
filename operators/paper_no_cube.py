"""The paper's second pool for its reaction-diffusion case: x*sin(x) in place of the cube."""

from sympy import Symbol, cos, exp, sin

from symfex import TN

x = Symbol("x")

operators = [0, 1, x, TN(x**2), TN(x * sin(x)), TN(x**4), TN(exp(x)), TN(sin(x)), TN(cos(x))]
