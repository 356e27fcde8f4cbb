"""The first pool of Huynh, Bao, Yang and Zytoon (arXiv 2604.22208)."""

from sympy import Symbol, cos, exp, sin

from symfex import TN

x = Symbol("x")

operators = [0, 1, x, TN(x**2), TN(x**3), TN(x**4), TN(exp(x)), TN(sin(x)), TN(cos(x))]
