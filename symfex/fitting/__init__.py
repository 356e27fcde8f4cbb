"""Sampled residuals of many trees at once, and the optimisers that reduce them.

In: constraints, which `source` turns into operators and numbers; and trees. Out: `Fit`s.
"""
