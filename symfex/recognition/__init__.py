"""From floats to exact formulas. It only proposes: `proof` decides.

In: a tree that fits to round-off. Out: SymPy formulas with exact constants, in a neat form.
"""
