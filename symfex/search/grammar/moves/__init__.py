"""The ways to turn one tree into another.

In: a parent tree. Out: a child, or None. `changing.MOVES` lists every move with its prior.
"""
