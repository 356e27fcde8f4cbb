"""Operators, trees, and their SymPy and JSON forms."""
