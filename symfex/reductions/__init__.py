"""One file for each kind of problem that is solved by way of plainer ones.

In: a problem of that kind, and the solver. Out: an answer assembled from those of the parts.
"""
