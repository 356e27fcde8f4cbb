"""Fortran 2008, free form: one module."""

import textwrap

from symfex.export.language import Language
from symfex.export.program import NonZero, Routine
from symfex.transnet.network import Network

_PER_DATA_STATEMENT = 300


class Fortran(Language):
    comment = "!"
    first_index = 1
    entry, weight = "x({})", "{}({})"
    functions = {"Abs": "abs"}
    bessel = "bessel_jn({}, {})"

    def number(self, value: float) -> str:
        text = repr(float(value))
        return text.replace("e", "d") if "e" in text else f"{text}d0"

    def source(self) -> list[str]:
        program, real = self.program, "double precision"
        arrays = dict(program.tables)
        for number, network in enumerate(program.networks, 1):
            arrays |= {
                f"tn{number}_{part}": getattr(network, part).ravel().tolist()
                for part in ("weights", "biases", "output")
            }
        lines = ["module symfex_solution", "  use, intrinsic :: ieee_arithmetic", "  implicit none"]
        lines += [f"  {real}, private :: {name}({len(values)})" for name, values in arrays.items()]
        for name, values in arrays.items():
            for start in range(0, len(values), _PER_DATA_STATEMENT):
                part = values[start : start + _PER_DATA_STATEMENT]
                lines.append(
                    f"  data {name}({start + 1}:{start + len(part)}) / "
                    f"{', '.join(map(self.number, part))} /"
                )
        lines.append("contains")
        if program.uses(NonZero):
            lines += [
                f"  {real} function nonzero(y)",
                f"    {real}, intent(in) :: y",
                "    nonzero = merge(1d-150, y, y == 0d0)",
                "  end function",
            ]
        for number, network in enumerate(program.networks, 1):
            lines += self._network(f"tn{number}", network)
        for name, routine in zip(self.names, program.values, strict=True):
            lines += [
                f"  {real} function {name}(x)",
                *self._loops(routine),
                f"    {name} = {self(routine.value)}",
                "  end function",
            ]
        for name, routine in zip(self.names, program.gradients, strict=False):
            lines += [
                f"  subroutine {name}_gradient(x, gradient)",
                f"    {real}, intent(out) :: gradient({program.size})",
            ]
            lines += [
                *self._loops(routine),
                "    gradient = 0d0",
                *self._additions(routine.slopes, "    "),
            ]
            for loop in routine.loops:
                lines += [
                    f"    do i = {loop.low}, {loop.high}",
                    *self._additions(loop.slopes, "      "),
                    "    end do",
                ]
            lines.append("  end subroutine")
        return [part for line in [*lines, "end module"] for part in _continued(line)]

    def _additions(self, slopes: dict, indent: str) -> list[str]:
        return [
            f"{indent}gradient({self.index(k)}) = gradient({self.index(k)}) + ({self(slope)})"
            for k, slope in slopes.items()
        ]

    def _loops(self, routine: Routine) -> list[str]:
        lines = [f"    double precision, intent(in) :: x({self.program.size})"]
        if routine.loops:
            lines += [
                f"    double precision :: {', '.join(loop.name.name for loop in routine.loops)}",
                "    integer :: i",
            ]
        for loop in routine.loops:
            start, update = ("1d0", "*") if loop.is_product else ("0d0", "+")
            lines += [f"    {loop.name} = {start}", f"    do i = {loop.low}, {loop.high}"]
            lines += [f"      {loop.name} = {loop.name} {update} ({self(loop.body)})", "    end do"]
        return lines

    def _network(self, name: str, network: Network) -> list[str]:
        neurons, inputs = network.weights.shape
        low, high = network.limits
        arguments = ", ".join(f"y{k}" for k in range(inputs))
        outside = " .or. ".join(
            f"y{k} < ({self.number(low[k])}) .or. y{k} > ({self.number(high[k])})"
            for k in range(inputs)
        )
        linear = " + ".join(f"{name}_weights({k + 1}::{inputs}) * y{k}" for k in range(inputs))
        return [
            "  ! The value if `by` is 0, else the derivative by that input.",
            f"  double precision function {name}(by, {arguments})",
            "    integer, intent(in) :: by",
            f"    double precision, intent(in) :: {arguments}",
            f"    double precision :: tanhs({neurons})",
            f"    tanhs = tanh({linear} + {name}_biases)",
            f"    if ({outside}) then",
            f"      {name} = ieee_value(y0, ieee_quiet_nan)",
            "    else if (by == 0) then",
            f"      {name} = sum({name}_output * tanhs) + ({self.number(network.constant)})",
            "    else",
            f"      {name} = sum({name}_output * (1d0 - tanhs**2) * {name}_weights(by::{inputs}))",
            "    end if",
            "  end function",
        ]


def _continued(line: str) -> list[str]:
    *parts, last = textwrap.wrap(
        line, 100, subsequent_indent="        ", break_on_hyphens=False, break_long_words=False
    )
    return [*(f"{part} &" for part in parts), last]
