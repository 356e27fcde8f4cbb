"""Saved runs: versioned JSON that is only data.

In: a `Result`. Out: a folder; and the same `Result` from it again.
"""
