"""Julia. Only erf and Bessel functions need a package, SpecialFunctions."""

import sympy as sp

from symfex.export.language import Language
from symfex.export.program import NonZero, Routine
from symfex.transnet.network import Network


class Julia(Language):
    first_index = 1
    power = "{}^{}"
    functions = {"Abs": "abs"}

    def source(self) -> list[str]:
        program = self.program
        lines = ["using SpecialFunctions", ""] * program.uses(sp.erf, sp.erfc, sp.besselj)
        for name, table in program.tables.items():
            lines += self._array(name, table)
        lines += ["nonzero(y) = y == 0 ? 1e-150 : y", ""] * program.uses(NonZero)
        for number, network in enumerate(program.networks, 1):
            lines += self._network(f"tn{number}", network)
        for name, routine in zip(self.names, program.values, strict=True):
            lines += [
                f"function {name}(x)",
                *self._loops(routine),
                f"    return {self(routine.value)}",
                "end",
                "",
            ]
        for name, routine in zip(self.names, program.gradients, strict=False):
            lines += [
                f"function {name}_gradient(x)",
                *self._loops(routine),
                f"    gradient = zeros({program.size})",
            ]
            lines += [
                f"    gradient[{self.index(k)}] += {self(slope)}"
                for k, slope in routine.slopes.items()
            ]
            for loop in routine.loops:
                additions = [
                    f"        gradient[{self.index(k)}] += {self(slope)}"
                    for k, slope in loop.slopes.items()
                ]
                lines += [f"    for i in {loop.low}:{loop.high}", *additions, "    end"]
            lines += ["    return gradient", "end", ""]
        return lines

    def _array(self, name: str, values: list[float]) -> list[str]:
        return [f"const {name} = [", *self.numbers(values), "]", ""]

    def _loops(self, routine: Routine) -> list[str]:
        return [
            f"    {loop.name} = {'prod' if loop.is_product else 'sum'}({self(loop.body)} for i "
            f"in {loop.low}:{loop.high})"
            for loop in routine.loops
        ]

    def _network(self, name: str, network: Network) -> list[str]:
        inputs = len(network.low)
        low, high = (", ".join(map(self.number, side)) for side in network.limits)
        return [
            *self._array(f"{name}_weights", network.weights.T.ravel().tolist()),
            *self._array(f"{name}_biases", network.biases.tolist()),
            *self._array(f"{name}_output", network.output.tolist()),
            "# The value if `by` is 0, else the derivative by that input.",
            f"function {name}(by, inputs...)",
            f"    y, weights = collect(inputs), reshape({name}_weights, :, {inputs})",
            f"    all([{low}] .<= y .<= [{high}]) || return NaN",
            f"    tanhs = tanh.(weights * y .+ {name}_biases)",
            f"    by == 0 && return sum({name}_output .* tanhs) + "
            f"({self.number(network.constant)})",
            f"    return sum({name}_output .* (1 .- tanhs .^ 2) .* weights[:, by])",
            "end",
            "",
        ]
