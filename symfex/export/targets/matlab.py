"""MATLAB and Octave. A file has one public function, so a system's unknowns are its columns."""

import sympy as sp

from symfex.export.targets.language import Language, arrays_of
from symfex.lowering.program import NonZero, Routine
from symfex.transnet.network import Network

_PER_STATEMENT = 1000
_CELLS = """\
function total = $name(by, varargin)
  % The value if `by` is 0, else the derivative by that input.
  y = [varargin{:}];
  total = zeros(size(y, 1), 1);
  for start = 1:2048:size(y, 1)
    block = start:min(start + 2047, size(y, 1));
    total(block) = ${name}_block(by, y(block, :));
  end
end

function total = ${name}_block(by, y)
  along = $axes(); cuts = $cuts(); children = $children();
  node = ones(size(y, 1), 1);
  inner = find(along(node) >= 0);
  while ~isempty(inner)
    at = node(inner);
    entries = y(inner + size(y, 1) * along(at));
    node(inner) = children(at) + 1 + (entries >= cuts(at));
    inner = find(along(node) >= 0);
  end
  own = children(node) + 1;
  lows = reshape($lows(), $inputs, []); halves = reshape($halves(), $inputs, []);
  half = halves(:, own).';
  local = (y - lows(:, own).') ./ half - 1;
  coefficients = reshape($coefficients(), $terms, []);
  terms = coefficients(:, own).';
  weights = $weights().'; biases = $biases().'; constants = $constants().';
  outputs = reshape($outputs(), $modes, []).';
  products = reshape($products(), $inputs, []) + 1;
  for k = 1:$inputs
    tanhs = tanh(local(:, k) * weights + biases);
    if by == k
      modes = (((1 - tanhs.^2) .* weights) * outputs) ./ half(:, k);
    else
      modes = tanhs * outputs + constants;
    end
    terms = terms .* modes(:, products(k, :));
  end
  total = sum(terms, 2);
  total(~all(abs(local) <= $reach, 2)) = NaN;
end
"""
_CHOOSE = """\
function value = choose(condition, first, second)
  % By indexing, since a branch may be NaN or complex where it does not apply.
  blank = zeros(size(condition + first + second));
  condition = (condition + blank) > 0; first = first + blank; value = second + blank;
  value(condition) = first(condition);
  value = real(value);
end
"""


class Matlab(Language):
    comment = "%"
    first_index = 1
    times, over, power = " .* ", " ./ ", "{}.^{}"
    entry, weight = "x(:, {})", "{}({})"
    target, integer = "matlab", "{}"
    nonzero_function = ["function y = nonzero(y)", "  y(y == 0) = 1e-150;", "end", ""]
    cells_function = _CELLS
    lookup, settled = "entry_in({}(), {})", "settled(@{term}, {most}, {scale}, x{inputs})"
    choice = "choose({0}, {1}, {2})"
    logic = {"And": " & ", "Or": " | ", "!=": "~="}
    helpers = {(sp.Piecewise,): _CHOOSE.split("\n")}

    def source(self) -> list[str]:
        program, name = self.program, self.names[0]
        outputs = "[value, gradient]" if program.gradients else "value"
        lines = [f"function {outputs} = {name}(x{self.after_the_point()})"]
        lines += [
            f"  % x has one row for each point. Save this file as {name}.m.",
            f"  if size(x, 2) ~= {self.size}, x = x.'; end",
        ]
        lines += self.opening()
        lines.append(f"  value = zeros(size(x, 1), {len(self.real_names)});")
        for column, routine in enumerate(program.values, 1):
            lines += [*self._loops(routine), f"  value(:, {column}) = {self(routine.value)};"]
        lines += [f"  gradient = zeros(size(x, 1), {self.size}, {len(self.real_names)});"] * bool(
            program.gradients
        )
        for page, routine in enumerate(program.gradients, 1):
            lines += [*self._loops(routine), *self._additions(routine.slopes, page, "  ")]
            for loop in routine.loops:
                lines += [
                    f"  for i = {self.whole(loop.low)}:{self.whole(loop.high)}",
                    *self._additions(loop.slopes, page, "    "),
                    "  end",
                ]
        if self.is_complex:
            lines.append("  value = complex(value(:, 1:2:end), value(:, 2:2:end));")
        if self.is_complex and program.gradients:
            lines.append("  gradient = complex(gradient(:, :, 1:2:end), gradient(:, :, 2:2:end));")
        lines += ["end", ""]
        lines += self.nonzero_function * program.uses(NonZero) + self.helper_functions()
        return lines + self.network_functions() + self.kernel_functions()

    def kernel_function(self, name: str, routine: Routine) -> list[str]:
        body = [*self._loops(routine), f"  value = {self(routine.value)};"]
        return [f"function value = {name}(x)", *body, "end", ""]

    def cell_arrays(self) -> list[str]:
        """Each is a function that builds its column once, from statements of moderate length."""
        lines = []
        for name, array in self.long_arrays.items():
            lines += [f"function column = {name}()", "  persistent kept", "  if isempty(kept)"]
            lines.append(f"    kept = zeros({len(array)}, 1);")
            for start in range(0, len(array), _PER_STATEMENT):
                part = array[start : start + _PER_STATEMENT].tolist()
                lines.append(f"    kept({start + 1}:{start + len(part)}) = [ ...")
                lines += [*self.numbers(part, "      ", " ..."), "    ];"]
            lines += ["  end", "  column = kept;", "end", ""]
        return lines

    def array(self, name: str, values: list[float]) -> list[str]:
        return [f"  {name} = [ ...", *self.numbers(values, ending=" ..."), "  ];"]

    def _additions(self, slopes: dict, page: int, indent: str) -> list[str]:
        places = {f"gradient(:, {self.index(k)}, {page})": slope for k, slope in slopes.items()}
        return [f"{indent}{place} = {place} + ({self(slope)});" for place, slope in places.items()]

    def _loops(self, routine: Routine) -> list[str]:
        lines = []
        for loop in routine.loops:
            start, update = ("1", ".*") if loop.is_product else ("0", "+")
            lines += [
                f"  {loop.name} = {start};",
                f"  for i = {self.whole(loop.low)}:{self.whole(loop.high)}",
            ]
            lines += [f"    {loop.name} = {loop.name} {update} ({self(loop.body)});", "  end"]
        return lines

    def network(self, name: str, network: Network) -> list[str]:
        low, high = (", ".join(map(self.number, side)) for side in network.limits)
        return [
            f"function total = {name}(by, varargin)",
            "  % The value if `by` is 0, else the derivative by that input.",
            *self.arrays(arrays_of(network)),
            f"  weights = reshape(weights, {len(network.low)}, []);",
            "  y = [varargin{:}];",
            "  tanhs = tanh(y * weights + biases);",
            "  if by == 0",
            f"    total = tanhs * output.' + ({self.number(network.constant)});",
            "  else",
            "    total = (1 - tanhs.^2) * (output .* weights(by, :)).';",
            "  end",
            f"  total(any(y < [{low}] | y > [{high}], 2)) = NaN;",
            "end",
            "",
        ]
