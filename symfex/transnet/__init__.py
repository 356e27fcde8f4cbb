"""TransNet: a fixed tanh feature space, its shape parameter and its least-squares fit.

In: a box, and values to fit. Out: a `Network` of plain arrays.
"""
