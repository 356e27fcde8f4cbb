"""Learned TNs, for solutions that have no formula in reach.

In: the same operators and numbers that the search gets. Out: fits, and an estimate of their error.
"""
