"""NumPy and Torch. Every value has shape (points, 1), or (points, terms) inside a sum."""

import sympy as sp

from symfex.export.targets.language import Language, arrays_of, is_integer
from symfex.export.targets.python_cells import NUMERIC
from symfex.lowering.program import INDEX, POINT, Loop, Routine
from symfex.transnet.network import Network

# Python compiles a longer list slowly, and with about a kilobyte of memory for each number.
_LONGEST_LITERAL = 2_000
_OUTSIDE_THE_TABLE = ("sqrt", "sign", "Abs", "tan", "atan2", "floor")
_CASES = """
def cases(condition, first, second, x, *sums):
    \"""Each branch sees only its own points, since it may be undefined at the others.\"""
    value = {0}.zeros_like(x[:, :1])
    holds = ((value == 0) & condition)[:, 0]
    for rows, branch in ((holds, first), (~holds, second)):
        if rows.any():
            value[rows] = branch(*(array[rows] for array in (x, *sums)))
    return value
"""
_BESSEL = """

def besselj(order, y):
    \"""By its integral, since autograd cannot differentiate Torch's own.\"""
    order, y = torch.as_tensor(order)[..., None], y[..., None]
    count = 64 + int(y.detach().abs().max() + order.abs().max())
    angles = torch.pi * (torch.arange(count, dtype=y.dtype, device=y.device) + 0.5) / count
    # On a path through the saddle point, tiny values keep their digits.
    shift = torch.acosh((order / (y.detach().abs() + 1e-30)).clamp(min=1))
    size = torch.exp(y * torch.sinh(shift) * torch.cos(angles) - order * shift)
    return (size * torch.cos(order * angles - y * torch.cosh(shift) * torch.sin(angles))).mean(-1)
"""


def _functions(library: str) -> dict[str, str]:
    names = {name: name.lower() for name in _OUTSIDE_THE_TABLE}
    names |= {"Max": "maximum", "Min": "minimum"}
    found = {name: f"{library}.{own}" for name, own in names.items()}
    return found | {"Ultraspherical": "gegenbauer"}


