"""SymPy expressions and problems for readers.

In: an expression or a problem. Out: plain text, or rows of LaTeX.
"""
