"""Complex and nonlocal PDEs whose solution keeps the shape of its data.

In: a `Statement`. Out: formulas.
"""
