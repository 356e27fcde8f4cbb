"""Complex and integral equations in one variable: a general solution, with its letters matched.

In: a `Statement`. Out: formulas.
"""
