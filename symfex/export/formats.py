"""Every export format, by name."""

from symfex.errors import SymfexError, suggest
from symfex.export.latex import solution_latex
from symfex.export.report import candidate_table, report
from symfex.export.targets.c import C
from symfex.export.targets.fortran import Fortran
from symfex.export.targets.julia import Julia
from symfex.export.targets.language import Language
from symfex.export.targets.matlab import Matlab
from symfex.export.targets.python import NumPy, Torch
from symfex.export.targets.sympy_source import SymPySource
from symfex.result.data import Result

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


def export(
    solution: Result, name: str, gradient: bool = False, digits: int = 6, general: bool = False
) -> str:
    """LaTeX shows a `general` formula unasked. Code keeps its released signature unless asked."""
    if general and solution.general is None:
        raise SymfexError("This result has no general formula. Solve with --general NAME first.")
    if name in LANGUAGES:
        return LANGUAGES[name](solution, gradient, general).text()
    if name not in DOCUMENTS:
        raise SymfexError(f"There is no format '{name}'. {suggest(name, [*LANGUAGES, *DOCUMENTS])}")
    if gradient:
        raise SymfexError(f"A gradient is written for code only: {', '.join(LANGUAGES)}.")
    return DOCUMENTS[name](solution, digits) + "\n"
