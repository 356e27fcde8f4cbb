"""Look for a point where a claim fails, in ball arithmetic and wherever it has a feature.

Random points miss a thin layer or a spike. So boxes are halved until, on each, every function in
the claim either varies mildly or makes no difference. Each box gets a point.
"""

import math
import random
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from flint import arb

from symfex.problem.calculus import REDUCTIONS, is_uniform, written_out
from symfex.problem.constraints import Kind
from symfex.problem.validation import describe_point
from symfex.proof.balls import BITS, Enclosure, Range, Values, exactly, precision, sharp_value
from symfex.proof.branches import Branch
from symfex.proof.claims import Claim, Refuted, as_floats
from symfex.proof.functions import known, own_hazards, parts
from symfex.proof.locus import Box, Doubt, Frame, Locus, halves, is_blend, random_point, search
from symfex.proof.regularity import troubles
from symfex.proof.residuals import Gauge
from symfex.proof.signs import on_each_piece, sign_on
from symfex.proof.substitution import substituted
from symfex.proof.surfaces import vanishing_factors

_POINTS_A_PIECE, _MOST_BOXES = 6, 4_000
# How far an argument, or the logarithm of a power, may move across a box that gets one point;
# and across the whole domain, which has had hundreds.
_MILD, _MILD_OVERALL = 6, 40
# Where an argument is truly infinite, no box resolves it. Stop at this share of the domain.
_SMALLEST_SINGULAR_BOX = 2.0**-12
_MOST_VARIABLES_TRIED = 8


