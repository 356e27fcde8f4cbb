"""What formulas are made of: operators, TNs as SymPy functions, and trees.

In: a pool of operators, or SymPy. Out: trees, and their SymPy form.
"""
