"""A complex formula as a person would write it: exp(I*x), not cos(x) + I*sin(x)."""

from collections.abc import Iterator

import sympy as sp

from symfex.problem.problem import Problem
from symfex.recognition.numbers import Recogniser, constants_in

_MOST_OPERATIONS, _MOST_SIMPLIFIED = 400, 60


def recognised(value: complex, error: float, problem: Problem) -> sp.Expr | None:
    """If both its parts are exact constants."""
    recognise = Recogniser(constants_in(c.residual for c in problem.constraints))
    real, imaginary = (recognise(part, error) for part in (value.real, value.imag))
    return real[1] + sp.I * imaginary[1] if real and imaginary else None


def tidied(formula: sp.Expr, problem: Problem) -> sp.Expr:
    """The shortest of some equal forms, if the formula is exact."""
    if formula.has(sp.Float, sp.Piecewise, sp.Sum) or sp.count_ops(formula) > _MOST_OPERATIONS:
        return formula
    coordinates = [problem.space.coordinate(k) for k in range(problem.space.size)]
    forms = [_gathered(own, coordinates) for own in _spellings(formula, coordinates)]
    forms += [sp.factor_terms(form) for form in forms]
    return min(map(_with_phases, [*forms, formula]), key=sp.count_ops)


def _spellings(formula: sp.Expr, coordinates: list[sp.Expr]) -> Iterator[sp.Expr]:
    yield formula
    waves = [wave for wave in formula.atoms(sp.sin, sp.cos) if wave.has(*coordinates)]
    if not formula.has(sp.I):
        return
    # A standing wave stays as it is, beside one that travels.
    for chosen in dict.fromkeys(
        [(*waves,), *((*(w for w in waves if w.has(y)),) for y in coordinates)]
    ):
        yield formula.xreplace({wave: wave.rewrite(sp.exp) for wave in chosen})
    turns = (call for call in formula.atoms(sp.exp) if call.has(*coordinates) and call.has(sp.I))
    yield formula.xreplace({call: _by_waves(call) for call in turns})
    if formula.is_rational_function(*coordinates):
        yield sp.factor(formula, gaussian=True)


def _by_waves(call: sp.exp) -> sp.Expr:
    growth, turn = sp.expand(call.args[0]).as_independent(sp.I, as_Add=True)
    angle = sp.expand(turn / sp.I)
    return sp.exp(growth) * (sp.cos(angle) + sp.I * sp.sin(angle))


def _gathered(formula: sp.Expr, coordinates: list[sp.Expr]) -> sp.Expr:
    """One term for each function of the coordinates, with its constant simplified."""
    hidden: dict[sp.Expr, sp.Symbol] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        """Only sums, products and varying exponentials are multiplied out."""
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            return hide(part.base) ** part.exp
        if part.is_Add or part.is_Mul:
            return part.func(*map(hide, part.args))
        is_open = part.is_Atom or (isinstance(part, sp.exp) and part.has(*coordinates))
        return part if is_open else hidden.setdefault(part, sp.Dummy())

    terms = sp.Add.make_args(sp.expand(hide(formula), power_base=False, log=False))
    back = {letter: part for part, letter in hidden.items()}
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in terms:
        scale, shape = term.xreplace(back).as_independent(*coordinates, as_Add=False)
        shape = sp.powsimp(shape, combine="exp")
        groups[shape] = groups.get(shape, 0) + scale
    return sp.Add(*(shortest_constant(scale) * shape for shape, scale in groups.items()))


def shortest_constant(value: sp.Expr) -> sp.Expr:
    """Roots are hidden, since SymPy's factor can take sqrt(3 - E) for I*sqrt(E - 3)."""
    roots = {p: sp.Dummy() for p in value.atoms(sp.Pow) if p.base.is_Add and not p.exp.is_Integer}
    forms = [value.xreplace(roots), sp.together(value.xreplace(roots))]
    if sp.count_ops(forms[-1]) < _MOST_OPERATIONS:
        forms.append(sp.factor(forms[-1]))
    if sp.count_ops(forms[-1]) < _MOST_SIMPLIFIED:
        forms.append(sp.simplify(forms[-1]))
    back = {letter: root for root, letter in roots.items()}
    return min((form.xreplace(back) for form in forms), key=sp.count_ops)


def _with_phases(formula: sp.Expr) -> sp.Expr:
    """exp(2*I*x - I*t) as exp(I*(2*x - t))."""

    def phased(exponent: sp.Expr) -> sp.Expr:
        growth, turn = sp.expand_mul(exponent).as_independent(sp.I, as_Add=True)
        angle = sp.expand_mul(turn / sp.I)
        forms = [exponent, sp.factor_terms(exponent)]
        forms = forms if angle.has(sp.I) else [growth + sp.I * angle, *forms]
        return sp.exp(min(forms, key=lambda form: (form.count(sp.I), sp.count_ops(form))))

    return formula.replace(sp.exp, phased) if formula.has(sp.I) else formula
