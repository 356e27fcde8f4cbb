"""LaTeX, code and pictures."""
