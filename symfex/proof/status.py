"""What a result promises."""

from enum import StrEnum


class Status(StrEnum):
    PROVED = "proved"
    ACCURATE = "accurate"
    APPROXIMATE = "approximate"


class Verdict(StrEnum):
    PROVED = "proved"
    ACCURATE = "accurate"
    UNDECIDED = "undecided"
    REFUTED = "refuted"

    @property
    def status(self) -> Status:
        """Of a solver's result, which stands even if it is no solution."""
        return Status(self) if self in list(Status) else Status.APPROXIMATE


MEANINGS = {
    Status.PROVED: "every equation and condition reduces to zero symbolically",
    Status.ACCURATE: "every residual on fresh points is below the tolerance, but there is no proof",
    Status.APPROXIMATE: "the best found; see its residuals",
}
