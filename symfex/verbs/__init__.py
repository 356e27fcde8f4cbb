"""What users call: `solve`, `check` and `generalize`.

In: arguments as users give them. Out: a `Solution` or a `Check`, and warnings.
"""
