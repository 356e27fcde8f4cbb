"""Which trees to try.

In: the fits so far. Out: a parent, and a choice among the options that the grammar offers.
"""