class Probe:
    """`residuals` keeps the largest relative residual that was seen of each constraint."""

    def __init__(self, gauge: Gauge, tolerance: float) -> None:
        self.gauge, self.tolerance, self.rng = gauge, tolerance, random.Random(gauge.seed)
        self.residuals = dict.fromkeys(gauge.measurements, 0.0)
        self.doubts: list[str] = []

    def examine_worst_points(self) -> None:
        """Of the equations. Most false formulas fail here, with no need to take them apart."""
        gauge, locus = self.gauge, Locus(Frame(self.gauge.space))
        for equation in (c for c in gauge.constraints if c.kind is Kind.EQUATION):
            measured = gauge.measurements[equation.label]
            if measured.residual < self.tolerance:
                continue
            point = self._values(measured.worst[0], locus)

            def sign(expr: sp.Expr, point: Values = point) -> int:
                if not (side := sharp_value(expr, point, 1e-50, True).sign):
                    raise Doubt("the point may lie on a jump")
                return side

            with suppress(Doubt):
                residual = substituted(equation.residual, gauge.formulas, gauge.space)
                branch = Branch(locus.frame, sign, is_strict=False)(residual)
                self._test(Claim(equation, branch, locus), point)

    def examine(self, claim: Claim) -> None:
        """Raises `Refuted` at a witness."""
        before = dict(self.residuals)
        try:
            self._examine(claim)
        except (Refuted, Doubt) as failure:
            if claim.otherwise is None and isinstance(failure, Refuted):
                raise
            self.residuals = before
            try:
                if claim.otherwise is None:
                    raise
                for part in claim.otherwise():
                    self.examine(part)
            except Doubt as doubt:
                self.doubts.append(str(doubt))

    def _examine(self, claim: Claim) -> None:
        expr = (
            claim.expr if is_uniform(claim.expr) or claim.is_on_sphere else written_out(claim.expr)
        )
        frame = claim.locus.frame

        def branch_on(piece: Locus) -> sp.Expr:
            return Branch(frame, lambda part: sign_on(part, piece), is_strict=False)(expr)

        for piece, branch in on_each_piece(branch_on, claim.locus):
            if branch != 0:
                self._examine_piece(replace(claim, expr=branch, locus=piece))

    def _examine_piece(self, claim: Claim) -> None:
        locus, exprs = claim.locus, [claim.expr, *claim.moves.values()]
        box = locus.sampling_box(*exprs)
        worst = self.gauge.measurements[claim.constraint.label].worst
        points: list[Values] = [{**box, **self._values(point, locus)} for point in worst]
        if not claim.is_on_sphere:
            points = [point for point in points if locus.holds(Enclosure(point))]
            points += locus.points(_POINTS_A_PIECE, self.rng, *exprs)
            if not points:
                raise Doubt("the checker found no point of a piece")
        for point in points:
            self._test(claim, point)
        self._hunt(claim, box)

    def _values(self, point: list[float], locus: Locus) -> Values:
        space, entries = locus.frame.space, list(map(exactly, point))
        values: dict = {space.coordinate(k): entry for k, entry in enumerate(entries)}
        return values | {v: [entries[k] for k in space.span(v)] for v in space.vectors}

    def _test(self, claim: Claim, point: Values) -> tuple[Values, float]:
        """The point with the values of any callables, and the residual that it may have."""
        label, space = claim.constraint.label, claim.locus.frame.space
        floats = as_floats(point, claim.locus, claim.moves)
        for call in parts(claim.expr):
            if hasattr(call, "_imp_") and any(isinstance(a, sp.IndexedBase) for a in call.args):
                point = {**point, call: exactly(self.gauge.value_of(call, floats))}
        scale = self.gauge.scale_at(label, floats, claim.across)
        allowed = self.tolerance * scale
        size = sharp_value(claim.expr, point, max(1e-6 * allowed, 1e-300), True).magnitude
        if size.low > allowed:
            self._note(label, size.low, scale)
            what = "across a jump or a delta " * (claim.across is not None)
            raise Refuted(f"{label} fails {what}at {describe_point(space, floats)}", floats)
        if size.high > max(allowed, 1e-300):
            if any(map(is_blend, claim.expr.free_symbols)):
                raise Doubt(f"{label} multiplies a delta by a jump: write it in conservation form")
            raise Doubt(f"{label} cannot be evaluated at {describe_point(space, floats)}")
        self._note(label, size.low, scale)
        return point, allowed

    def _note(self, label: str, size: arb, scale: float) -> None:
        ratio = float(size / (size + scale)) if size > 0 else 0.0
        self.residuals[label] = max(self.residuals[label], ratio)

    def _hunt(self, claim: Claim, whole: Box) -> None:
        locus = claim.locus
        nodes = [node for node in parts(claim.expr) if _may_be_sharp(node)]
        closure, nodes = locus.closure(), _sharp(nodes, whole, _MILD_OVERALL)
        for place in troubles(claim.expr, closure):
            self._approach(claim, closure.on(place))
        # No box resolves a pole or a root that is really there.
        nodes = [
            node
            for node in nodes
            if not (_is_power(node) and vanishing_factors(own_hazards(node), closure))
        ]
        if nodes and claim.is_on_sphere:
            raise Doubt(f"{claim.constraint.label} has features that the checker cannot resolve")
        waiting = [(whole, nodes, 0)] if nodes else []
        for _ in range(_MOST_BOXES):
            if not waiting:
                return
            box, nodes, depth = waiting.pop()
            with precision(BITS + depth):
                if not locus.misses(Enclosure(box)):
                    waiting += [(b, n, depth + 1) for b, n in self._step(claim, whole, box, nodes)]
        raise Doubt(f"{claim.constraint.label} has features that the checker cannot resolve")

    def _approach(self, claim: Claim, singular: Locus) -> None:
        """Next to a singular place terms may be huge, but they must still cancel."""
        whole = claim.locus.sampling_box(claim.expr)
        if any(isinstance(variable, sp.IndexedBase) for variable in whole):
            return
        box = search(
            singular.sampling_box(), lambda b: False if singular.misses(Enclosure(b)) else None
        )
        for start in (
            claim.locus.points(2, self.rng, claim.expr, *claim.moves.values()) if box else []
        ):
            for digits in (6, 15, 35):
                near = {
                    v: own.middle + (start[v].low - own.middle) / 10**digits
                    for v, own in (box or {}).items()
                }
                point = {**start, **{v: exactly(value.mid()) for v, value in near.items()}}
                if claim.locus.holds(Enclosure(point)):
                    floats, enclose = (
                        as_floats(start, claim.locus, claim.moves),
                        Enclosure(point, True),
                    )
                    terms = sum(
                        enclose(term).magnitude.high for term in sp.Add.make_args(claim.expr)
                    )
                    scale = terms + self.gauge.scale_at(
                        claim.constraint.label, floats, claim.across
                    )
                    if enclose(claim.expr).magnitude.low > self.tolerance * scale:
                        raise Doubt(f"{claim.constraint.label} fails next to a singular point")

    def _step(
        self, claim: Claim, whole: Box, box: Box, nodes: list[sp.Expr]
    ) -> list[tuple[Box, list[sp.Expr]]]:
        """Test a point of the box, and return the halves that need a closer look."""
        locus, point = claim.locus, random_point(box, self.rng)
        if locus.holds(Enclosure(point)):
            point, allowed = self._test(claim, point)
        else:
            floats = as_floats(point, locus, claim.moves)
            allowed = self.tolerance * self.gauge.scale_at(
                claim.constraint.label, floats, claim.across
            )
        enclose = Enclosure(box, True)
        nodes = _sharp(nodes, box, _MILD)
        variables = [v for v in box if not is_blend(v) and any(node.has(v) for node in nodes)]
        if all(box[v].width < _SMALLEST_SINGULAR_BOX * whole[v].width for v in variables):
            nodes = [node for node in nodes if not _is_singular(node, enclose, locus)]
        # A Sum gets one range for all of its terms, so the sharp part goes in as a whole.
        holders = [r for r in claim.expr.atoms(*REDUCTIONS) if r.has(*nodes)]
        varied = {part: enclose(part) for part in (*nodes, *holders)}
        if not nodes or Enclosure({**point, **varied}, True)(claim.expr).width <= allowed:
            return []
        variables.sort(key=lambda variable: -box[variable].width / whole[variable].width)
        options = [halves(box, variable) for variable in variables[:_MOST_VARIABLES_TRIED]]
        scores = [sum(_roughness(nodes, half) for half in pair) for pair in options]
        best = scores.index(min(scores)) if max(scores) < math.inf else 0
        # The half with the widest values comes first: a layer's tail may be too faint to tell.
        ranked = sorted(
            options[best], key=lambda b: max(Enclosure(b, True)(n).width for n in nodes)
        )
        return [(half, nodes) for half in ranked]


