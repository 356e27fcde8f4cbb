"""From a problem file to a LaTeX report, a figure and C code, in the current folder."""

from pathlib import Path

import symfex

solution = symfex.solve(symfex.load_problem("semilinear", d=20))
solution.save("semilinear-run", overwrite=True)

Path("report.tex").write_text(solution.code("latex-report"))
Path("u.c").write_text(solution.code("c", gradient=True))
solution.plot("slices.pdf", slices=[(3, 7)])
print(solution.latex())

assert solution.status == "proved"
