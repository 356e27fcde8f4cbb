"""Long formulas as rows of an `aligned` block. They need amsmath alone."""

from collections.abc import Iterator
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.problem.calculus import REDUCTIONS
from symfex.problem.summing import is_series
from symfex.problem.typesetting.definitions import Numbered
from symfex.problem.typesetting.printer import name_latex, to_latex
from symfex.problem.typesetting.weights import WeightTables

# In characters of ordinary width: what fits a line of an article.
LINE_WIDTH, _LONG_COEFFICIENT = 62, 14


def width(expr: sp.Basic, digits: int) -> float:
    """Roughly how wide the typeset formula is."""
    if isinstance(expr, sp.Float):
        return len(f"{abs(float(expr)):.{digits}g}") + 2 * (not 1e-4 < abs(expr) < 1e6)
    if isinstance(expr, sp.Rational):
        return len(str(max(abs(expr.p), expr.q)))
    if not expr.args or isinstance(expr, sp.Indexed | sp.IndexedBase):
        return 1.3 + isinstance(expr, sp.Indexed)
    if isinstance(expr, Numbered):
        return 0.7 + 0.8 * len(expr.args)
    if isinstance(expr, sp.Integral):
        return 7 + width(expr.function, digits)
    if isinstance(expr, sp.Derivative):
        return 3 + width(expr.expr, digits)
    if isinstance(expr, AppliedUndef):
        return 2 + 1.5 * len(expr.args)
    if isinstance(expr, REDUCTIONS):
        return 4 + width(expr.function, digits)
    if isinstance(expr, sp.Piecewise):
        values, cases = ([width(pair[k], digits) for pair in expr.args] for k in (0, 1))
        return 6 + max(values) + max(*cases, 8)
    below = [f for f in sp.Mul.make_args(expr) if f.is_Pow and f.exp.is_negative and f.base.args]
    if expr.is_Mul and below:
        above = sum(width(f, digits) for f in expr.args if f not in below)
        return 1 + max(above, sum(width(f.base**-f.exp, digits) for f in below))
    parts = sum(width(arg, digits) for arg in expr.args)
    if isinstance(expr, sp.exp | sp.Pow):
        return 1 + parts * (0.75 if isinstance(expr, sp.exp) else 1)
    return parts + (2.5 * len(expr.args) - 2.5 if expr.is_Add else 0.5 if expr.is_Mul else 5)


class Layout:
    """Rows for an `aligned` block: long sums are broken, and long inner parts get a name."""

    def __init__(self, digits: int, *context: sp.Basic, line_width: float = LINE_WIDTH) -> None:
        self.digits, self.line_width = digits, line_width
        self.weights = WeightTables(*context)
        taken = {symbol.name for expr in context for symbol in expr.atoms(sp.Symbol)}
        self._names = (sp.Symbol(f"q_{k}") for k in count(1) if not {f"q_{k}", f"q{k}"} & taken)
        self._parts: dict[sp.Expr, sp.Expr] = {}
        self._coordinates = [own for own in context if own.is_Symbol]
        series = filter(is_series, sp.Tuple(*context).atoms(sp.Sum))
        self._indices = {index for own in series for index in own.variables}

    def rows(self, left: str, expr: sp.Expr) -> list[str]:
        known = len(self._parts)
        lines: list[list[sp.Expr]] = [[]]
        terms = sorted(self.weights(expr).as_ordered_terms(), key=is_series)
        for term in map(self._shortened, terms):
            if (
                lines[-1]
                and sum(width(t, self.digits) + 2.5 for t in [*lines[-1], term]) > self.line_width
            ):
                lines.append([])
            lines[-1].append(term)
        texts = [" ".join(self._signed(term) for term in line) for line in lines]
        rows = [
            f"{left} &= {texts[0].removeprefix('+ ')}",
            *(rf"&\quad {text}" for text in texts[1:]),
        ]
        for part, name in list(self._parts.items())[known:]:
            rows += self.rows(to_latex(name), part)
        return rows

    def tables(self) -> Iterator[str]:
        for name, table in self.weights.tables.items():
            widest = max(width(value, self.digits) for value in table.values())
            columns = max(2, min(10, int(self.line_width / (widest + 4.5))))
            entries = list(table.items())
            blocks = []
            for start in range(0, len(entries), columns):
                block = entries[start : start + columns]
                values = " & ".join(to_latex(value, self.digits) for _, value in block)
                blocks.append(rf"{block[0][0] + 1}\text{{--}}{block[-1][0] + 1} & {values} \\[2pt]")
            heading = (
                rf"i & \multicolumn{{{columns}}}{{l}}{{{name_latex(name.name, 'i')}}} \\ \hline"
            )
            yield "\n".join(
                [rf"&\begin{{array}}{{r|{'r' * columns}}}", heading, *blocks, r"\end{array}"]
            )

    def _signed(self, term: sp.Expr) -> str:
        if isinstance(term, sp.Sum) and is_series(term) and _is_negative(term.function):
            return f"- {to_latex(sp.Sum(-term.function, *term.limits), self.digits)}"
        text = to_latex(term, self.digits)
        return text if text.startswith("-") else f"+ {text}"

    def _shortened(self, term: sp.Expr) -> sp.Expr:
        while width(term, self.digits) > self.line_width:
            finite = (own for own in term.atoms(*REDUCTIONS, sp.Integral) if not is_series(own))
            indices = {index for reduction in finite for index in reduction.variables}
            inner = [
                p
                for p in sp.preorder_traversal(term)
                if p != term
                and isinstance(p, sp.Add | sp.Function)
                and not p.free_symbols & indices
                and not p.has(sp.Derivative)
            ]
            if isinstance(term, sp.Piecewise):
                # A name for part of a condition would hide where the case applies.
                inner = [p for p in inner if any(value.has(p) for value, _ in term.args)]
            if (shorter := self._with_a_coefficient(term)) != term:
                term = shorter
                continue
            part = max(inner, key=lambda p: width(p, self.digits), default=None)
            if part is None or width(part, self.digits) < 8:
                break
            term = term.xreplace({part: self._name(part)})
        return term

    def _name(self, part: sp.Expr) -> sp.Expr:
        """With the indices of series that it holds as subscripts."""
        if part not in self._parts:
            own, name = sorted(part.free_symbols & self._indices, key=str), next(self._names)
            self._parts[part] = Numbered(sp.Symbol("q"), int(name.name[2:]), *own) if own else name
        return self._parts[part]

    def _with_a_coefficient(self, term: sp.Expr) -> sp.Expr:
        """A long coefficient of a series gets a name."""
        for series in sorted(filter(is_series, term.atoms(sp.Sum)), key=sp.count_ops):
            scale, shape = series.function.as_independent(*self._coordinates, as_Add=False)
            if width(scale, self.digits) > _LONG_COEFFICIENT and shape != 1:
                return term.xreplace({series: sp.Sum(self._name(scale) * shape, *series.limits)})
        return term


def _is_negative(term: sp.Expr) -> bool:
    return term.is_Mul and term.could_extract_minus_sign()


def aligned(rows: list[str]) -> str:
    if len(rows) == 1:
        return rows[0].replace(" &", " ", 1)
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
