"""Every export format, by name."""

from typing import TYPE_CHECKING

from symfex.errors import SymfexError, suggest
from symfex.export.c import C
from symfex.export.fortran import Fortran
from symfex.export.julia import Julia
from symfex.export.language import Language
from symfex.export.latex import solution_latex
from symfex.export.matlab import Matlab
from symfex.export.python import NumPy, Torch
from symfex.export.report import candidate_table, report
from symfex.export.sympy_source import SymPySource

if TYPE_CHECKING:
    from symfex.solution import Solution

LANGUAGES: dict[str, type[Language]] = {
    "sympy": SymPySource,
    "numpy": NumPy,
    "torch": Torch,
    "c": C,
    "fortran": Fortran,
    "julia": Julia,
    "matlab": Matlab,
}
DOCUMENTS = {"latex": solution_latex, "latex-table": candidate_table, "latex-report": report}


def export(solution: "Solution", name: str, gradient: bool = False, digits: int = 6) -> str:
    if name in LANGUAGES:
        return LANGUAGES[name](solution, gradient).text()
    if name not in DOCUMENTS:
        raise SymfexError(f"There is no format '{name}'. {suggest(name, [*LANGUAGES, *DOCUMENTS])}")
    if gradient:
        raise SymfexError(f"A gradient is written for code only: {', '.join(LANGUAGES)}.")
    return DOCUMENTS[name](solution, digits) + "\n"
