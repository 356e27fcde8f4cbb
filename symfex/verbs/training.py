"""The round trip through Torch: a loss to train any module on, and that module as a guess."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
import torch
from torch import Tensor

from symfex.errors import FormulaError, NotSupportedError, ProblemError, SymfexWarning
from symfex.fitting.objective import Sample
from symfex.fitting.source import Source
from symfex.lowering.module import FormulaModule
from symfex.lowering.tensors import Known, OnTensors, tensor
from symfex.problem.layout import Layout
from symfex.problem.numeric import Array
from symfex.problem.parameters import named_values
from symfex.problem.problem import Problem
from symfex.problem.real_system import real_system
from symfex.problem.residual import Reading
from symfex.problem.sampling import uniform_points
from symfex.problem.windows import closed_window, is_limit, window
from symfex.solving.guessing import as_trees
from symfex.solving.preparing import checked

Module = Callable[[Tensor], Tensor]
_STEPS = (sp.Piecewise, sp.Heaviside, sp.sign, sp.floor)


class Loss(torch.nn.Module):
    """`loss(module)` is the mean square of a problem's residuals, each relative to its own size.

    The module maps (n, columns) to (n,) or (n, unknowns). An eigenproblem's real `eigenvalue` is
    a parameter of the loss. `values` are for the problem's own parameters.
    """

    anchor: Tensor

    def __init__(
        self, problem: Problem, /, points: int = 500, seed: int = 0, **values: Any
    ) -> None:
        super().__init__()
        checked(problem)
        if not isinstance(points, int) or points < 1:
            raise ProblemError(f"points must be a whole number above 0, not {points!r}.")
        if values:
            problem = problem.with_values(named_values(problem.parameters, values))
        self._problem, self._points, self._stream = problem, points, 0
        own, has_eigenvalue = _as_sampled(problem), problem.eigenvalue is not None
        layout = Layout.full(own.space.size)
        self._source = Source(
            own.space, own.constraints, layout, len(own.unknowns), has_eigenvalue, seed
        )
        self.eigenvalue = torch.nn.Parameter(tensor(0.0)) if has_eigenvalue else None
        self.register_buffer("anchor", tensor([]), persistent=False)
        self.resample()

    def resample(self) -> None:
        """Draw fresh points."""
        self._stream += 1
        with np.errstate(all="ignore"):
            self._samples = self._source.samples(self._points, self._stream)

    def forward(self, module: Module) -> Tensor:
        with torch.enable_grad():
            return torch.cat([self._residuals(s, module) for s in self._samples]).square().sum()

    def _residuals(self, sample: Sample, module: Module) -> Tensor:
        device, evaluator = self.anchor.device, OnTensors()
        places = [
            _Derivatives(module, tensor(points.values, device), self._problem)
            for points in sample.places
        ]
        known: Known = {symbol: tensor(data, device) for symbol, data in sample.data.items()}
        for symbol, reading in sample.operator.readings.items():
            is_function = reading.unknown < self._source.functions
            known[symbol] = places[reading.site].read(reading) if is_function else self.eigenvalue
        for stage in sample.operator.stages:
            term = evaluator.tensor_of(stage.expr, known)
            known[stage.symbol] = term.expand(len(stage.each), -1).sum(0) if stage.each else term
        return known[sample.operator.stages[-1].symbol] * tensor(sample.weights, device)


class _Derivatives:
    """Of a module at some points, by autograd. Each gradient is taken once."""

    def __init__(self, module: Module, points: Tensor, problem: Problem) -> None:
        self.points = points.requires_grad_()
        self.values = _real_columns(module, self.points, problem)
        self.gradient = cache(self._gradient)

    def read(self, reading: Reading) -> Tensor:
        if not reading.each:
            return self._by(reading.unknown, reading.fixed)
        orders = (reading.fixed + (flat,) * reading.order for flat in reading.each)
        return torch.stack([self._by(reading.unknown, flats) for flats in orders])

    def _by(self, unknown: int, flats: tuple[int, ...]) -> Tensor:
        return (
            self.gradient(unknown, flats[:-1])[:, flats[-1]] if flats else self.values[:, unknown]
        )

    def _gradient(self, unknown: int, flats: tuple[int, ...]) -> Tensor:
        if not (lower := self._by(unknown, flats)).requires_grad:
            return torch.zeros_like(self.points)
        options: Any = {"create_graph": True, "materialize_grads": True}
        return torch.autograd.grad(lower.sum(), self.points, **options)[0]


def _real_columns(module: Module, points: Tensor, problem: Problem) -> Tensor:
    """In float64, whatever the module computes in. A complex unknown takes two columns."""
    weights = module.parameters() if isinstance(module, torch.nn.Module) else ()
    like = next((own for own in weights if own.is_floating_point()), points)
    values, count = module(points.to(like)).to(points.device), len(problem.unknowns)
    if values.shape[0] != len(points) or values.numel() != len(points) * count:
        raise FormulaError(
            f"The module must map (n, {points.shape[1]}) to (n, {count}), a column for each "
            f"unknown. For n = {len(points)} it gave {tuple(values.shape)}."
        )
    if problem.is_complex:
        values = torch.view_as_real(values.to(torch.complex128))
    return values.reshape(len(points), -1).real.double()


def _require_numbers(problem: Problem) -> None:
    if problem.parameters:
        raise ProblemError(
            f"A module stands for one instance, but {', '.join(map(str, problem.parameters))} "
            "has no value. Give each parameter one."
        )
    if not problem.has_interval:
        raise ProblemError("A module needs a domain. Give the ODE one, as in Box({x: (0, 1)}).")


def _as_sampled(problem: Problem) -> Problem:
    """A real and finite problem, all of which points can see."""
    _require_numbers(problem)
    for constraint in problem.constraints:
        slopes = constraint.typed.atoms(sp.Derivative)
        if constraint.residual.has(sp.DiracDelta) or any(own.has(*_STEPS) for own in slopes):
            raise NotSupportedError(
                f"{constraint.label.capitalize()} holds a delta or the derivative of a jump, which "
                "a loss at points cannot see. Smooth it, or use solve."
            )
    real = real_system(problem).problem if problem.is_complex else problem
    if not any(map(is_limit, real.conditions)):
        return window(real)
    note = "The loss imposes each limit at infinity on the edge of a finite window."
    warnings.warn(note, SymfexWarning, stacklevel=3)
    return closed_window(real, 2)


def as_guess(
    module: torch.nn.Module, problem: Problem
) -> tuple[list[sp.Expr] | None, Callable[[Array], Array]]:
    """Its formulas, if `to_torch` made it and the search can fit them; and its values at points."""

    @torch.no_grad()
    def values_at(points: Array) -> Array:
        return _real_columns(module, tensor(points), problem).numpy()

    _require_numbers(problem)
    try:
        values_at(uniform_points(window(problem).space, 2, 0))
    except RuntimeError as error:
        raise FormulaError(
            f"The module cannot take points of shape (n, {problem.space.size}): {error}"
        ) from error
    if isinstance(module, FormulaModule):
        with suppress(FormulaError):
            as_trees(problem, [f.xreplace({sp.I: sp.S.One}) for f in module.formulas()])
            return module.formulas(), values_at
    return None, values_at
