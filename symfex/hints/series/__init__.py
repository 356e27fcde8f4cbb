"""Series and modes, by separation of variables.

In: a linear problem on a box, a disc or a ball. Out: formulas, which the checker has yet to prove.
"""
