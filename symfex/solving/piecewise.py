"""A formula for each piece, from the values of the cells there. This is blind.

The pieces take turns. One that cannot be read off becomes a regression for the search. When every
piece has its formula, they are made exact, joined and shown to the checker.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy as sp

from symfex.approximation.cells.ladder import Approximation
from symfex.approximation.cells.pieces import Function, Joined, Pieces
from symfex.approximation.naming import exchange_views, regression_view
from symfex.deadline import attempted
from symfex.errors import FormulaError
from symfex.expression.nodes import Trees, lifted, parameters
from symfex.expression.symbolic import from_sympy, to_sympy
from symfex.expression.tidy import tidy
from symfex.fitting.model import Fit
from symfex.fitting.objective import rms, variation
from symfex.fitting.refining import refine
from symfex.problem.cuts import Piece
from symfex.problem.numeric import Array, as_float
from symfex.problem.sampling import flat_bounds, uniform_points
from symfex.recognition.joints import solved_on_pieces
from symfex.recognition.linear import monomials
from symfex.recognition.neat_forms import neat
from symfex.recognition.snapping import ANY_BITS, SIMPLE_BITS, Snapper
from symfex.recognition.sparse import sparsest
from symfex.result.data import SEARCH
from symfex.search.views import View
from symfex.solving.guessing import released
from symfex.solving.job import Job
from symfex.solving.reading import formulas_for

_SAMPLES, _MOST_POINTS, _FEWEST_POINTS, _ROWS = 20_000, 1_500, 30, 128
_MOST_MONOMIALS, _MOST_TERMS = 70, 6
# A formula fits if it is within this many times the error of the cells.
_SLACK = 10.0
# With more floats than this left on a piece, a formula is just another approximation.
_MOST_FLOATS = 3
_WEIGHT, _SECONDS_FOR_CONSTANTS, _SECONDS_FOR_NEATNESS = 4.0, 6.0, 1.0


class _Part:
    """One unknown on one piece. Its `forms` are ever bolder in making constants exact."""

    def __init__(
        self, job: Job, function: Function, points: Array, box: Array | None, error: float
    ) -> None:
        """`error` is absolute. The piece fills its `box`, if it has one."""
        self.job, self.function, self.points, self.box = job, function, points, box
        self.space, self.values = job.problem.space, function(points)
        self.error = error / max(rms(self.values), error, 1e-300)
        self._noise = error / max(variation(self.values), error, 1e-300)
        time = None if self.space.time is None else self.space.flat(self.space.time)
        self.view = regression_view(points[:_ROWS], self.values[:_ROWS], time, job.search, _WEIGHT)
        self.forms: list[sp.Expr] = [sp.S.Zero] * 2 if _SLACK * self.error > 1 else []
        self.trees: Trees | None = None
        self._is_read = bool(self.forms)
        self._tried: set[str] = set()

    @property
    def is_exact(self) -> bool:
        return bool(self.forms) and not self.forms[0].has(sp.Float)

    def improve(self) -> bool:
        """Whether it has a new formula."""
        if not self._is_read:
            self._is_read = True
            if any(map(self._take, self._read())):
                return True
        near = (fit for fit in self.view.archive.front() if fit.loss < _SLACK * self._noise)
        fit = next(near, None)
        if fit is None or fit.key in self._tried or self.is_exact:
            return False
        self._tried.add(fit.key)
        return self._take(lifted(fit.trees))

    def _read(self) -> Iterator[Trees]:
        for formula in self._formulas():
            with suppress(FormulaError):
                yield released(tidy([from_sympy(formula, self.space)]))

    def _formulas(self) -> Iterator[sp.Expr]:
        space, deadline = self.space, self.job.search.deadline
        coordinates = [space.coordinate(k) for k in range(space.size)]
        terms = monomials(coordinates, _MOST_MONOMIALS)
        table = np.array([space.evaluate(term, self.points) for term in terms]).T
        if found := sparsest(table, self.values, _SLACK * self.error, _MOST_TERMS):
            yield sp.Add(*(c * terms[k] for k, c in zip(*found[:2], strict=True)))
        yield from formulas_for(
            self.function, coordinates, self.points, self.box, self.error, deadline
        )

    def _take(self, trees: Trees) -> bool:
        objective, deadline = self.view.objective, self.job.search.deadline
        fit = refine(objective, trees, deadline=deadline)
        if not fit.loss < _SLACK * self._noise:
            return False
        snapper = Snapper(objective, Fit(fit.trees, max(fit.loss, self._noise)), deadline)
        pruned, recognise = snapper.pruned(fit.trees), self.job.finisher.recognise
        simple = snapper.snapped(pruned, recognise, SIMPLE_BITS)
        bold = snapper.snapped(simple, recognise, ANY_BITS)
        forms = [to_sympy(own[0], self.space) for own in (simple, bold)]
        if len(parameters(bold)) > _MOST_FLOATS or forms == self.forms:
            return False
        self.trees, self.forms = pruned, forms
        return True


class PieceFinder:
    """`read` it whenever the cells have become much better, and call it after each batch."""

    def __init__(self, job: Job, pieces: Pieces) -> None:
        self.job, self.pieces, self.cuts = job, pieces, pieces.cuts
        self._parts: list[_Part] = []
        self._views: list[View] = []
        self._offered: list[list[sp.Expr]] = []

    def read(self, found: Approximation) -> None:
        samples = uniform_points(self.job.problem.space, _SAMPLES, 5)
        signs, parts = self.cuts.signs(samples), []
        smooth = [
            replace(f, known=sp.S.Zero) if isinstance(f, Joined) else f for f in found.functions
        ]
        errors = [found.estimate * rms(f(samples[:_MOST_POINTS])) for f in found.functions]
        for piece in self.cuts.pieces:
            points = samples[np.all(signs == piece.signs, axis=1)][:_MOST_POINTS]
            if len(points) < _FEWEST_POINTS:
                return
            for function, error in zip(smooth, errors, strict=True):
                parts.append(_Part(self.job, function, points, self._box(piece), error))
        for part, old in zip(parts, self._parts, strict=False):
            part.view.inbox.extend(fit.trees for fit in old.view.archive)
        self._parts = parts
        self._advance(has_changed=True)

    def __call__(self) -> None:
        if self._views:
            self._advance(has_changed=False)

    def _box(self, piece: Piece) -> Array | None:
        space = self.job.problem.space
        if self.pieces.curved or space.ball or space.levels:
            return None
        box = np.c_[flat_bounds(space)]
        for level, sign in zip(self.cuts.levels, piece.signs, strict=True):
            axis, place = self.cuts.straight(level) or (0, sp.nan)
            box[axis, int(sign < 0)] = np.clip(as_float(place), *box[axis])
        return box

    def _advance(self, has_changed: bool) -> None:
        for part in self._parts:
            has_changed |= part.improve()
            if not part.forms:
                # Neighbours often differ only in their constants.
                if part.view not in self._views:
                    part.view.inbox.extend(other.trees for other in self._parts if other.trees)
                return self._search([part])
        self._search(
            [] if has_changed and self._offer() else [p for p in self._parts if not p.is_exact]
        )

    def _search(self, parts: list[_Part]) -> None:
        if (views := [part.view for part in parts]) != self._views:
            exchange_views(self.job.search, self._views, views)
            self._views = views

    def _offer(self) -> bool:
        """Whether the joined formulas are proved."""
        job, count, known = self.job, len(self.pieces.known), self.pieces.known
        for forms in zip(*(part.forms for part in self._parts), strict=True):
            exprs = [form + known[k % count] for k, form in enumerate(forms)]
            if exprs in self._offered or job.search.deadline.passed:
                continue
            self._offered.append(exprs)
            seconds = min(_SECONDS_FOR_CONSTANTS, job.search.deadline.left / 2)
            exprs = attempted(seconds, solved_on_pieces, job.whole, self.cuts, exprs) or exprs
            exprs = list(map(self._neat, exprs))
            if job.judge.take([self.cuts.joined(exprs[k::count]) for k in range(count)], SEARCH):
                job.search.stop()
                return True
        return False

    def _neat(self, expr: sp.Expr) -> sp.Expr:
        seconds = min(_SECONDS_FOR_NEATNESS, self.job.search.deadline.left)
        return attempted(seconds, neat, expr, self.job.problem.space) or expr
