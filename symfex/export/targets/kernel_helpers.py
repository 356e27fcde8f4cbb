"""What series and integrals need, in each language: see `lowering/kernels.py`."""

from string import Template

from symfex.lowering.kernels import FIRST_COUNT, LEAST_COUNT, Lookup, Settled, Ultraspherical
from symfex.problem.summing import TOLERANCE

_ABOUT = "The sum of term(j, count, ...) over j < count, where count doubles until it has settled."
_SLOW = "A series converges slowly here, near a jump or a kink. Its last change was"

_C_SETTLED = """\
// The largest last change of a sum that had not settled. That happens near a jump or a kink.
double unsettled = 0.0;

// $about
static double settled(double (*term)(const double *), int most, double scale, double *x)
{
    double total = 0.0, change = 0.0;
    for (x[1] = $first; x[1] <= most; x[1] *= 2) {
        double better = 0.0, mass = 0.0;
        for (x[0] = 0; x[0] < x[1]; x[0]++) {
            double value = term(x);
            better += value;
            mass += fabs(value);
        }
        if (x[1] > $first && !isfinite(better)) break;
        change = fabs(better - total);
        total = better;
        if (x[1] >= $least && change <= $tolerance * fmax(fabs(scale), mass)) return total;
    }
    unsettled = fmax(unsettled, change);
    return total;
}
"""
_C_POLYNOMIAL = """\
static double gegenbauer(int n, double a, double z)
{
    double before = 0.0, value = n >= 0;
    for (int k = 1; k <= n; k++) {
        double next = (2 * z * (k + a - 1) * value - (k + 2 * a - 2) * before) / k;
        before = value;
        value = next;
    }
    return value;
}
"""
_FORTRAN_SETTLED = """\
  ! $about
  recursive function settled(term, most, scale, inputs) result(total)
    double precision, external :: term
    integer, intent(in) :: most
    double precision, intent(in) :: scale, inputs(:)
    double precision :: total, change, better, mass, value, x(size(inputs))
    integer :: j
    x = inputs; x(2) = $first; total = 0d0; change = 0d0
    do while (x(2) <= most)
      better = 0d0; mass = 0d0
      do j = 0, nint(x(2)) - 1
        x(1) = j
        value = term(x)
        better = better + value; mass = mass + abs(value)
      end do
      if (x(2) > $first .and. .not. ieee_is_finite(better)) exit
      change = abs(better - total); total = better
      if (x(2) >= $least .and. change <= $tolerance * max(abs(scale), mass)) return
      x(2) = 2 * x(2)
    end do
    unsettled = max(unsettled, change)
  end function"""
_FORTRAN_POLYNOMIAL = """\
  double precision function gegenbauer(n, a, z)
    integer, intent(in) :: n
    double precision, intent(in) :: a, z
    double precision :: before, next
    integer :: k
    before = 0d0; gegenbauer = merge(1d0, 0d0, n >= 0)
    do k = 1, n
      next = (2 * z * (k + a - 1) * gegenbauer - (k + 2 * a - 2) * before) / k
      before = gegenbauer; gegenbauer = next
    end do
  end function"""
