"""LaTeX, code and pictures.

In: a `Result`. Out: text, or a figure. `formats` lists every format by name.
"""
