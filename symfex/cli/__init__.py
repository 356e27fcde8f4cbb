"""The terminal.

In: arguments and files. Out: results on standard output, and progress on standard error.
"""