_JULIA_SETTLED = """\
# $about
function settled(term, most, scale, inputs...)
    total, change, count = 0.0, 0.0, $first
    while count <= most
        values = [term(Float64[j, count, inputs...]) for j in 0:(count - 1)]
        count > $first && !isfinite(sum(values)) && break
        change, total, mass = abs(sum(values) - total), sum(values), sum(abs, values)
        count >= $least && change <= $tolerance * max(abs(scale), mass) && return total
        count *= 2
    end
    @warn "$slow" change maxlog = 1
    return total
end
"""
_JULIA_POLYNOMIAL = """\
function gegenbauer(n, a, z)
    before, value = 0.0, Float64(n >= 0)
    for k in 1:n
        before, value = value, (2z * (k + a - 1) * value - (k + 2a - 2) * before) / k
    end
    return value
end
"""
_MATLAB_SETTLED = """\
function total = settled(term, most, scale, x, varargin)
  % $about
  total = zeros(size(x, 1), 1); change = total; scale = abs(scale) + total;
  inputs = zeros(numel(total), numel(varargin));
  for k = 1:numel(varargin), inputs(:, k) = varargin{k}; end
  rows = (1:numel(total)).'; count = $first; slow = 0;
  while count <= most && ~isempty(rows)
    better = 0; mass = 0; block = min(count, 2^max(0, 15 - nextpow2(numel(rows))));
    for start = 0:block:count - 1
      j = kron((start:start + block - 1).', ones(numel(rows), 1));
      values = reshape(term([j, count + 0 * j, repmat(inputs(rows, :), block, 1)]), [], block);
      better = better + sum(values, 2); mass = mass + sum(abs(values), 2);
    end
    good = isfinite(better) | count == $first;
    slow = max([slow; change(rows(~good))]); rows = rows(good);
    change(rows) = abs(better(good) - total(rows)); total(rows) = better(good);
    rows = rows(count < $least | change(rows) > $tolerance * max(scale(rows), mass(good)));
    count = 2 * count;
  end
  slow = max([slow; change(rows(:))]);
  if slow > 0, warning('symfex:slow', '$slow %.0e.', slow); end
end
"""
_MATLAB_POLYNOMIAL = """\
function result = gegenbauer(n, a, z)
  before = 0; value = 1 + 0 * (n + a + z); result = value .* (n >= 0); n = n + 0 * value;
  for k = 1:max(n(:))
    next = (2 * z .* (k + a - 1) .* value - (k + 2 * a - 2) .* before) / k;
    before = value; value = next; result(n == k) = value(n == k);
  end
end
"""
_MATLAB_LOOKUP = """\
function value = entry_in(column, positions)
  value = reshape(column(positions), size(positions));
end
"""
_PYTHON_SETTLED = '''
def settled(term, most, scale, x, *inputs):
    """$about"""
    zero = $library.zeros_like(x[:, :1])
    table = $library.hstack([zero, zero, *(zero + own for own in inputs)])
    unit = $library.eye(table.shape[1], dtype=$library.float64)
    scale, total, change = abs(zero + scale)[:, 0], zero[:, 0] + 0, zero[:, 0] + 0
    rows, count = $library.arange(len(x)), $first
    while count <= most and len(rows):
        better, mass = 0, 0
        block = min(count, 2 ** max(0, 13 - len(rows).bit_length()))
        for start in range(0, count, block):
            j = $library.arange(start, start + block)[:, None, None]
            values = term(table[rows] + j * unit[0] + count * unit[1]).reshape(block, -1)
            better, mass = better + values.sum(0), mass + abs(values).sum(0)
        good = $library.isfinite(better) | (count == $first)
        rows, better, mass = rows[good], better[good], mass[good]
        change[rows], total[rows] = abs(better - total[rows]), better
        if count >= $least:
            is_open = change[rows] > $tolerance * $library.fmax(scale[rows], mass)
            change[rows[~is_open]] = 0
            rows = rows[is_open]
        count *= 2
    if change.any():
        warnings.warn(f"$slow {change.max():.0e}.")
    return total[:, None]
'''
_NUMPY_POLYNOMIAL = """
def gegenbauer(n, a, z):
    return special.eval_gegenbauer(n, a, z)
"""
_TORCH_POLYNOMIAL = """
def gegenbauer(n, a, z):
    n, before, value = torch.as_tensor(n), 0, 1 + 0 * z
    result = value * (n >= 0)
    for k in range(1, int(n.max()) + 1):
        before, value = value, (2 * z * (k + a - 1) * value - (k + 2 * a - 2) * before) / k
        result = torch.where(n == k, value, result)
    return result
"""


def _helpers(settled: str, polynomial: str, **fields: str) -> dict[tuple, list[str]]:
    numbers = {"first": FIRST_COUNT, "least": LEAST_COUNT, "tolerance": TOLERANCE}
    text = Template(settled).substitute(numbers, about=_ABOUT, slow=_SLOW, **fields)
    return {(Settled,): text.split("\n"), (Ultraspherical,): polynomial.split("\n")}


KERNEL_HELPERS = {
    "c": _helpers(_C_SETTLED, _C_POLYNOMIAL),
    "fortran": _helpers(_FORTRAN_SETTLED, _FORTRAN_POLYNOMIAL),
    "julia": _helpers(_JULIA_SETTLED, _JULIA_POLYNOMIAL),
    "matlab": _helpers(_MATLAB_SETTLED, _MATLAB_POLYNOMIAL)
    | {(Lookup,): _MATLAB_LOOKUP.split("\n")},
    "numpy": _helpers(_PYTHON_SETTLED, _NUMPY_POLYNOMIAL, library="np"),
    "torch": _helpers(_PYTHON_SETTLED, _TORCH_POLYNOMIAL, library="torch"),
}