class NumPy(Language):
    library, broadcast = "np", "np.broadcast_arrays"
    entry, scalar = "x[:, {}]", "np.float64({})"
    cells_function = NUMERIC
    addition = "gradient[:, {0}] += {1}"
    nonzero_function = ["", "def nonzero(y):", "    return np.where(y == 0, y + 1e-150, y)", ""]
    target = "numpy"
    functions, nan = {**_functions("np"), "hermite": "special.eval_hermite"}, "np.nan"
    to_whole = "np.rint({}).astype(int)"
    logic = {"And": " & ", "Or": " | ", "!=": "!="}
    helpers = {(sp.Piecewise,): _CASES.format("np").split("\n")}

    def by_cases(self, condition: sp.Basic, first: sp.Expr, second: sp.Expr) -> str:
        whole, test = sp.Tuple(condition, first, second), self.condition(condition)
        if whole.has(INDEX):
            branches = ", ".join(map(self.as_argument, (first, second)))
            return f"{self.library}.where({test}, {branches})"
        sums = {loop.name for r in self.program.values for loop in r.loops} & whole.free_symbols
        names = ", ".join(["x", *sorted(map(str, sums))])
        return (
            f"cases({test}, lambda {names}: {self(first)}, lambda {names}: {self(second)}, {names})"
        )

    def complex_function(self, name: str, ending: str = "") -> list[str]:
        given = f"{ending}(points{self.after_the_point()})"
        return [
            "",
            f"def {name}{given}:",
            f"    return {name}_re{given} + 1j * {name}_im{given}",
            "",
        ]

    def complex_gradient(self, name: str) -> list[str]:
        return self.complex_function(name, "_gradient")

    def index(self, position: sp.Expr) -> str:
        return self.whole(position) if position.has(INDEX) else f"[{self.whole(position)}]"

    def imports(self) -> list[str]:
        return [
            "import numpy as np",
            *["from scipy import special"] * (self.calls("special.") or self.calls("gegenbauer(")),
        ]

    def array(self, name: str, values: list[float]) -> list[str]:
        return self.listed(f"{name} = np.array(", values, ")")

    def listed(self, before: str, values: list[float], after: str) -> list[str]:
        if len(values) <= _LONGEST_LITERAL:
            return [f"{before}[", *self.numbers(values), f"]{after}"]
        kind = "int" if is_integer(values) else "float"
        return [f'{before}[{kind}(n) for n in """', *self.words(values), f'""".split()]{after}']

    def cell_fields(self, inputs: int) -> dict[str, str]:
        return {**super().cell_fields(inputs), "library": self.library, "broadcast": self.broadcast}

    def points(self) -> str:
        return f"    x = np.asarray(points, dtype=float).reshape(-1, {self.size})"

    def opening(self) -> list[str]:
        standard = ["import warnings", ""] * bool(self.program.kernels)
        return [*standard, *self.imports(), "", *super().opening()]

    def value_function(self, name: str, routine: Routine) -> list[str]:
        value = self(routine.value) + " + 0 * x" * (not (routine.value.has(POINT) or routine.loops))
        body = [f'    """(n, {self.size}) -> (n,)"""', *self._loops(routine)]
        return [
            "",
            f"def {name}(points{self.after_the_point()}):",
            *body,
            f"    return ({value})[:, 0]",
            "",
        ]

    def gradient_function(self, name: str, routine: Routine) -> list[str]:
        body = [*self._loops(routine), f"    gradient = {self.library}.zeros_like(x)"]
        body += self.additions(routine.slopes, "    ")
        for loop in routine.loops:
            body.append(self._indices(loop))
            for k, slope in loop.slopes.items():
                summed = self(slope) if k.has(INDEX) else f"({self(slope)} + 0 * i).sum(1)[:, None]"
                body.append("    " + self.addition.format(self.index(k), summed))
        return [
            "",
            f"def {name}(points{self.after_the_point()}):",
            *body,
            "    return gradient",
            "",
        ]

    def _indices(self, loop: Loop) -> str:
        return f"    i = {self.library}.arange({self.whole(loop.low)}, {self.whole(loop.high + 1)})"

    def _loops(self, routine: Routine) -> list[str]:
        lines = [
            *(f"    {name} = {self.scalar.format(name)}" for name in self.parameters),
            self.points(),
        ]
        for loop in routine.loops:
            lines.append(self._indices(loop))
            lines.append(
                f"    {loop.name} = "
                f"({self(loop.body)}).{'prod' if loop.is_product else 'sum'}(1)[:, None]"
            )
        return lines

    def network(self, name: str, network: Network) -> list[str]:
        library, (low, high) = self.library, network.limits
        arrays = {**arrays_of(network, by_input=True), "low": low, "high": high}
        return [
            *self.arrays(arrays, f"{name}_"),
            "",
            "",
            f"def {name}(by, *inputs):",
            '    """The value if `by` is 0, else the derivative by that input."""',
            f"    y = {library}.stack({self.broadcast}(*inputs), -1)",
            f"    weights = {name}_weights.reshape(len(inputs), -1)",
            f"    tanhs = {library}.tanh(y @ weights + {name}_biases)",
            "    if by == 0:",
            f"        total = tanhs @ {name}_output + {self.number(network.constant)}",
            "    else:",
            f"        total = (1 - tanhs**2) @ ({name}_output * weights[by - 1])",
            f"    return {library}.where(((y >= {name}_low) & (y <= {name}_high)).all(-1), "
            f"total, {library}.nan)",
            "",
        ]


class Torch(NumPy):
    library, broadcast = "torch", "torch.broadcast_tensors"
    nonzero_function = ["", "def nonzero(y):", "    return torch.where(y == 0, y + 1e-150, y)", ""]
    target, scalar = "torch", "torch.as_tensor({}, dtype=torch.float64)"
    functions, nan = _functions("torch"), "torch.nan"
    to_whole = "({}).round().long()"
    helpers = {(sp.Piecewise,): _CASES.format("torch").split("\n")}

    def as_argument(self, expr: sp.Expr) -> str:
        return self(expr) if expr.free_symbols else self.scalar.format(self(expr))

    def imports(self) -> list[str]:
        return ["import torch", *_BESSEL.split("\n") * self.program.uses(sp.besselj)]

    def array(self, name: str, values: list[float]) -> list[str]:
        kind = "int64" if is_integer(values) else "float64"
        return self.listed(f"{name} = torch.tensor(", values, f", dtype=torch.{kind})")

    def points(self) -> str:
        return f"    x = torch.as_tensor(points, dtype=torch.float64).reshape(-1, {self.size})"

    def source(self) -> list[str]:
        calls = [f"{name}(points{self.after_the_point()})" for name in self.names]
        result = calls[0] if len(calls) == 1 else f"torch.stack([{', '.join(calls)}], 1)"
        return [
            *super().source(),
            "",
            "class Solution(torch.nn.Module):",
            f"    def forward(self, points{self.after_the_point()}):",
            f"        return {result}",
        ]
