"""The one search loop. It sees residuals and points, never the problem's formulas.

In: a `Source` and a pool of operators. Out: the best `Fit`s of each size. `grammar` says what trees
can be, and `steering` which of them to try.
"""
