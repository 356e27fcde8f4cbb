"""What a result promises."""

from enum import StrEnum


class Status(StrEnum):
    PROVED = "proved"
    ACCURATE = "accurate"
    APPROXIMATE = "approximate"


MEANINGS = {
    Status.PROVED: "every equation and condition reduces to zero symbolically",
    Status.ACCURATE: "every residual on fresh points is below the tolerance, but there is no proof",
    Status.APPROXIMATE: "the best found; see its residuals",
}
