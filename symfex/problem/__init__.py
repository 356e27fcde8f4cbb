"""The mathematics as the user wrote it: equations, domains, conditions and files.

In: SymPy, or a problem file. Out: a `Problem`, with its `Space`, its `Constraint`s and points to
sample. Every other package builds on this one.
"""
