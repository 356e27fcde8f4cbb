"""NumPy and Torch. Every value has shape (points, 1), or (points, terms) inside a sum."""

import sympy as sp

from symfex.export.language import ELEMENTARY, Language
from symfex.export.program import INDEX, NonZero, Routine
from symfex.transnet.network import Network


class NumPy(Language):
    library = "np"
    entry = "x[:, {}]"
    bessel = "special.jv({}, {})"
    functions = {
        **{name: f"np.{name}" for name in [*ELEMENTARY, "sqrt", "sign"]},
        "Abs": "np.abs",
        "erf": "special.erf",
        "erfc": "special.erfc",
    }

    def index(self, position: sp.Expr) -> str:
        return str(position) if position.has(INDEX) else f"[{position}]"

    def imports(self) -> list[str]:
        return [
            "import numpy as np",
            *["from scipy import special"] * self.program.uses(sp.erf, sp.erfc, sp.besselj),
        ]

    def array(self, name: str, values: list[float]) -> list[str]:
        return [f"{name} = np.array([", *self.numbers(values), "])"]

    def points(self) -> str:
        return f"    x = np.asarray(points, dtype=float).reshape(-1, {self.program.size})"

    def source(self) -> list[str]:
        program, library = self.program, self.library
        lines = [*self.imports(), ""]
        for name, table in program.tables.items():
            lines += self.array(name, table)
        if program.uses(NonZero):
            lines += [
                "",
                "def nonzero(y):",
                f"    return {library}.where(y == 0, y + 1e-150, y)",
                "",
            ]
        for number, network in enumerate(program.networks, 1):
            lines += self._network(f"tn{number}", network)
        for name, routine in zip(self.names, program.values, strict=True):
            lines += [
                "",
                f"def {name}(points):",
                f'    """(n, {program.size}) -> (n,)"""',
                *self._loops(routine),
            ]
            value = (
                self(routine.value)
                if routine.value.free_symbols
                else f"{self(routine.value)} + 0 * x"
            )
            lines += [f"    return ({value})[:, 0]", ""]
        for name, routine in zip(self.names, program.gradients, strict=False):
            lines += [
                "",
                f"def {name}_gradient(points):",
                *self._loops(routine),
                f"    gradient = {library}.zeros_like(x)",
            ]
            lines += [
                f"    gradient[:, {self.index(k)}] += {self(slope)}"
                for k, slope in routine.slopes.items()
            ]
            for loop in routine.loops:
                lines.append(f"    i = {library}.arange({loop.low}, {loop.high + 1})")
                for k, slope in loop.slopes.items():
                    summed = (
                        self(slope) if k.has(INDEX) else f"({self(slope)} + 0 * i).sum(1)[:, None]"
                    )
                    lines.append(f"    gradient[:, {self.index(k)}] += {summed}")
            lines += ["    return gradient", ""]
        return lines

    def _loops(self, routine: Routine) -> list[str]:
        lines = [self.points()]
        for loop in routine.loops:
            lines.append(f"    i = {self.library}.arange({loop.low}, {loop.high + 1})")
            lines.append(
                f"    {loop.name} = "
                f"({self(loop.body)}).{'prod' if loop.is_product else 'sum'}(1)[:, None]"
            )
        return lines

    def _network(self, name: str, network: Network) -> list[str]:
        library, broadcast = (
            self.library,
            "np.broadcast_arrays" if self.library == "np" else "torch.broadcast_tensors",
        )
        arrays = {
            "weights": network.weights.T,
            "biases": network.biases,
            "output": network.output,
            "low": network.limits[0],
            "high": network.limits[1],
        }
        return [
            *(
                line
                for part, values in arrays.items()
                for line in self.array(f"{name}_{part}", values.ravel().tolist())
            ),
            "",
            "",
            f"def {name}(by, *inputs):",
            '    """The value if `by` is 0, else the derivative by that input."""',
            f"    y = {library}.stack({broadcast}(*inputs), -1)",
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
    library = "torch"
    bessel = "besselj({}, {})"
    functions = {name: f"torch.{name.lower()}" for name in [*ELEMENTARY, "sqrt", "sign", "Abs"]}

    def imports(self) -> list[str]:
        bessel = [
            "",
            "",
            "def besselj(order, y):",
            '    """By its integral, since autograd cannot differentiate Torch\'s own."""',
            "    count = 64 + int(y.detach().abs().max())",
            "    angles = torch.pi * (torch.arange(count, dtype=y.dtype, device=y.device) + "
            "0.5) / count",
            "    return torch.cos(order * angles - y[..., None] * torch.sin(angles)).mean(-1)",
            "",
        ]
        return ["import torch", *bessel * self.program.uses(sp.besselj)]

    def array(self, name: str, values: list[float]) -> list[str]:
        return [f"{name} = torch.tensor([", *self.numbers(values), "], dtype=torch.float64)"]

    def points(self) -> str:
        return (
            f"    x = torch.as_tensor(points, dtype=torch.float64).reshape(-1, {self.program.size})"
        )

    def source(self) -> list[str]:
        calls = [f"{name}(points)" for name in self.names]
        result = calls[0] if len(calls) == 1 else f"torch.stack([{', '.join(calls)}], 1)"
        return [
            *super().source(),
            "",
            "class Solution(torch.nn.Module):",
            "    def forward(self, points):",
            f"        return {result}",
        ]
