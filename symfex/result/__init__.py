"""What a solve leaves, as plain data.

In: formulas, trees and figures. Out: a `Result`. `reference` is the only reader of `exact`.
"""
