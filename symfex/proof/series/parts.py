"""A formula as plain terms and series, and which modes those are made of."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from symfex.problem.calculus import peel, write_out
from symfex.problem.roots import K, Root
from symfex.problem.undetermined import terms_of
from symfex.proof.locus import Doubt
from symfex.proof.normal_form import reduces_to_zero
from symfex.proof.series.projecting import multiple_of, named_modes
from symfex.proof.series.scope import Index, Scope, new_index
from symfex.proof.series.systems import Mode, System
from symfex.proof.series.zero import S, is_nil

# A mode that stands alone beside a series is sought up to this number.
_HIGHEST_ALONE = 40


@dataclass(frozen=True)
class Part:
    """The sum of `body` over these indices. Parts of one written Sum share its index."""

    body: sp.Expr
    indices: tuple[Index, ...] = ()


@dataclass(frozen=True)
class Share:
    """`part` times the mode. Of a family: times its member number step * index + offset."""

    mode: Mode
    part: Part
    index: Index | None = None
    step: int = 0
    offset: int = 0


def parts_of(expr: sp.Expr) -> list[Part]:
    bodies: dict[tuple[Index, ...], sp.Expr] = {}
    for part in _parts(expr):
        bodies[part.indices] = bodies.get(part.indices, sp.S.Zero) + part.body
    return [Part(_with_one_variable(body), indices) for indices, body in bodies.items()]


def _with_one_variable(expr: sp.Expr) -> sp.Expr:
    def renamed(whole: sp.Integral) -> sp.Expr:
        if len(whole.limits) > 1 or len(whole.limits[0]) < 3 or whole.function.has(sp.Integral):
            raise Doubt("the checker takes only single integrals with limits")
        ((x, low, high),) = whole.limits
        scale, shape = whole.function.xreplace({x: S}).as_independent(S, as_Add=False)
        return scale * sp.Integral(shape, (S, low, high))

    return expr.xreplace({whole: renamed(whole) for whole in expr.atoms(sp.Integral)})


def _parts(expr: sp.Expr) -> Iterator[Part]:
    carriers = [factor for factor in sp.Mul.make_args(expr) if factor.has(sp.Sum)]
    if not carriers:
        yield Part(expr)
    elif expr.is_Add:
        yield from (part for term in expr.args for part in _parts(term))
    elif expr.is_Mul and len(carriers) == 1:
        scale = sp.Mul(*(factor for factor in expr.args if factor not in carriers))
        if any(map(reduces_to_zero, sp.Mul.make_args(scale))):
            raise Doubt("a series is multiplied by zero, so it may diverge")
        yield from (replace(part, body=scale * part.body) for part in _parts(carriers[0]))
    elif isinstance(expr, sp.Sum):
        body, index, low, high = peel(expr)
        if not low.is_Integer or not (high is sp.oo or high.is_Integer and high >= low):
            raise Doubt("a series must run from a whole number to infinity")
        n = new_index()
        if high is not sp.oo:
            yield from _parts(write_out(expr))
        elif any(inner.variables.count(index) for inner in body.atoms(sp.Sum)):
            raise Doubt("two nested series have one index")
        else:
            inner = _parts(body.xreplace({index: n + low - 1}))
            yield from (Part(part.body, (n, *part.indices)) for part in inner)
    else:
        raise Doubt("the checker takes no function of a series")


def with_own_roots(expr: sp.Expr, system: System) -> sp.Expr:
    """A root may have been written for the wave number, and not for its product with the length."""
    gaps = {root.gap for mode in system.modes for root in mode.value.atoms(Root)}
    scaled = {r: Root(r.gap.xreplace({K: K / system.length}), r.index) for r in expr.atoms(Root)}
    swaps = {r: own / system.length for r, own in scaled.items() if own.gap in gaps}
    return expr.xreplace({root: own for root, own in swaps.items() if root.gap not in gaps})


def shares_of(part: Part, system: System, scope: Scope) -> list[Share] | None:
    """None unless the part is, as a function of x, a combination of the system's modes."""
    x, body = system.x, with_own_roots(part.body, system)
    shapes = sp.Tuple(*terms_of(body, x))
    live = [index for index in part.indices if shapes.has(index)]
    if len(live) > 1:
        return None
    options = _series_options(shapes, live[0], system) if live else _single_options(body, system)
    shares, rest = [], body
    for option in options:
        number = option.step * (option.index or 0) + option.offset
        shape = (option.mode.at(number) if option.mode.index else option.mode).shape
        if (scale := multiple_of(shape, rest, x)) != 0:
            indices = tuple(index for index in part.indices if index != option.index)
            shares.append(replace(option, part=Part(scale, indices)))
            rest -= scale * shape
            if is_nil(rest, scope):
                return shares
    return None


def _series_options(shapes: sp.Tuple, index: Index, system: System) -> Iterator[Share]:
    for mode in (mode for mode in system.modes if mode.index):
        for step, offset in _numberings(shapes, index, mode, system.x):
            yield Share(mode, Part(sp.S.Zero), index, step, offset)


def _single_options(body: sp.Expr, system: System) -> Iterator[Share]:
    """From the highest down, since a polynomial mode holds the terms of lower ones."""
    x, nothing = system.x, Part(sp.S.Zero)
    shapes = sp.Tuple(*terms_of(body, x))
    found = {(mode, number) for mode, number in named_modes(shapes, system) if number}
    for mode in (mode for mode in system.modes if mode.index):
        if system.polynomials:
            degrees = [sp.count_ops(shapes) + 1, *(abs(n) for n in shapes.atoms(sp.Integer))]
            found |= {(mode, n) for n in range(1, min(_HIGHEST_ALONE, int(max(degrees))) + 1)}
        found |= {(mode, offset) for _, offset in _numberings(shapes, None, mode, x)}
    for mode, number in sorted(found, key=lambda pair: (-pair[1], str(pair[0].shape))):
        yield Share(mode, nothing, offset=number)
    yield from (Share(mode, nothing) for mode in system.modes if mode.index is None)


def _numberings(
    shapes: sp.Tuple, index: Index | None, mode: Mode, x: sp.Symbol
) -> list[tuple[int, int]]:
    found = []
    for own in _marks(sp.Tuple(*terms_of(mode.shape, x)), x):
        slope = own.diff(mode.index)
        for mark in _marks(shapes, x) if slope != 0 else ():
            number = sp.expand(sp.cancel((mark - own.xreplace({mode.index: 0})) / slope))
            step = number.coeff(index) if index else sp.S.Zero
            offset = number - step * (index or 0)
            is_whole = step.is_Integer and offset.is_Integer and step + offset > 0
            found += [(int(step), int(offset))] if is_whole and (step > 0) == bool(index) else []
    return list(dict.fromkeys(found))


def _marks(shapes: sp.Tuple, x: sp.Symbol) -> list[sp.Expr]:
    """What tells one member of a family from the next: an index, a degree or a phase."""
    if roots := [root.index for root in shapes.atoms(Root)]:
        return roots
    if degrees := [call.args[0] for call in shapes.atoms(sp.legendre, sp.gegenbauer)]:
        return degrees
    return [call.args[0] for call in shapes.atoms(sp.sin, sp.cos) if call.has(x)]
