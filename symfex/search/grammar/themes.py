"""Restrictions on the operators and the size of trees."""

from dataclasses import dataclass

from symfex.expression.operators import COS, COSH, EXP, LOG, SIN, SINH, TANH, Operator

MAX_SIZE = 48


@dataclass(frozen=True)
class Theme:
    """Parents are at most `size` large. Positive whole powers are always allowed."""

    size: int
    operators: tuple[Operator, ...] | None = None
    has_roots: bool = True

    def allows(self, operator: Operator) -> bool:
        plain = operator.lifted()
        if self.operators is None or plain in self.operators or plain.rarity is None:
            return True
        return plain.exponent is not None and (self.has_roots or bool(plain.exponent > 1))


_WAVES = (SIN, COS, EXP)
_COMMON = (*_WAVES, LOG, TANH)
THEMES = (
    Theme(18, _WAVES, has_roots=False),
    Theme(14),
    Theme(16, (EXP, LOG, TANH, COSH)),
    Theme(11, _COMMON),
    Theme(28, (*_WAVES, SINH), has_roots=False),
    Theme(9),
    Theme(18, (EXP, LOG)),
    Theme(20, _COMMON),
    Theme(12, _WAVES, has_roots=False),
    Theme(MAX_SIZE),
)
