"""The argument for a series: mode by mode, each coefficient solves the projected problem."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import combinations, permutations, product

import sympy as sp

from symfex.problem.undetermined import terms_of
from symfex.proof.locus import Doubt
from symfex.proof.series.convergence import are_independent, require_well_posed
from symfex.proof.series.defined import require_defined
from symfex.proof.series.ends import is_bounded_at
from symfex.proof.series.linear import Linear
from symfex.proof.series.parts import Part, Share, parts_of, shares_of, with_own_roots
from symfex.proof.series.projecting import note_nonzero, projected
from symfex.proof.series.scope import indices_in, new_index
from symfex.proof.series.spectra import system_in
from symfex.proof.series.steps import in_steps
from symfex.proof.series.systems import Mode, System
from symfex.proof.series.zero import is_nil

Group = tuple[System, list[Share]]


class Fails(Doubt):
    """An identity that the constraint with this label needs could not be shown."""

    def __init__(self, label: str) -> None:
        super().__init__(f"the coefficients could not be shown to meet {label}")
        self.label = label


def verify(linear: Linear, formula: sp.Expr) -> None:
    """Returns only if the formula solves the problem. Otherwise it raises a `Doubt`."""
    scope = linear.scope
    parts = [replace(part, body=in_steps(part.body, scope)) for part in parts_of(formula)]
    plain = sp.Add(*(part.body for part in parts if not part.indices))
    series = [part.body for part in parts if part.indices]
    for x in linear.coordinates:
        for end in linear.ends(x):
            bounded = series if end.is_infinite else [plain, *series]
            # What starts from a full set of initial data may grow.
            starts = linear.without_free_ends().on(x)
            if end.is_infinite and x == scope.space.time and len(starts) >= linear.order(x):
                continue
            if (end.is_infinite or linear.is_singular(x, end)) and not all(
                is_bounded_at(body, x, end, scope) for body in bounded
            ):
                raise Doubt(f"the formula may be unbounded toward {x} = {end}")
    # Boundedness is the true condition at such an end. Any other must hold term by term.
    posed, left = linear.without_free_ends(), linear.minus(plain)
    for form, datum in zip(linear.forms, (own.datum for own in left.forms), strict=True):
        if form not in posed.forms:
            values = [datum, *(linear.applied(form, body) for body in series)]
            if not all(is_nil(value, scope) for value in values):
                raise Doubt(f"{form.label} could not be shown to hold term by term")
        for x in linear.coordinates if series else ():
            finite = (end for end in linear.ends(x) if not end.is_infinite)
            if not all(is_bounded_at(datum, x, end, scope) for end in finite):
                raise Doubt(f"the data of {form.label} may be unbounded")
    _verify(posed, parts)
    # As written: what cancelled on the way to the coefficients must be defined too.
    for body in series:
        require_defined(reduce(with_own_roots, scope.systems, body), linear)


def _verify(linear: Linear, parts: list[Part]) -> None:
    scope, series = linear.scope, [part for part in parts if part.indices and part.body != 0]
    plain = sp.Add(*(part.body for part in parts if not part.indices))
    left = linear.minus(plain)
    if not series:
        for form in (form for form in left.forms if not is_nil(form.datum, scope)):
            raise Fails(form.label)
    else:
        _by_superposition(left, series)
    # Last, since the modes have shown by now which roots exist and which norms are not zero.
    require_defined(plain, linear)


def _by_superposition(linear: Linear, series: list[Part]) -> None:
    """Series in different coordinates share the data out among them."""
    doubt = Doubt("its terms are not the modes of a Sturm-Liouville problem that the checker knows")
    for groups in _groupings(linear, series):
        for data in _sharings(linear, groups):
            try:
                for (system, shares), own in zip(groups, data, strict=True):
                    _by_modes(linear.with_data(own), system, shares)
                return
            except Doubt as failure:
                doubt = failure if len(groups) == 1 else Doubt(str(failure))
    raise doubt


def _groupings(linear: Linear, series: list[Part]) -> Iterator[list[Group]]:
    options = []
    for x in linear.coordinates:
        with suppress(Doubt):
            system = system_in(linear, x)
            options.append((system, [shares_of(part, system, linear.scope) for part in series]))
            if None not in options[-1][1]:
                yield [(system, [share for own in options[-1][1] for share in own or ()])]
    seen = set()
    for order in permutations(range(len(options))):
        owners = tuple(
            next((k for k in order if options[k][1][j]), None) for j in range(len(series))
        )
        if None not in owners and len(set(owners)) > 1 and owners not in seen:
            seen.add(owners)
            yield [
                (system, [s for j, own in enumerate(found) if owners[j] == k for s in own or ()])
                for k, (system, found) in enumerate(options)
                if k in owners
            ]


def _sharings(linear: Linear, groups: list[Group]) -> Iterator[list[list[sp.Expr]]]:
    """Each datum goes whole to one series, but not to one whose modes lie across its face."""
    choices = []
    for form in linear.forms:
        able = [k for k, (system, _) in enumerate(groups) if system.x != form.across]
        if len(able) != 1 and is_nil(form.datum, linear.scope):
            able = [-1]
        if not able:
            raise Doubt(f"the terms outside the series do not meet {form.label}")
        choices.append(able)
    for owners in product(*choices):
        pairs = list(zip(linear.forms, owners, strict=True))
        yield [[form.datum * int(owner == k) for form, owner in pairs] for k in range(len(groups))]


def _by_modes(linear: Linear, system: System, shares: list[Share]) -> None:
    is_first = not indices_in(sp.Tuple(*linear.equation.terms.values()))
    if is_first and any(share.index for share in shares):
        require_well_posed(linear, system)
    for mode in system.modes:
        own = [share for share in shares if share.mode == mode]
        if mode.index is None:
            note_nonzero(system, mode, None, linear.scope)
            _verify(projected(linear, system, mode)[0], [share.part for share in own])
        else:
            _of_a_family(linear, system, mode, own)


def _of_a_family(linear: Linear, system: System, mode: Mode, shares: list[Share]) -> None:
    """A few members one by one, and the rest for a symbolic index in each residue class."""
    assert mode.index is not None
    generic, exceptions = projected(linear, system, mode)
    endless = [share for share in shares if share.index]
    first = max((share.step + share.offset for share in endless), default=1)
    alone = {share.offset for share in shares if not share.index}
    for number in sorted({*range(1, first), *exceptions, *alone}):
        note_nonzero(system, mode, number, linear.scope)
        parts = [s.part for s in shares if not s.index and s.offset == number]
        parts += [
            _at(s, sp.S(number)) for s in endless if number > s.offset and _has(s, sp.S(number))
        ]
        _verify(projected(linear, system, mode.at(number))[0], parts)
    for share in endless:
        note_nonzero(system, mode, share.step * sp.S(share.index) + share.offset, linear.scope)
    period = math.lcm(*(share.step for share in endless))
    for start in range(first, first + period):
        number = period * (new_index() - 1) + start
        note_nonzero(system, mode, number, linear.scope)
        own = [share for share in endless if _has(share, sp.S(start))]
        left = generic.replaced({mode.index: number})
        _require_no_cancelling(left, own, number)
        _verify(left, [_at(share, number) for share in own])


def _has(share: Share, number: sp.Expr) -> bool:
    return bool((number - share.offset) % share.step == 0)


def _at(share: Share, number: sp.Expr) -> Part:
    swap = {share.index: sp.expand((number - share.offset) / share.step)}
    return replace(share.part, body=share.part.body.xreplace(swap))


def _require_no_cancelling(linear: Linear, shares: list[Share], number: sp.Expr) -> None:
    """Two divergent series may have a convergent sum. Independent functions cannot cancel."""
    time = linear.scope.space.time
    along = [time] if time in linear.coordinates else linear.coordinates
    for first, second in combinations(shares, 2):
        if first.index != second.index:
            shapes = [terms_of(_at(s, number).body, along[0]) for s in (first, second) if along]
            if len(along) != 1 or not all(
                are_independent(a, b, along[0], linear.scope) for a, b in product(*shapes)
            ):
                raise Doubt("two series hold the same modes, so each may diverge: write one Sum")
