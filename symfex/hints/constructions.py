"""Every construction, the cheap and the short first."""

from symfex.hints.construction import Construction

CONSTRUCTIONS: list[Construction] = []
