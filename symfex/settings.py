"""What a solve may be told. Settings are frozen, and apart from the search's state."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

from symfex.errors import SymfexError, suggest


@dataclass(frozen=True)
class Settings:
    seed: int = 0
    time_limit: float = 60.0
    max_candidates: int | None = None
    tolerance: float = 1e-9
    accuracy: float | None = None
    blind: bool = False
    lift: bool = True
    # None stands for every core.
    workers: int | None = None
    device: str = "cpu"
    method: str = "fast"
    # The controller: whether it is used, its epsilon, and the share of a batch that it learns from.
    controller: bool = True
    epsilon: float = 0.4
    risk: float = 0.15
    spread: bool = True
    # The rest is read by the "paper" method alone.
    depth: int = 2
    iterations: int = 700
    batch_size: int = 10
    pool_size: int = 3
    adam_steps: int = 2
    bfgs_steps: int = 20
    tuning_steps: int = 15_000
    interior_points: int = 500
    boundary_points: int = 1_000
    boundary_weight: float = 100.0

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise SymfexError(
                f"There is no method '{self.method}'. {suggest(self.method, METHODS)}"
            )
        # A torch.device is taken by its name.
        object.__setattr__(self, "device", str(self.device))
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type in (bool, str) or (value is None and field.default is None):
                continue
            is_real = field.type in (float, float | None)
            kind: Any = Real if is_real else Integral
            convert = float if is_real else int
            may_be_zero = field.name in ("seed", "epsilon") or field.name.endswith("_steps")
            if not isinstance(value, kind) or not (
                convert(value) > 0 or (may_be_zero and value == 0)
            ):
                least = "0 or more" if may_be_zero else "above 0"
                noun = "number" if kind is Real else "whole number"
                raise SymfexError(f"{field.name} must be a {noun}, {least}, not {value!r}.")
            object.__setattr__(self, field.name, convert(value))
        if self.epsilon > 1 or self.risk > 1 or self.depth not in (1, 2, 3):
            raise SymfexError("epsilon and risk must be at most 1, and depth must be 1, 2 or 3.")


# A method is a preset of settings; `search.methods` has the parts that go with each.
METHODS: dict[str, dict[str, Any]] = {
    "fast": {},
    "paper": {"spread": False, "lift": False, "time_limit": math.inf, "epsilon": 0.1, "risk": 0.5},
}


def settings_from(given: dict[str, Any]) -> Settings:
    """None stands for the method's default."""
    names = [field.name for field in fields(Settings)]
    for name in given:
        if name not in names:
            raise SymfexError(f"There is no setting '{name}'. {suggest(name, names)}")
    chosen = {name: value for name, value in given.items() if value is not None}
    return Settings(**{**METHODS.get(chosen.get("method", "fast"), {}), **chosen})
