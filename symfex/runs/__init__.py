"""Saved runs: versioned JSON that is only data."""
