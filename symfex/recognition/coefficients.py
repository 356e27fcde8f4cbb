"""From the numerical coefficients of a polynomial, or their curves in time, to a formula."""

from collections.abc import Callable, Iterator

import numpy as np
import sympy as sp
from numpy.polynomial import Chebyshev

from symfex.deadline import Deadline, attempted
from symfex.expression.tn_function import tn_function
from symfex.problem.numeric import Array, evaluate
from symfex.recognition.families import X
from symfex.recognition.numbers import Recogniser
from symfex.recognition.relations import Curve, formulas_of
from symfex.recognition.sparse import sparsest
from symfex.transnet.network import Network

# Relative errors: of a fitted coefficient, of a marched curve, and of a number read off a curve.
_FITTED, _MARCHED, _READ = 2e-13, 3e-12, 3e-10
# Below this share of the whole, a term is round-off.
_NEGLIGIBLE = 1e-10
_NODES, _NEURONS, _GAMMA = 48, 160, 7.0
_SECONDS_A_CURVE = 2.0


def _exact(recognise: Recogniser, value: float, error: float) -> sp.Expr:
    match = recognise(value, error)
    return match[1] if match else sp.Float(value, 17)


def steady_formula(
    terms: list[sp.Expr], sizes: Array, coefficients: Array, recognise: Recogniser
) -> sp.Expr:
    """`sizes` are the typical sizes of the terms."""
    whole = np.linalg.norm(sizes * coefficients)
    return sp.Add(
        *(
            _exact(recognise, value, _FITTED * whole / size) * term
            for term, size, value in zip(terms, sizes, coefficients.tolist(), strict=True)
            if abs(value) * size > _NEGLIGIBLE * whole
        )
    )


