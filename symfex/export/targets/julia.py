"""Julia. Only special functions need a package, SpecialFunctions."""

from symfex.export.targets.language import Language, arrays_of, is_integer
from symfex.lowering.program import Routine
from symfex.transnet.network import Network

_CELLS = """\
# The value if `by` is 0, else the derivative by that input.
function $name(by, y...)
    node = 1
    while $axes[node] >= 0
        node = $children[node] + (y[$axes[node] + 1] >= $cuts[node] ? 2 : 1)
    end
    cell = $children[node]
    terms = $coefficients[($terms * cell + 1):($terms * (cell + 1))]
    for k in 1:$inputs
        half = $halves[$inputs * cell + k]
        z = (y[k] - $lows[$inputs * cell + k]) / half - 1
        abs(z) <= $reach || return NaN
        tanhs = tanh.(z .* $weights .+ $biases)
        outputs = reshape($outputs, $modes, $neurons)
        if by == k
            modes = (outputs * ((1 .- tanhs .^ 2) .* $weights)) ./ half
        else
            modes = outputs * tanhs .+ $constants
        end
        terms = terms .* modes[$products[k:$inputs:end] .+ 1]
    end
    return sum(terms)
end
"""


class Julia(Language):
    first_index = 1
    power = "{}^{}"
    target, integer = "julia", "Int({})"
    functions = {**Language.functions, "atan2": "atan"}
    nonzero_function = ["nonzero(y) = y == 0 ? 1e-150 : y", ""]
    cells_function = _CELLS
    to_whole, settled = "round(Int, {})", "settled({term}, {most}, {scale}{inputs})"

    def opening(self) -> list[str]:
        is_special = self.calls("SpecialFunctions.")
        return ["using SpecialFunctions", ""] * is_special + super().opening()

    def value_function(self, name: str, routine: Routine) -> list[str]:
        body = [*self._loops(routine), f"    return {self(routine.value)}"]
        return [f"function {name}(x{self.after_the_point()})", *body, "end", ""]

    def gradient_function(self, name: str, routine: Routine) -> list[str]:
        body = [*self._loops(routine), f"    gradient = zeros({self.size})"]
        body += self.additions(routine.slopes, "    ")
        for loop in routine.loops:
            body.append(f"    for i in {self.whole(loop.low)}:{self.whole(loop.high)}")
            body += [*self.additions(loop.slopes, "        "), "    end"]
        return [
            f"function {name}(x{self.after_the_point()})",
            *body,
            "    return gradient",
            "end",
            "",
        ]

    def complex_function(self, name: str, ending: str = "") -> list[str]:
        given = f"{ending}(x{self.after_the_point()})"
        return [f"{name}{given} = complex.({name}_re{given}, {name}_im{given})", ""]

    def complex_gradient(self, name: str) -> list[str]:
        return self.complex_function(name, "_gradient")

    def array(self, name: str, values: list[float]) -> list[str]:
        return [f"const {name} = [", *self.numbers(values), "]", ""]

    def cell_arrays(self) -> list[str]:
        """As text to parse, since Julia compiles a literal number by number."""
        lines = []
        for name, array in self.long_arrays.items():
            values = array.tolist()
            lines.append(
                f'const {name} = parse.({"Int" if is_integer(values) else "Float64"}, split("'
            )
            lines += [*self.words(values), '"))', ""]
        return lines

    def _loops(self, routine: Routine) -> list[str]:
        return [
            f"    {loop.name} = {'prod' if loop.is_product else 'sum'}({self(loop.body)} for i "
            f"in {self.whole(loop.low)}:{self.whole(loop.high)})"
            for loop in routine.loops
        ]

    def network(self, name: str, network: Network) -> list[str]:
        inputs = len(network.low)
        low, high = (", ".join(map(self.number, side)) for side in network.limits)
        return [
            *self.arrays(arrays_of(network, by_input=True), f"{name}_"),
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
