"""The heat kernel, applied to piecewise sums of polynomials times exponentials and Gaussians."""

import sympy as sp

from symfex.hints.odes.integrals import NoClosedForm
from symfex.hints.pieces.setting import Setting
from symfex.hints.pieces.steps import Stretch, stretches, tested, with_masses_apart
from symfex.problem.undetermined import terms_of
from symfex.proof.gathering import gathered


def diffused(data: sp.Expr, x: sp.Symbol, spread: sp.Expr, setting: Setting) -> sp.Expr:
    """On the whole line. `spread` is the diffusivity times the time."""
    line, y = setting.with_variable(x), sp.Dummy(real=True)
    regular, masses = with_masses_apart(data, x)
    total = tested(masses, _kernel(y - x, spread, line), x, line).xreplace({y: x})
    for part in stretches(regular, x, line):
        for shape, scale in terms_of(part.formula, x).items():
            total += scale * _of_shape(Stretch(part.low, part.high, shape), x, spread, line)
    return total


def _kernel(gap: sp.Expr, spread: sp.Expr, setting: Setting) -> sp.Expr:
    return sp.exp(-(gap**2) / (4 * spread)) / (2 * sp.sqrt(sp.pi) * setting.root(spread))


def _of_shape(part: Stretch, x: sp.Symbol, spread: sp.Expr, setting: Setting) -> sp.Expr:
    """x**n exp(a x**2 + b x). The kernel times that exponential is a normal density."""
    if part.formula.has(sp.sin, sp.cos):
        return _of_wave(part, x, spread, setting)
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(part.formula)]
    exponent = sp.Add(*(power for base, power in factors if base is sp.E))
    degree = sp.Add(*(power for base, power in factors if base == x))
    quadratic = exponent.as_poly(x)
    is_known = all(base in (sp.E, x, 1) for base, _ in factors) and degree.is_Integer
    if not is_known or degree < 0 or quadratic is None or quadratic.degree() > 2:
        raise NoClosedForm
    a, b = quadratic.nth(2), quadratic.nth(1)
    widening = 1 - 4 * a * spread
    mean, variance = (x + 2 * b * spread) / widening, 2 * spread / widening
    height = sp.exp((a * x**2 + b * x + b**2 * spread) / widening + quadratic.nth(0))
    height /= sp.sqrt(widening)

    def tail(end: sp.Expr, side: int) -> sp.Expr:
        gap = sp.expand(side * (end * widening - x - 2 * b * spread))
        return sp.erfc(sp.Mul(gap, 1 / (2 * setting.root(spread) * sp.sqrt(widening)))) / 2

    if part.low.is_infinite:
        mass = sp.S.One if part.high.is_infinite else tail(part.high, -1)
    else:
        mass = tail(part.low, 1) - (0 if part.high.is_infinite else tail(part.high, 1))
    edges = [
        (end, side * _kernel(x - end, spread, setting) * sp.exp(exponent.xreplace({x: end})))
        for end, side in ((part.low, 1), (part.high, -1))
        if not end.is_infinite
    ]
    before, moment = sp.S.Zero, height * mass
    for n in range(degree):
        cut_off = sp.Add(*(end**n * density for end, density in edges))
        before, moment = moment, mean * moment + variance * (n * before + cut_off)
    return moment


def _of_wave(part: Stretch, x: sp.Symbol, spread: sp.Expr, setting: Setting) -> sp.Expr:
    """On less than the whole line it would take error functions of complex arguments."""
    if not (part.low.is_infinite and part.high.is_infinite):
        raise NoClosedForm
    terms = terms_of(part.formula.rewrite([sp.sin, sp.cos], sp.exp), x).items()
    total = sp.Add(*(c * _of_shape(part._replace(formula=s), x, spread, setting) for s, c in terms))

    def turning(exponent: sp.Expr) -> sp.Expr:
        angle = sp.factor(sp.expand(exponent).coeff(sp.I))
        return sp.exp(sp.expand(exponent).subs(sp.I, 0)) * (sp.cos(angle) + sp.I * sp.sin(angle))

    is_complex = spread.has(sp.I) or part.formula.has(sp.I)
    return total if is_complex else gathered(total.replace(sp.exp, turning), setting.variables)


def with_few_error_functions(expr: sp.Expr, setting: Setting) -> sp.Expr:
    """With one of erfc(z) and erfc(-z), and with erf where that is shorter."""
    kept: list[sp.Expr] = []
    for call in sorted(expr.atoms(sp.erfc), key=lambda c: (-setting.sign(c.args[0]), str(c))):
        z = call.args[0]
        same = (k for k in kept if sp.expand(k.args[0] - z) == 0)
        opposite = (2 - k for k in kept if sp.expand(k.args[0] + z) == 0)
        other = next(same, None) or next(opposite, None)
        kept += [call] * (other is None)
        expr = expr if other is None else expr.xreplace({call: other})
    best = gathered(expr, setting.variables)
    # Beside an exponential, a difference such as 1 - erf would lose its digits.
    free = [c for c in kept if not any(t.has(c) and t.has(sp.exp) for t in sp.Add.make_args(best))]
    options = [{call: 2 - sp.erfc(_negated(call.args[0]))} for call in free]
    turned = gathered(
        best.xreplace({call: 1 - _rising_erf(call.args[0], setting) for call in free}),
        setting.variables,
    )
    for swaps in options:
        best = min(best, gathered(best.xreplace(swaps), setting.variables), key=sp.count_ops)
    return min(turned, best, key=sp.count_ops)


def _negated(z: sp.Expr) -> sp.Expr:
    top, bottom = sp.fraction(z)
    return sp.Mul(sp.expand(-top), 1 / bottom)


def _rising_erf(z: sp.Expr, setting: Setting) -> sp.Expr:
    x = next(x for x in setting.variables if z.has(x))
    return sp.erf(z) if setting.sign(z.diff(x)) > 0 else -sp.erf(_negated(z))