class Curves:
    """The sum of terms[k] * path(time)[k], whose first term is 1."""

    def __init__(
        self,
        terms: list[sp.Expr],
        sizes: Array,
        path: Callable[[Array], Array],
        time: tuple[sp.Symbol, float, float],
        recognise: Recogniser,
    ) -> None:
        self.terms, self.sizes, self.path, self.recognise = terms, sizes, path, recognise
        self.time, self.low, self.high = time
        shares = (1 - np.cos(np.pi * (np.arange(_NODES) + 0.5) / _NODES)) / 2
        self.nodes = self.low + (self.high - self.low) * shares
        self.values = path(self.nodes)
        self.whole = np.linalg.norm(sizes[:, None] * self.values)

    def named(self, deadline: Deadline) -> sp.Expr | None:
        """With a formula for every curve. Its constant term may be left as a float."""
        options = [(self.terms[1:], self.sizes[1:], self.values[1:]), *self._on_principal_axes()]
        parts = min((self._gathered(*option) for option in options), key=len)
        names = []
        for _, values, error in parts:
            if (name := self._name(values, error, deadline)) is None:
                return None
            names.append(name)
        level = self._level(names, deadline)
        if level is None:
            return None
        total = sp.Add(level, *(name * part[0] for name, part in zip(names, parts, strict=True)))
        return total.xreplace({X: self.time})

    def learned(self) -> sp.Expr:
        """A short sum of TNs of time, each times a polynomial."""
        left, singular, _ = np.linalg.svd(self.sizes[:, None] * self.values, full_matrices=False)
        layer, total = Network.on_box([self.low], [self.high], _NEURONS, _GAMMA), sp.S.Zero
        for mix in left.T[singular > _MARCHED * singular[0]]:
            network = layer.fitted_to(lambda t, mix=mix: (mix * self.sizes) @ self.path(t))
            scaled = zip(self.terms, mix.tolist(), self.sizes.tolist(), strict=True)
            polynomial = sp.Add(
                *(sp.Float(m / size, 17) * term for term, m, size in scaled if abs(m) > 1e-13)
            )
            total += tn_function(network, "learned")(self.time) * polynomial
        return total

    def _gathered(
        self, terms: list[sp.Expr], sizes: Array, values: Array
    ) -> list[tuple[sp.Expr, Array, float]]:
        """Terms whose curves are multiples of one: their sum, that curve, and its error."""
        shares = sizes * np.linalg.norm(values, axis=1) / self.whole
        left, parts = np.flatnonzero(shares > _NEGLIGIBLE), []
        while len(left):
            first = left[np.argmax(shares[left])]
            ratios = values[left] @ values[first] / (values[first] @ values[first])
            gaps = np.linalg.norm(values[left] - np.outer(ratios, values[first]), axis=1)
            is_alike = gaps * sizes[left] < _NEGLIGIBLE * self.whole
            scaled = (
                _exact(self.recognise, ratio, abs(ratio) * _MARCHED / shares[k]) * terms[k]
                for k, ratio in zip(left[is_alike], ratios[is_alike].tolist(), strict=True)
            )
            parts.append((sp.Add(*scaled), values[first], _MARCHED / np.sqrt(shares[first])))
            left = left[~is_alike]
        return parts

    def _on_principal_axes(self) -> Iterator[tuple[list[sp.Expr], Array, Array]]:
        """A full quadratic form whose axes stay put has one curve for each axis."""
        factors = [
            [f for f, n in term.as_powers_dict().items() for _ in range(n)]
            for term in self.terms[1:]
        ]
        coordinates = [own[0] for own in factors if len(own) == 1]
        if max(map(len, factors)) != 2 or not all(c.is_Indexed or c.is_Symbol for c in coordinates):
            return
        place, count = {c: k for k, c in enumerate(coordinates)}, len(coordinates)
        form, slope = np.zeros((_NODES, count, count)), np.zeros((_NODES, count))
        for own, values in zip(factors, self.values[1:], strict=True):
            table: Array = form if len(own) == 2 else slope
            np.moveaxis(table, 0, -1)[tuple(place[c] for c in own)] = values
        form = (form + form.transpose(0, 2, 1)) / 2
        axes = _plain_axes(form[0] - 0.618 * form[_NODES // 2])
        turned = np.einsum("ia,tij,jb->tab", axes, form, axes, optimize=True)
        squares = np.einsum("taa->at", turned)
        if np.abs(turned * (1 - np.eye(count))).max() > _READ * np.abs(squares).max():
            return
        lengths = (axes**2).sum(0)[:, None]
        along = [
            sp.Add(
                *(
                    _exact(self.recognise, v, _READ) * c
                    for v, c in zip(axis, coordinates, strict=True)
                )
            )
            for axis in axes.T.tolist()
        ]
        linear = np.mean(
            [size for size, own in zip(self.sizes[1:], factors, strict=True) if len(own) == 1]
        )
        sizes = linear * np.sqrt(lengths[:, 0])
        # Each square is of a unit vector, whose length is then no part of its curve.
        units = [y**2 / sum(c**2 for c in y.as_coefficients_dict().values()) for y in along]
        yield (
            [*units, *along],
            np.r_[np.full(count, linear**2), sizes],
            np.vstack([squares / lengths, (slope @ axes).T / lengths]),
        )

    def _name(self, values: Array, error: float, deadline: Deadline) -> sp.Expr | None:
        if np.ptp(values) <= _NEGLIGIBLE * np.abs(values).max():
            return _exact(self.recognise, float(values.mean()), error * abs(values[0]))
        curve = Curve(self._interpolant(values), self.low, self.high, error)
        found = formulas_of(curve, 1, Deadline(min(_SECONDS_A_CURVE, deadline.left)))
        return self._snapped(found[0]) if found else None

    def _snapped(self, formula: sp.Expr) -> sp.Expr:
        numbers = formula.atoms(sp.Float)
        return formula.xreplace(
            {f: _exact(self.recognise, float(f), _READ * abs(float(f))) for f in numbers}
        )

    def _interpolant(self, values: Array) -> Chebyshev:
        return Chebyshev.fit(self.nodes, values, _NODES - 1, (self.low, self.high))

    def _level(self, names: list[sp.Expr], deadline: Deadline) -> sp.Expr | None:
        """The constant term. Its rate is usually a sum of the other curves, or of their squares."""
        values = self.values[0]
        share = self.sizes[0] * np.linalg.norm(values) / self.whole
        if share < _NEGLIGIBLE:
            return sp.S.Zero
        rate = self._interpolant(values).deriv()(self.nodes)
        for parts in _rates(names):
            table = np.array([evaluate(part, {X: self.nodes}, _NODES) for part in parts]).T
            found = sparsest(table[4:-4], rate[4:-4], _READ, 4)
            if found is None:
                continue
            total = sp.Add(
                *(
                    _exact(self.recognise, scale, 30 * _READ * abs(scale)) * parts[k]
                    for k, scale in zip(found[0], found[1].tolist(), strict=True)
                )
            )
            level = attempted(min(_SECONDS_A_CURVE, deadline.left), _integral, total, self.nodes[0])
            rest = values - evaluate(level, {X: self.nodes}, _NODES) if level is not None else None
            if rest is not None and np.ptp(rest) < _READ * np.abs(values).max():
                return level + _exact(self.recognise, rest.mean(), _MARCHED * np.abs(values).max())
        return self._name(values, _MARCHED / np.sqrt(share), deadline)


def _rates(names: list[sp.Expr]) -> Iterator[list[sp.Expr]]:
    """The trace comes first, since many curves are too alike to be told apart by a fit."""
    varying = [name for name in names if name.has(X)]
    if len(varying) > 1:
        yield [sp.S.One, sp.Add(*varying)]
    yield [sp.S.One, X, *varying, *(name**2 for name in varying)]


def _integral(rate: sp.Expr, inside: float) -> sp.Expr:
    """Term by term, with each logarithm real."""
    total = sp.Add(
        *(sp.integrate(term, X) for term in sp.Add.make_args(sp.expand_mul(rate, deep=False)))
    )
    return total.replace(sp.log, lambda a: sp.log(-a if a.subs(X, inside) < 0 else a))


def _plain_axes(form: Array) -> Array:
    """Orthogonal eigenvectors as columns, which are rational if any are."""
    heights, vectors = np.linalg.eigh(form)
    gaps = np.flatnonzero(np.diff(heights) > 1e-8 * np.abs(heights).max())
    axes = []
    for space in np.split(vectors, gaps + 1, axis=1):
        projector = space @ space.T
        for _ in range(space.shape[1]):
            pivot = np.argmax(np.round(np.diag(projector), 8))
            axes.append(projector[pivot] / projector[pivot, pivot])
            projector = projector - np.outer(projector[pivot], axes[-1])
    return np.array(axes).T
