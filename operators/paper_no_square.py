"""The paper's second pool for its Poisson case: sin(x**2) in place of the square."""

from sympy import Symbol, cos, exp, sin

from symfex import TN

x = Symbol("x")

operators = [0, 1, x, TN(sin(x**2)), TN(x**3), TN(x**4), TN(exp(x)), TN(sin(x)), TN(cos(x))]
