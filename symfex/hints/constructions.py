"""Every construction, the cheap and the short first."""

from symfex.hints.construction import Construction
from symfex.hints.evolving.shapes import evolved_formulas, evolving_due
from symfex.hints.matching.letters import matched_formulas, matching_due
from symfex.hints.matching.modes import eigenpairs, eigenpairs_due
from symfex.hints.matching.polar import polar_due, polar_formulas
from symfex.hints.pieces.methods import IN_PIECES
from symfex.hints.series.corners import series_due
from symfex.hints.series.expanding import series_formulas
from symfex.hints.series.modes import mode_formulas, modes_due

# These alone can read integral terms.
OF_INTEGRALS = [
    Construction("matching", matching_due, matched_formulas),
    Construction("matching", eigenpairs_due, eigenpairs),
    Construction("shapes", evolving_due, evolved_formulas),
]
CONSTRUCTIONS = [
    *IN_PIECES,
    *OF_INTEGRALS,
    Construction("ode", polar_due, polar_formulas),
    Construction("modes", modes_due, mode_formulas),
    Construction("series", series_due, series_formulas),
]
