"""Formulas in a form that can be run.

In: SymPy formulas. Out: a `Program` of loops for the code targets, or a Torch module.
"""
