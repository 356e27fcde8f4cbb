"""The checker's argument for series, for families of modes, and for formulas with a `Root`.

In: a linear problem and a formula. Out: a proof mode by mode, or the reason why there is none.
"""
