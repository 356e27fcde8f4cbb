"""Fortran 2008, free form: one module."""

import textwrap
from typing import Any

import numpy as np
import sympy as sp

from symfex.export.targets.language import Language, arrays_of
from symfex.lowering.program import Routine
from symfex.transnet.network import Network

_PER_DATA_STATEMENT, _WIDTH = 300, 100
_CELLS = """\
  ! The value if `by` is 0, else the derivative by that input.
  double precision function $name(by, $ys)
    integer, intent(in) :: by
    double precision, intent(in) :: $ys
    double precision :: y($inputs), tanhs($neurons), modes($modes), terms($terms), half, local
    integer :: node, cell, k, j
    y = [$ys]
    node = 1
    do while ($axes(node) >= 0)
      node = $children(node) + merge(2, 1, y($axes(node) + 1) >= $cuts(node))
    end do
    cell = $children(node)
    terms = $coefficients($terms * cell + 1:$terms * (cell + 1))
    do k = 1, $inputs
      half = $halves($inputs * cell + k)
      local = (y(k) - $lows($inputs * cell + k)) / half - 1d0
      if (.not. abs(local) <= $reach) then
        $name = ieee_value(y0, ieee_quiet_nan)
        return
      end if
      tanhs = tanh(local * $weights + $biases)
      if (by == k) tanhs = (1d0 - tanhs**2) * $weights
      do j = 1, $modes
        modes(j) = sum(tanhs * $outputs(j::$modes))
      end do
      modes = merge(modes / half, modes + $constants, by == k)
      terms = terms * modes($products(k::$inputs) + 1)
    end do
    $name = sum(terms)
  end function"""


def _of_one_number(name: str, value: str) -> list[str]:
    return [
        f"  double precision function {name}(y)",
        "    double precision, intent(in) :: y",
        f"    {name} = {value}",
        "  end function",
    ]


class Fortran(Language):
    comment = "!"
    first_index = 1
    entry, weight = "x({})", "{}({})"
    target = "fortran"
    cells_function = _CELLS
    to_whole, lookup = "nint({})", "{}({})"
    settled = "settled({term}, {most}, {scale}, [0d0, 0d0{inputs}])"
    when_slow = "then the variable `unsettled` rises to its last change"
    addition = "gradient({0}) = gradient({0}) + ({1})"
    nonzero_function = _of_one_number("nonzero", "merge(1d-150, y, y == 0d0)")
    functions = {**Language.functions, "sign": "signum", "floor": "rounded_down"}
    choice, nan = "merge({1}, {2}, {0})", "ieee_value(0d0, ieee_quiet_nan)"
    logic = {"And": " .and. ", "Or": " .or. ", "!=": "/="}
    helpers = {
        (sp.sign, sp.Heaviside): _of_one_number("signum", "merge(0d0, sign(1d0, y), y == 0d0)"),
        (sp.floor, sp.ceiling, sp.frac, sp.Mod): _of_one_number(
            "rounded_down", "y - modulo(y, 1d0)"
        ),
    }

    def number(self, value: float) -> str:
        text = repr(float(value))
        return text.replace("e", "d") if "e" in text else f"{text}d0"

    def source(self) -> list[str]:
        return [part for line in [*super().source(), "end module"] for part in _continued(line)]

    def opening(self) -> list[str]:
        """The networks' arrays too, since declarations must come before `contains`."""
        tables: dict[str, Any] = {**self.program.tables, **self.long_arrays}
        for name, network in self.networks.items():
            tables |= {f"{name}_{part}": array for part, array in arrays_of(network).items()}
        lines = ["module symfex_solution", "  use, intrinsic :: ieee_arithmetic", "  implicit none"]
        lines += ["  double precision :: unsettled = 0d0"] * bool(self.program.kernels)
        for name, values in tables.items():
            kind = "integer" if np.asarray(values).dtype.kind == "i" else "double precision"
            lines.append(f"  {kind}, private :: {name}({np.size(values)})")
        return [*lines, *self.arrays(tables), "contains"]

    def cell_arrays(self) -> list[str]:
        """They are in the opening."""
        return []

    def array(self, name: str, values: list[float]) -> list[str]:
        lines = []
        for start in range(0, len(values), _PER_DATA_STATEMENT):
            part = values[start : start + _PER_DATA_STATEMENT]
            lines.append(f"  data {name}({start + 1}:{start + len(part)}) / &")
            lines += [*self.numbers(part, "   ", " &"), "  /"]
        return lines

    def value_function(self, name: str, routine: Routine) -> list[str]:
        body = [*self._inputs(), *self._loops(routine), f"    {name} = {self(routine.value)}"]
        return [
            f"  double precision function {name}(x{self.after_the_point()})",
            *body,
            "  end function",
        ]

    def gradient_function(self, name: str, routine: Routine) -> list[str]:
        body = [f"    double precision, intent(out) :: gradient({self.size})"]
        body = self._inputs() + body
        body += [*self._loops(routine), "    gradient = 0d0"]
        body += self.additions(routine.slopes, "    ")
        for loop in routine.loops:
            body.append(f"    do i = {self.whole(loop.low)}, {self.whole(loop.high)}")
            body += [*self.additions(loop.slopes, "      "), "    end do"]
        return [
            f"  subroutine {name}(x{self.after_the_point()}, gradient)",
            *body,
            "  end subroutine",
        ]

    def complex_function(self, name: str) -> list[str]:
        given = f"x{self.after_the_point()}"
        return [
            f"  complex(kind(1d0)) function {name}({given})",
            *self._inputs(),
            f"    {name} = cmplx({name}_re({given}), {name}_im({given}), kind(1d0))",
            "  end function",
        ]

    def complex_gradient(self, name: str) -> list[str]:
        given = f"x{self.after_the_point()}"
        return [
            f"  subroutine {name}_gradient({given}, gradient)",
            *self._inputs(),
            f"    complex(kind(1d0)), intent(out) :: gradient({self.size})",
            f"    double precision :: s1({self.size}), s2({self.size})",
            f"    call {name}_re_gradient({given}, s1)",
            f"    call {name}_im_gradient({given}, s2)",
            "    gradient = cmplx(s1, s2, kind(1d0))",
            "  end subroutine",
        ]

    def _inputs(self) -> list[str]:
        """The parameters come first, since one may be the length of x."""
        return [
            f"    double precision, intent(in) :: {name}"
            for name in (*self.parameters, f"x({self.size})")
        ]

    def _loops(self, routine: Routine) -> list[str]:
        lines = []
        if routine.loops:
            lines += [
                f"    double precision :: {', '.join(loop.name.name for loop in routine.loops)}",
                "    integer :: i",
            ]
        for loop in routine.loops:
            start, update = ("1d0", "*") if loop.is_product else ("0d0", "+")
            lines += [
                f"    {loop.name} = {start}",
                f"    do i = {self.whole(loop.low)}, {self.whole(loop.high)}",
            ]
            lines += [f"      {loop.name} = {loop.name} {update} ({self(loop.body)})", "    end do"]
        return lines

    def network(self, name: str, network: Network) -> list[str]:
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
    if len(line) <= _WIDTH:
        return [line]
    *parts, last = textwrap.wrap(
        line, _WIDTH, subsequent_indent="        ", break_on_hyphens=False, break_long_words=False
    )
    return [*(f"{part} &" for part in parts), last]
