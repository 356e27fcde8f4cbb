"""Approximations in one to four variables: one small TransNet, reused on adaptive cells.

In: a `Space` and its constraints, of which only operators and sampled values are used. Out: ever
better `Approximation`s from `ladder`, each with an estimate of its error.
"""
