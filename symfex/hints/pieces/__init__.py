"""Answers that are built for steps, interfaces, point loads and unbounded domains.

In: a `Statement`. Out: formulas with its parameters as symbols, which the checker has yet to prove.
"""
