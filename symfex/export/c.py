"""C99, with the POSIX Bessel functions where a formula has them."""

import sympy as sp

from symfex.export.language import Language
from symfex.export.program import NonZero, Routine
from symfex.transnet.network import Network


class C(Language):
    comment = "//"
    power = "pow({}, {})"
    functions = {"Abs": "fabs"}
    bessel = "jn({}, {})"

    def source(self) -> list[str]:
        program = self.program
        lines = ["#define _XOPEN_SOURCE 700"] * program.uses(sp.besselj) + ["#include <math.h>", ""]
        for name, table in program.tables.items():
            lines += self._array(name, table)
        if program.uses(NonZero):
            lines += ["static double nonzero(double y) { return y == 0.0 ? 1e-150 : y; }", ""]
        for number, network in enumerate(program.networks, 1):
            lines += self._network(f"tn{number}", network)
        for name, routine in zip(self.names, program.values, strict=True):
            lines += [
                f"double {name}(const double *x)",
                "{",
                *self._loops(routine),
                f"    return {self(routine.value)};",
                "}",
                "",
            ]
        for name, routine in zip(self.names, program.gradients, strict=False):
            lines += [
                f"void {name}_gradient(const double *x, double *gradient)",
                "{",
                *self._loops(routine),
            ]
            lines.append(f"    for (int i = 0; i < {program.size}; i++) gradient[i] = 0.0;")
            lines += [f"    gradient[{k}] += {self(slope)};" for k, slope in routine.slopes.items()]
            for loop in routine.loops:
                lines.append(f"    for (int i = {loop.low}; i <= {loop.high}; i++) {{")
                lines += [
                    *(
                        f"        gradient[{k}] += {self(slope)};"
                        for k, slope in loop.slopes.items()
                    ),
                    "    }",
                ]
            lines += ["}", ""]
        return lines

    def _array(self, name: str, values: list[float]) -> list[str]:
        return [f"static const double {name}[] = {{", *self.numbers(values), "};", ""]

    def _loops(self, routine: Routine) -> list[str]:
        lines = []
        for loop in routine.loops:
            start, update = ("1.0", "*=") if loop.is_product else ("0.0", "+=")
            lines.append(f"    double {loop.name} = {start};")
            lines.append(
                f"    for (int i = {loop.low}; i <= {loop.high}; i++) {loop.name} {update} "
                f"{self(loop.body)};"
            )
        return lines

    def _network(self, name: str, network: Network) -> list[str]:
        neurons, inputs = network.weights.shape
        low, high = network.limits
        outside = " || ".join(
            f"y{k} < {self.number(low[k])} || y{k} > {self.number(high[k])}" for k in range(inputs)
        )
        linear = " + ".join(f"{name}_weights[{inputs} * m + {k}] * y{k}" for k in range(inputs))
        return [
            *self._array(f"{name}_weights", network.weights.ravel().tolist()),
            *self._array(f"{name}_biases", network.biases.tolist()),
            *self._array(f"{name}_output", network.output.tolist()),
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
