"""C99, with the POSIX Bessel functions where a formula has them."""

import sympy as sp

from symfex.export.targets.language import Language, arrays_of, is_integer
from symfex.lowering.program import Loop, Routine
from symfex.transnet.network import Network

_CELLS = """\
// The value if `by` is 0, else the derivative by that input.
static double $name(int by, $parameters)
{
    const double y[] = {$ys};
    int node = 0;
    while ($axes[node] >= 0)
        node = $children[node] + (y[$axes[node]] >= $cuts[node]);
    const int cell = $children[node];
    double modes[$inputs][$modes] = {{0.0}}, total = 0.0;
    for (int k = 0; k < $inputs; k++) {
        double half = $halves[$inputs * cell + k];
        double local = (y[k] - $lows[$inputs * cell + k]) / half - 1.0;
        if (!(fabs(local) <= $reach)) return NAN;
        for (int m = 0; m < $neurons; m++) {
            double h = tanh(local * $weights[m] + $biases[m]);
            if (by == k + 1) h = (1.0 - h * h) * $weights[m];
            for (int j = 0; j < $modes; j++) modes[k][j] += h * $outputs[$modes * m + j];
        }
        for (int j = 0; j < $modes; j++)
            modes[k][j] = by == k + 1 ? modes[k][j] / half : modes[k][j] + $constants[j];
    }
    for (int j = 0; j < $terms; j++) {
        double term = $coefficients[$terms * cell + j];
        for (int k = 0; k < $inputs; k++) term *= modes[k][$products[$inputs * j + k]];
        total += term;
    }
    return total;
}
"""


class C(Language):
    comment = "//"
    power = "pow({}, {})"
    target, integer = "c", "(int){}"
    functions = {**Language.functions, "Abs": "fabs", "Max": "fmax", "Min": "fmin"}
    nan, to_whole = "NAN", "(int)({})"
    settled = "settled({term}, {most}, {scale}, (double[]){{0.0, 0.0{inputs}}})"
    when_slow = "then the variable `unsettled` rises to its last change"
    helpers = {
        (sp.sign, sp.Heaviside): ["static double sign(double y) { return (y > 0) - (y < 0); }", ""]
    }
    addition = "gradient[{0}] += {1};"
    nonzero_function = ["static double nonzero(double y) { return y == 0.0 ? 1e-150 : y; }", ""]
    cells_function = _CELLS

    def opening(self) -> list[str]:
        posix = ["#define _XOPEN_SOURCE 700"] * self.program.uses(sp.besselj, sp.bessely)
        headers = ["#include <complex.h>"] * self.is_complex + ["#include <math.h>"]
        return [*posix, *headers, "", *super().opening()]

    def complex_function(self, name: str) -> list[str]:
        given = f"x{self.after_the_point()}"
        return [
            f"double complex {name}(const double *x{self.after_the_point('double {}')})",
            "{",
            f"    return {name}_re({given}) + I * {name}_im({given});",
            "}",
            "",
        ]

    def complex_gradient(self, name: str) -> list[str]:
        inputs = "const double *x" + self.after_the_point("double {}")
        return [
            f"void {name}_gradient({inputs}, double complex *gradient)",
            "{",
            f"    double s1[{self.size}], s2[{self.size}];",
            f"    {name}_re_gradient(x{self.after_the_point()}, s1);",
            f"    {name}_im_gradient(x{self.after_the_point()}, s2);",
            f"    for (int i = 0; i < {self.size}; i++) gradient[i] = s1[i] + I * s2[i];",
            "}",
            "",
        ]

    def value_function(self, name: str, routine: Routine) -> list[str]:
        body = [*self._loops(routine), f"    return {self(routine.value)};"]
        return [
            f"double {name}(const double *x{self.after_the_point('double {}')})",
            "{",
            *body,
            "}",
            "",
        ]

    def kernel_function(self, name: str, routine: Routine) -> list[str]:
        first, *others = self.value_function(name, routine)
        return [f"static {first}", *others]

    def gradient_function(self, name: str, routine: Routine) -> list[str]:
        body = self._loops(routine)
        body.append(f"    for (int i = 0; i < {self.size}; i++) gradient[i] = 0.0;")
        body += self.additions(routine.slopes, "    ")
        for loop in routine.loops:
            body.append(f"    {self._each(loop)} {{")
            body += [*self.additions(loop.slopes, "        "), "    }"]
        inputs = "const double *x" + self.after_the_point("double {}")
        return [f"void {name}({inputs}, double *gradient)", "{", *body, "}", ""]

    def array(self, name: str, values: list[float]) -> list[str]:
        kind = "int" if is_integer(values) else "double"
        return [f"static const {kind} {name}[] = {{", *self.numbers(values), "};", ""]

    def cell_fields(self, inputs: int) -> dict[str, str]:
        parameters = ", ".join(f"double y{k}" for k in range(inputs))
        return {**super().cell_fields(inputs), "parameters": parameters}

    def _each(self, loop: Loop) -> str:
        return f"for (int i = {self.whole(loop.low)}; i <= {self.whole(loop.high)}; i++)"

    def _loops(self, routine: Routine) -> list[str]:
        lines = []
        for loop in routine.loops:
            start, update = ("1.0", "*=") if loop.is_product else ("0.0", "+=")
            lines.append(f"    double {loop.name} = {start};")
            lines.append(f"    {self._each(loop)} {loop.name} {update} {self(loop.body)};")
        return lines

    def network(self, name: str, network: Network) -> list[str]:
        neurons, inputs = network.weights.shape
        low, high = network.limits
        outside = " || ".join(
            f"y{k} < {self.number(low[k])} || y{k} > {self.number(high[k])}" for k in range(inputs)
        )
        linear = " + ".join(f"{name}_weights[{inputs} * m + {k}] * y{k}" for k in range(inputs))
        return [
            *self.arrays(arrays_of(network), f"{name}_"),
            "// The value if `by` is 0, else the derivative by that input.",
            f"static double {name}(int by, {', '.join(f'double y{k}' for k in range(inputs))})",
            "{",
            f"    if ({outside}) return NAN;",
            "    double total = 0.0;",
            f"    for (int m = 0; m < {neurons}; m++) {{",
            f"        double h = tanh({linear} + {name}_biases[m]);",
            f"        total += {name}_output[m] * (by ? (1.0 - h * h) * "
            f"{name}_weights[{inputs} * m + by - 1] : h);",
            "    }",
            f"    return by ? total : total + {self.number(network.constant)};",
            "}",
            "",
        ]
