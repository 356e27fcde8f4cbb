"""Every construction, the cheap and the short first."""

from symfex.hints.construction import Construction
from symfex.hints.pieces.methods import IN_PIECES
from symfex.hints.series.corners import series_due
from symfex.hints.series.expanding import series_formulas
from symfex.hints.series.modes import mode_formulas, modes_due

CONSTRUCTIONS = [
    *IN_PIECES,
    Construction("modes", modes_due, mode_formulas),
    Construction("series", series_due, series_formulas),
]
