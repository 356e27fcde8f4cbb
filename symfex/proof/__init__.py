"""The checker: the one place that gives a status.

In: a `Problem` as it was typed, and SymPy formulas. Out: a `Ruling`. It knows nothing of how the
formulas were found. Start reading at `ruling.py`; docs/checker.md gives the argument.
"""
