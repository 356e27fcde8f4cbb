"""Signs and nonzero values that hold for every index, every point and every parameter."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count, permutations, takewhile

import sympy as sp

from symfex.problem.functions import spelled_out
from symfex.problem.roots import K, Root
from symfex.problem.space import Space
from symfex.proof.balls import Enclosure, sharp_value
from symfex.proof.facts import certain_sign, facts_of
from symfex.proof.locus import Doubt, Frame, Locus
from symfex.proof.series.counting import root_range

# The roots of a polynomial in an index are sought one by one up to here.
_MOST_INDEX = 5_000
_ENTIRE: tuple[type, ...] = (
    sp.exp,
    sp.sin,
    sp.cos,
    sp.sinh,
    sp.cosh,
    sp.tanh,
    sp.erf,
    sp.erfc,
    sp.atan,
)
_ENTIRE += (sp.airyai, sp.airybi, sp.airyaiprime, sp.airybiprime, sp.Heaviside, sp.DiracDelta)
_POLYNOMIALS = (sp.legendre, sp.gegenbauer, sp.hermite)
_OF_POSITIVES = (sp.log, sp.gamma, sp.besselj, sp.bessely, sp.besseli, sp.besselk)


class Index(sp.Dummy):
    """It stands for each of 1, 2, 3, ..."""


def new_index() -> Index:
    return Index("n", integer=True, positive=True)


def indices_in(expr: sp.Basic) -> list[Index]:
    return sorted(expr.atoms(Index), key=lambda index: index.dummy_index)


_NAMELESS = [new_index() for _ in range(6)]


def renamings(expr: sp.Expr) -> list[sp.Expr]:
    """What holds for every index does not depend on their names. Keep one, and seek all."""
    orders = permutations(indices_in(expr))
    return [expr.xreplace(dict(zip(order, _NAMELESS, strict=False))) for order in orders]


def hazards_in(expr: sp.Basic) -> Iterator[tuple[sp.Expr, bool]]:
    """What must be nonzero for it to be analytic, each with whether it must be positive."""
    if not expr.args or isinstance(expr, Root | sp.Integral):
        return
    if isinstance(expr, _POLYNOMIALS):
        if not (expr.args[0].is_integer and expr.args[0].is_nonnegative):
            raise Doubt(f"the degree of {expr} may not be whole")
    elif isinstance(expr, sp.binomial):
        if not (expr.args[0].is_number and expr.args[1].is_integer):
            raise Doubt(f"{expr} may be undefined")
    elif isinstance(expr, sp.gamma) and _is_never_whole(expr.args[0]):
        pass
    elif (plainer := spelled_out(expr)) is not None:
        yield from hazards_in(plainer)
        return
    elif expr.is_Pow:
        if expr.base != -1 or not expr.exp.is_integer:
            is_harmless = expr.exp.is_Integer and expr.exp > 0
            yield from [] if is_harmless else [(expr.base, not expr.exp.is_Integer)]
    elif isinstance(expr, sp.tanh | sp.atan) and expr.has(sp.I):
        raise Doubt(f"{expr} may meet a pole or a cut")
    elif isinstance(expr, _OF_POSITIVES):
        is_entire = isinstance(expr, sp.besselj | sp.besseli) and expr.args[0].is_integer
        yield from [] if is_entire else [(expr.args[-1], True)]
    elif not (expr.is_Add or expr.is_Mul or isinstance(expr, (sp.Tuple, *_ENTIRE))):
        raise Doubt(f"the checker takes no {expr.func.__name__} in a series")
    for argument in expr.args:
        yield from hazards_in(argument)


def _is_never_whole(expr: sp.Expr) -> bool:
    shift, rest = sp.expand(expr).as_coeff_Add()
    return bool(rest.is_integer and not shift.is_Integer)


def factors_of(expr: sp.Expr) -> list[sp.Expr]:
    hidden = {part: sp.Dummy() for part in expr.atoms(sp.Function, sp.Integral)}
    hidden |= {part: sp.Dummy() for part in expr.atoms(sp.Pow) if not part.exp.is_Integer}
    shown = {letter: part for part, letter in hidden.items()}
    parts = sp.Mul.make_args(sp.factor(sp.numer(sp.together(expr.xreplace(hidden)))))
    return [part.as_base_exp()[0].xreplace(shown) for part in parts if not part.is_Rational]


@dataclass(eq=False)
class Scope:
    space: Space
    # Known to be nonzero by theory: the factors of norms.
    nonzero: set[sp.Expr] = field(default_factory=set)
    # Eigenvalues exist: single roots, and the equations that have a whole family of them.
    roots: set[sp.Expr] = field(default_factory=set)
    # The systems of modes that the proof has used.
    systems: list = field(default_factory=list)
    # Only for a finder: no parameter is taken to resonate with a mode.
    is_hopeful: bool = False

    def __post_init__(self) -> None:
        self.frame = Frame(self.space)

    def note_roots(self, expr: sp.Expr) -> None:
        """Of a mode. An equation for a mode below the family has only one or two."""
        for root in expr.atoms(Root):
            self.roots.add(renamings(root if root.index.is_number else root.gap)[0])

    def knows(self, root: Root) -> bool:
        is_numbered = root.index.is_integer and root.index.is_nonnegative
        return bool(is_numbered and self.roots & {*renamings(root), *renamings(root.gap)})

    def sign(self, expr: sp.Expr, is_closed: bool = False) -> int:
        """1 or -1 if that is certain, else 0."""
        if expr.has(sp.I, sp.Integral, sp.nan, sp.zoo) or expr == 0:
            return 0
        if expr.is_number:
            with suppress(Doubt):
                roots = {root: root_range(root) for root in expr.atoms(Root)}
                return sharp_value(expr, roots, 1e-20 if roots else 1e-60).sign
        plain = expr.replace(self._is_positive_call, lambda _: sp.Dummy(positive=True))
        for is_sharp in (False, True) if plain.has(Root) else (False,):
            own = plain.xreplace({r: _above(r, is_sharp) for r in plain.atoms(Root)})
            own = own.xreplace({n: 1 + sp.Dummy(nonnegative=True) for n in indices_in(own)})
            if side := certain_sign(own, self.space, is_closed) or self._by_terms(own, is_closed):
                return side
        if plain.has(Index, Root, sp.Dummy):
            return 0
        anywhere = (Locus(self.frame, (), (-s * plain,), (), is_closed) for s in (1, -1))
        return next((s for s, own in zip((1, -1), anywhere, strict=True) if own.is_empty()), 0)

    def _by_terms(self, expr: sp.Expr, is_closed: bool) -> int:
        """Of a polynomial in letters that are not negative, whose coefficients have one sign."""
        letters = [letter for letter in expr.atoms(sp.Dummy) if letter.is_nonnegative]
        if not letters or (polynomial := expr.as_poly(*letters)) is None:
            return 0
        terms = {sp.Mul(*map(sp.Pow, letters, powers)): c for powers, c in polynomial.terms()}
        sides = {self.sign(c, is_closed) for c in terms.values()}
        return sides.pop() if len(sides) == 1 and any(part.is_positive for part in terms) else 0

    def _is_positive_call(self, part: sp.Basic) -> bool:
        is_known = isinstance(part, sp.besseli | sp.besselk | sp.gamma | sp.sinh)
        return is_known and all(own == 0 or self.sign(own) > 0 for own in part.args)

    def is_nonnegative(self, expr: sp.Expr) -> bool:
        return bool(sp.factor(expr).is_nonnegative) or self.sign(expr) > 0

    def is_nonzero(self, expr: sp.Expr) -> bool:
        try:
            return not self.zeros(expr, None)
        except Doubt:
            return False

    def zeros(self, expr: sp.Expr, index: sp.Expr | None) -> set[int]:
        """The values of the index at which it vanishes. It has no other zero."""
        if self.sign(expr):
            return set()
        if expr == 0:
            raise Doubt("the formula divides by zero")
        return {n for factor in factors_of(expr) for n in self._zeros(factor, index)}

    def _zeros(self, factor: sp.Expr, index: sp.Expr | None) -> set[int]:
        known = self.nonzero | facts_of(self.space).nonzero
        is_known = any(own in known or -own in known for own in renamings(factor))
        if is_known or isinstance(factor, sp.exp | sp.gamma) or self.sign(factor):
            return set()
        if factor.is_Pow and (factor.base == -1 or self.is_nonzero(factor.base)):
            return set()
        if factor.has(sp.I) and any(map(self.is_nonzero, _real_parts(factor))):
            return set()
        if isinstance(factor, sp.besselj) and self._is_below_every_zero(*factor.args):
            return set()
        letter, variable = sp.Dummy(), [*factor.atoms(Root), *indices_in(factor), None][0]
        polynomial = variable is not None and factor.xreplace({variable: letter}).as_poly(letter)
        if polynomial and not polynomial.has(Root, Index, sp.I, *self.space.arguments):
            if isinstance(variable, Root):
                is_fixed = not (polynomial.free_symbols | variable.gap.free_symbols) - {letter, K}
                if _misses(variable, polynomial) if is_fixed else self.is_hopeful:
                    return set()
            elif polynomial.free_symbols - {letter}:
                if self.is_hopeful or all(map(self._is_no_index, resonances(polynomial))):
                    return set()
            elif not (found := _whole_roots(polynomial)) or variable == index:
                return found
        raise Doubt(f"{factor} may be zero".replace("_n", "n"))

    def _is_below_every_zero(self, order: sp.Expr, z: sp.Expr) -> bool:
        """The zeros of besselj lie above its order. The lower orders are tried one by one."""
        if len(order.free_symbols) != 1 or not order.has(Index) or not z.is_number:
            return False
        (n,) = order.free_symbols
        if not order.diff(n).is_number or min(self.sign(order.diff(n)), self.sign(z)) <= 0:
            return False
        orders = (order.xreplace({n: sp.S(j)}) for j in count(1))
        lower = takewhile(lambda own: self.sign(own - z) <= 0, orders)
        return all(self.sign(sp.besselj(v, z)) for v in lower)

    def _is_no_index(self, value: sp.Expr) -> bool:
        square = sp.expand(value**2)
        if self.sign(1 - value) > 0 or self.sign(1 - square) > 0 or (-value).is_nonnegative:
            return True
        known, wave = facts_of(self.space).nonzero, sp.sin(sp.expand(sp.pi * value))
        return wave in known or -wave in known


def resonances(polynomial: sp.Poly) -> list[sp.Expr]:
    roots = sp.roots(polynomial, multiple=True)
    if len(roots) != polynomial.degree():
        raise Doubt(f"the checker cannot solve {polynomial.as_expr()} = 0")
    return roots


def _real_parts(expr: sp.Expr) -> list[sp.Expr]:
    """Where I is a plain factor, and nothing else may be complex."""
    letter = sp.Dummy()
    polynomial = sp.expand(expr).xreplace({sp.I: letter}).as_poly(letter)
    is_plain = polynomial is not None and polynomial.degree() == 1
    return (
        polynomial.all_coeffs() if is_plain and all(c.is_real for c in polynomial.coeffs()) else []
    )


def _above(root: Root, is_sharp: bool) -> sp.Expr:
    """A letter for the root. If it `is_sharp`, one that knows a lower bound."""
    if not root.index.is_positive:
        return sp.Dummy(nonnegative=True)
    first = Root(root.gap, root.index.xreplace(dict.fromkeys(indices_in(root.index), sp.S.One)))
    is_rising = all(root.index.coeff(n).is_positive for n in indices_in(root.index))
    if is_sharp and is_rising and first.is_number:
        with suppress(Doubt):
            return sp.Rational(int(1000 * float(root_range(first).low)) - 1, 1000) + sp.Dummy(
                positive=True
            )
    return sp.Dummy(positive=True)


def _whole_roots(polynomial: sp.Poly) -> set[int]:
    """Up to Cauchy's bound, each index is tried in ball arithmetic."""
    leading, *others = polynomial.all_coeffs()
    sizes = [
        sharp_value(abs(c / leading), {}).high.root(k + 1) for k, c in enumerate(others) if c != 0
    ]
    bound = 2 * float(max(sizes, default=0)) + 2
    if not bound < _MOST_INDEX:
        raise Doubt(f"{polynomial.as_expr()} may be zero")
    expr, letter = polynomial.as_expr(), polynomial.gen
    return {
        n
        for n in range(1, int(bound))
        if not Enclosure({})(expr.xreplace({letter: sp.Integer(n)})).sign
    }


def _misses(root: Root, polynomial: sp.Poly) -> bool:
    """Whether no root of the polynomial is one of the equation."""
    values = [value for value in resonances(polynomial) if value.is_positive is not False]
    gaps = [root.gap.xreplace({K: value}) for value in values]
    return all(gap.is_number and sharp_value(gap, {}, 1e-60).sign for gap in gaps)
