"""What looks like a problem but is not supported: delays, free boundaries and arbitrary data."""

from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.errors import NotSupportedError, ProblemError, SymfexError
from symfex.problem.spelling import is_unknown

AS_DATA = (
    "Arbitrary functions as data are not supported: give a formula, which may hold parameters, or "
    "an implemented_function."
)
FREE_BOUNDARY = (
    "Free and moving boundaries are not supported: change to a coordinate in which the ends are "
    "fixed."
)


def require_fixed_shape(
    ends: Iterable[sp.Basic], shapes: Iterable[sp.Basic], coordinates: list[sp.Basic]
) -> None:
    """`ends` may hold no coordinate. Like the other `shapes`, they may hold no unknown."""
    names = set(map(str, coordinates))
    for end in ends:
        if names & set(map(str, end.free_symbols)):
            raise NotSupportedError(f"The domain has the bound {end}. {FREE_BOUNDARY}")
    for shape in shapes:
        if any(map(is_unknown, shape.atoms(AppliedUndef))):
            raise NotSupportedError(f"A place is given by {shape}. {FREE_BOUNDARY}")


def refusal_of(call: AppliedUndef, complete: list[AppliedUndef]) -> SymfexError:
    """For a call in an equation that lacks the arguments of the `complete` ones."""
    both = f"The equations hold both {call} and {complete[0]}"
    if any(argument.has(AppliedUndef) for argument in call.args):
        return NotSupportedError(f"{both}. {FREE_BOUNDARY}")
    if not any(call.func == other.func for other in complete):
        return NotSupportedError(
            f"{both}: unknowns with different arguments are not supported. {AS_DATA}"
        )
    if len(call.args) != len(complete[0].args):
        return ProblemError(f"{both}, with different arguments. Each takes every coordinate.")
    return NotSupportedError(
        f"{both}. Delays, and other values of an unknown at different arguments, are not "
        "supported in an equation unless they are inside an Integral."
    )