def is_mild(nodes: Iterable[sp.Expr], box: Box) -> bool:
    """Whether a few dozen points of the box see all that these functions do."""
    return not _sharp([node for node in nodes if _may_be_sharp(node)], box, _MILD_OVERALL)


def _may_be_sharp(node: sp.Basic) -> bool:
    """Waves are not: a random point sees their size."""
    if not node.free_symbols or isinstance(node, sp.sin | sp.cos) or hasattr(node, "_imp_"):
        return False
    if any(isinstance(a, sp.IndexedBase) for call in node.atoms(sp.Function) for a in call.args):
        return False
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        return bool(node.exp > _MILD)
    return isinstance(node, sp.Pow | sp.Function | sp.Product | sp.Min | sp.Max)


def _is_power(node: sp.Expr) -> bool:
    return isinstance(node, sp.log) or bool(node.is_Pow and node.exp.is_number)


def _variation(node: sp.Expr, enclose: Enclosure) -> arb:
    """How many e-folds, roughly, the node passes through."""

    def folds(span: Range) -> arb:
        low, high = span.magnitude
        return (high / low).log().upper() if low > 0 and span.is_finite else arb("inf")

    if isinstance(node, sp.Product):
        return folds(enclose(node))
    if node.is_Pow and node.exp.is_Integer and node.exp > 0:
        return min(arb(int(node.exp)), int(node.exp) * folds(enclose(node.base)))
    if node.is_Pow:
        return enclose(node.exp * sp.log(sp.Abs(node.base, evaluate=False))).width
    if isinstance(node, sp.log | sp.atan | sp.asinh):
        return min(enclose(node.args[0]).width, folds(enclose(node.args[0])))
    if known(node):
        widths = [folds(enclose(hazard)) for hazard in own_hazards(node)]
        return max([enclose(node.args[-1]).width, *widths])
    return max(
        (enclose(arg).width for arg in node.args if isinstance(arg, sp.Expr)), default=arb(0)
    )


def _sharp(nodes: list[sp.Expr], box: Box, mild: float) -> list[sp.Expr]:
    enclose = Enclosure(box, True)
    return [node for node in nodes if not _variation(node, enclose) <= mild]


def _roughness(nodes: list[sp.Expr], box: Box) -> float:
    enclose = Enclosure(box, True)
    folds = [_variation(node, enclose) for node in nodes]
    return sum(float((1 + fold).log()) if fold.is_finite() else math.inf for fold in folds)


def _is_singular(node: sp.Expr, enclose: Enclosure, locus: Locus) -> bool:
    """Whether the node's argument is truly infinite in this box."""
    if _variation(node, enclose).is_finite():
        return False
    hazards = [hazard for part in parts(node) for hazard in own_hazards(part)]
    return any(not enclose(h).sign and not locus.closure().on(h).is_empty() for h in hazards)
