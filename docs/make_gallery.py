"""Write gallery.md from problems/, and the README's picture: python docs/make_gallery.py"""

import re
import warnings
from pathlib import Path

import symfex

HERE = Path(__file__).parent
TITLES = {
    "heat_parabola": "A rod that starts as a parabola",
    "torsion_square": "Torsion of a square bar",
    "fin_with_parameters": "A cooling fin, in symbols",
    "drum_modes": "Every radial mode of a drum",
    "two_materials": "Two materials",
    "piecewise_beam_half_loaded": "A beam that is loaded on one half",
    "point_charge_in_disc": "A point charge in a grounded disc",
    "kdv_soliton": "A soliton of the Korteweg-de Vries equation",
    "complex_nls_soliton": "A soliton of the nonlinear Schrödinger equation",
    "integral_fredholm": "A Fredholm equation",
    "semilinear": "The paper's semilinear problem",
    "hjb_riccati": "Optimal control in 50 dimensions",
}
OPENING = """# Gallery

Each problem is in `problems/`, and each formula is proved.
`python docs/make_gallery.py` writes this page.
"""


def entry(name, title):
    solution = symfex.solve(symfex.load_problem(name))
    assert solution.status == "proved", name
    names = [*solution.exprs, solution.problem.eigenvalue]
    plain = "\n".join(f"{n} = {f}" for n, f in zip(names, solution.formulas, strict=False))
    problem = solution.problem._repr_latex_().strip("$")  # noqa: SLF001
    return (
        f"\n## {title}\n\n`symfex solve {name}`\n\n```math\n{problem}\n```\n\n"
        f"```math\n{solution.latex()}\n```\n\n```text\n{plain}\n```\n"
    )


def draw_the_readme_problem():
    readme = (HERE.parent / "README.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1], names := {})
    symfex.solve(names["problem"]).plot(k=1, L=1).savefig(HERE / "figures" / "rod.png", dpi=80)


if __name__ == "__main__":
    warnings.simplefilter("ignore", symfex.SymfexWarning)
    entries = [entry(name, title) for name, title in TITLES.items()]
    (HERE / "gallery.md").write_text(OPENING + "".join(entries), encoding="utf-8")
    draw_the_readme_problem()
