"""The steps of one solve. `flow` has them in order, on one screen.

In: a problem that has been validated, and settings. Out: a `Solution`.
"""
