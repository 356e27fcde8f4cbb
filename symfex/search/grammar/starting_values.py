"""Starting values: the scale and shift that put an argument where its operator is interesting."""

import math
import random
from collections.abc import Sequence

import numpy as np

from symfex.expression.nodes import Affine, Apply, Node
from symfex.expression.operators import EXP, Operator
from symfex.search.grammar.frequencies import Spectrum
from symfex.search.grammar.vocabulary import Vocabulary


def log_uniform(rng: random.Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def half_range(values: np.ndarray) -> float:
    half = float(values[values.argmax()] - values[values.argmin()]) / 2
    return half if 1e-100 < half < 1e100 else 1.0


def applied(
    operator: Operator,
    features: Sequence[Node],
    scope: Vocabulary,
    rng: random.Random,
    spectrum: Spectrum | None = None,
    frequencies: np.ndarray | None = None,
    habit: str | None = None,
) -> Apply:
    """operator(bias + sum of scale * feature), with random starting values."""
    columns = [scope.values(feature) for feature in features]
    habit = habit or operator.habit
    reach = log_uniform(
        rng, *{"periodic": (0.5, 7), "bounded": (0.4, 9), "narrow": (0.3, 1.1)}.get(habit, (0.3, 3))
    )
    if any(feature.free > 6 for feature in features):
        # Many weights find their direction while the operator is still nearly linear.
        reach = log_uniform(rng, 0.2, 1.5)
    sizes = [rng.gauss(0, 1) for _ in features]
    if len(features) > 1 and rng.random() < 0.3:
        sizes = [math.copysign(1, sizes[0])] * len(features)
    norm = math.hypot(*sizes) / reach
    scales = [size / norm / half_range(column) for size, column in zip(sizes, columns, strict=True)]
    if habit == "periodic":
        if frequencies is None and spectrum is not None and rng.random() < 0.5:
            frequencies = spectrum.frequencies(features, rng)
        if frequencies is not None:
            scales = [
                s if math.isnan(f) or not f else float(f)
                for s, f in zip(scales, frequencies, strict=True)
            ]
        elif len(features) == 1 and rng.random() < 0.4:
            quarters = rng.choice([1, 2, 2, 2, 3, 4, 4, 6, 8])
            return standing_wave(operator, features[0], scope, quarters, rng.choice([0, 0, 1]))
    inner = np.dot(scales, columns)
    bias = _bias(habit, inner, rng)
    fixed_bias = operator.key == EXP.key
    return Apply(operator, Affine(tuple(features), tuple(scales), 0 if fixed_bias else float(bias)))


def standing_wave(
    operator: Operator, feature: Node, scope: Vocabulary, quarters: int, shift: int
) -> Apply:
    """Whole quarter waves across the feature's range, as boundary conditions ask for."""
    low, high = scope.extent(feature)
    scale = float(quarters * math.pi / 2 / ((high - low) or 1.0))
    return Apply(operator, Affine((feature,), (scale,), float(shift * math.pi / 2 - scale * low)))


def _bias(habit: str, inner: np.ndarray, rng: random.Random) -> float:
    if habit == "positive":
        return -inner.min() + half_range(inner) * log_uniform(rng, 0.08, 3)
    if habit == "narrow":
        return -(inner.max() + inner.min()) / 2 + rng.uniform(-0.4, 0.4)
    if habit == "periodic":
        return -inner.sum() / len(inner) + rng.uniform(-math.pi, math.pi)
    return -rng.choice(inner) + rng.gauss(0, 0.3) if rng.random() < 0.8 else rng.gauss(0, 0.1)
