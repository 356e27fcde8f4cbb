"""What trees can be.

In: a `Vocabulary`, and something that chooses among options. Out: new trees, with starting values.
"""
