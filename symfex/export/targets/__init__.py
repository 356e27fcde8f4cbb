"""One file for each programming language.

In: a `Result`. Out: a source file that stands alone. Each is a subclass of `language.Language`.
"""
