"""Sampled residuals of many trees at once, and the optimisers that reduce them."""
