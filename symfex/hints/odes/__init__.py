"""The classical methods for one ODE, in real form on the problem's interval.

In: an equation, its start, and one point of the solution to settle signs. Out: formulas.
"""
