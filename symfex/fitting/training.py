"""A tree as a Torch module, for large learned fits. It runs on all cores, or on any device.

The module carries jets as the evaluator does, so a Laplacian costs one pass in any dimension. Each
site has its own copy of the parameters, so one backward pass gives the whole Jacobian.
"""

import math
from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import torch
from torch import Tensor

from symfex.expression.nodes import (
    Affine,
    Apply,
    Learned,
    Node,
    Reduce,
    Times,
    Trees,
    Weight,
    has,
    is_free,
    parameters,
    with_parameters,
)
from symfex.expression.operators import ARGUMENT
from symfex.expression.tidy import real
from symfex.fitting.forest import jet_of
from symfex.fitting.jets import Algebra, Array, Component, factorial
from symfex.fitting.model import Fit
from symfex.fitting.objective import Objective
from symfex.fitting.sites import Sites, Terms
from symfex.lowering.tensors import OnTensors, tensor
from symfex.transnet.network import tanh_derivative

# The first of some parameters, tensors that depend on them, and what turns the slopes by those
# tensors into rows of the Jacobian.
Tap = tuple[int, list[Tensor], Callable[..., Tensor]]


class Part(torch.nn.Module):
    """One node. Its jets are (components, terms, sites), with one term outside any sum."""

    def __init__(self, node: Node, first: int, sites: Sites, terms: Terms | None) -> None:
        super().__init__()
        self.node, self.first, self.algebra = node, first, sites.algebra
        self.shape = (terms.count if terms else 1, sites.count // (terms.count if terms else 1))
        self.count = sum(map(is_free, node.numbers))
        self.prepare(sites, terms)
        first += self.count
        if isinstance(node, Reduce):
            terms = sites.terms_of(node)
            sites = terms.sites
        parts = []
        for child in () if isinstance(self, Fixed) else node.children:
            parts.append(lowered(child, first, sites, terms))
            first += child.free
        self.parts = torch.nn.ModuleList(parts)

    def prepare(self, sites: Sites, terms: Terms | None) -> None:
        pass

    def keep(self, name: str, values: Any, is_index: bool = False) -> None:
        self.register_buffer(
            name, torch.tensor(np.array(values, int)) if is_index else tensor(values)
        )

    def numbers(self, values: Tensor, taps: list[Tap]) -> list[Any]:
        """The node's own: a float where it is exact, and else a copy for each site."""
        own = values[self.first : self.first + self.count, None].expand(-1, self.shape[1])
        if self.count:
            own = own.clone().requires_grad_()
            taps.append((self.first, [own], lambda slopes: slopes))
        rows = iter(own.unbind())
        return [next(rows) if is_free(number) else real(number) for number in self.node.numbers]


class Fixed(Part):
    jet: Tensor

    def prepare(self, sites: Sites, terms: Terms | None) -> None:
        self.keep("jet", jet_of(self.node, sites).reshape(-1, *self.shape))

    def forward(self, values: Tensor, taps: list[Tap]) -> Tensor:
        return self.jet


class Sum(Part):
    def forward(self, values: Tensor, taps: list[Tap]) -> Tensor:
        *scales, bias = self.numbers(values, taps)
        jet = values.new_zeros(self.algebra.size, *self.shape)
        jet[0] += bias
        return sum(
            (s * part(values, taps) for s, part in zip(scales, self.parts, strict=True)), jet
        )


class Weights(Part):
    def prepare(self, sites: Sites, terms: Terms | None) -> None:
        assert terms is not None
        self.group_of = terms.group_of.tolist()

    def forward(self, values: Tensor, taps: list[Tap]) -> Tensor:
        zero = values.new_zeros(self.shape[1])
        numbers = [n if torch.is_tensor(n) else n + zero for n in self.numbers(values, taps)]
        return torch.stack([numbers[group] for group in self.group_of])[None]


class Product(Part):
    def forward(self, values: Tensor, taps: list[Tap]) -> Tensor:
        jet, *others = (part(values, taps) for part in self.parts)
        for other in others:
            jet = _times(self.algebra, jet, other)
        return jet


def _times(algebra: Algebra, first: Tensor, second: Tensor) -> Tensor:
    """A weight's jet has its value alone."""
    if len(first) == 1 or len(second) == 1:
        return first * second
    return algebra.multiply(first[None], second[None])[0]  # type: ignore[arg-type,return-value]


def _composed(taylor: dict[Component, Tensor], moves: dict[Component, Tensor]) -> Tensor:
    """A function's jet, from its Taylor coefficients and the `_moves` of its inputs."""
    jet = sum(taylor[choice] * move for choice, move in moves.items())
    if not moves:
        return taylor[()][None]
    jet[0] += taylor[()]  # type: ignore[index]
    return jet  # type: ignore[return-value]


def _moves(algebra: Algebra, inputs: list[Tensor]) -> dict[Component, Tensor]:
    """For each choice of inputs, the product of their jets without their values."""
    found: dict[Component, Tensor] = {
        (k,): torch.cat([0 * jet[:1], jet[1:]]) for k, jet in enumerate(inputs) if algebra.order
    }
    for order in range(2, algebra.order + 1):
        for choice in combinations_with_replacement(range(len(inputs)), order):
            found[choice] = _times(algebra, found[choice[:-1]], found[choice[-1:]])
    return found


class Function(Part):
    def forward(self, values: Tensor, taps: list[Tap]) -> Tensor:
        assert isinstance(self.node, Apply)
        jet = self.parts[0](values, taps)
        known, value = {ARGUMENT: jet[0]}, OnTensors().value
        taylor = {
            (0,) * k: value(self.node.operator.derivative(k), known) / math.factorial(k)
            for k in range(self.algebra.order + 1)
        }
        return _composed(taylor, _moves(self.algebra, [jet]))


class OverCoordinates(Part):
    counts: Tensor

    def prepare(self, sites: Sites, terms: Terms | None) -> None:
        assert isinstance(self.node, Reduce)
        own = sites.terms_of(self.node)
        self.totals, self.inners = own.totals, [inner for inner, _, _ in own.picks]
        self.keep("counts", own.counts)
        for k, (_, picked, wholes) in enumerate(own.picks):
            self.keep(f"picks{k}", [picked, wholes], is_index=True)

    def forward(self, values: Tensor, taps: list[Tap]) -> Tensor:
        assert isinstance(self.node, Reduce)
        body = self.parts[0](values, taps)
        jet = body.new_zeros(self.algebra.size, self.shape[1])
        if self.node.is_product:
            # Derivatives divide by one factor, which is often exactly zero on the boundary.
            factors = body[0] + 1e-30 * (body[0].abs() < 1e-30)
            jet[0] = whole = (factors**self.counts).prod(0)
            body = body * (whole / factors)
        rows = body.unbind()
        for inner, position in () if self.node.is_product else self.totals:
            jet[position] = (rows[inner] * self.counts).sum(0)
        for k, inner in enumerate(self.inners):
            picked, wholes = self.get_buffer(f"picks{k}")
            jet = jet.index_add(0, wholes, rows[inner].index_select(0, picked))
        return jet[:, None]


class TransNet(Part):
    """The neurons are far the largest arrays, so their part of the Jacobian is written out."""

    weights: Tensor
    biases: Tensor

    def prepare(self, sites: Sites, terms: Terms | None) -> None:
        assert isinstance(self.node, Learned)
        network, inputs = self.node.network, range(len(self.node.inputs))
        self.constant, self.is_moving = network.constant, any(n.free for n in self.node.inputs)
        self.keep("weights", network.weights)
        self.keep("biases", network.biases)
        orders = range(self.algebra.order + 1 + self.is_moving)
        self.choices = [list(combinations_with_replacement(inputs, order)) for order in orders]
        for order, choices in enumerate(self.choices):
            self.keep(f"gains{order}", [network.weights[:, list(c)].prod(1) for c in choices])
        self._tables: tuple[list[Tensor], dict[Component, Tensor]] | None = None

    def forward(self, values: Tensor, taps: list[Tap]) -> Tensor:
        inputs = [part(values, taps) for part in self.parts]
        if self.is_moving or self._tables is None:
            stacked = torch.stack([jet[0].detach().T for jet in inputs], -1)
            tanh = (stacked @ self.weights.T).add_(self.biases).tanh_()
            neurons: list[Any] = [tanh_derivative(tanh, k) for k in range(len(self.choices))]  # type: ignore[arg-type]
            self._tables = neurons, _moves(self.algebra, inputs)
        (neurons, moves), output = self._tables, values[self.first : self.first + self.count]
        gains = [self.get_buffer(f"gains{order}") for order in range(len(neurons))]
        # Each is (sites, terms, choices).
        slopes = [own @ (gain * output).T for own, gain in zip(neurons, gains, strict=True)]
        tapped = [own.requires_grad_() for own in slopes[: self.algebra.order + 1]]

        def rows(*seeds: Tensor) -> Tensor:
            total = output.new_zeros(self.shape[1], self.count)
            for seed, own, gain in zip(seeds, neurons, gains, strict=False):
                if self.shape[0] > seed.shape[2]:
                    total += ((seed.transpose(1, 2) @ own) * gain).sum(1)
                    continue
                for term in range(self.shape[0]):
                    total.addcmul_(seed[:, term] @ gain, own[:, term])
            return total.T

        taps.append((self.first, tapped, rows))
        by = {
            choice: slope
            for choices, own in zip(self.choices, slopes, strict=True)
            for choice, slope in zip(choices, own.permute(2, 1, 0).unbind(), strict=True)
        }
        # Zeros, through which autograd reaches the inputs.
        shifts = [jet[0] - jet[0].detach() for jet in inputs] if self.is_moving else []
        taylor = {}
        for choice in [(), *moves]:
            further = (by[tuple(sorted((*choice, k)))].detach() * s for k, s in enumerate(shifts))
            taylor[choice] = sum(further, by[choice]) / factorial(choice)
        taylor[()] = taylor[()] + self.constant
        return _composed(taylor, moves)


_PARTS = {
    Affine: Sum,
    Weight: Weights,
    Times: Product,
    Apply: Function,
    Reduce: OverCoordinates,
    Learned: TransNet,
}


def lowered(node: Node, first: int, sites: Sites, terms: Terms | None = None) -> Part:
    is_fixed = not node.free and not (terms and has([node], Weight))
    return (Fixed if is_fixed else _PARTS[type(node)])(node, first, sites, terms)


class TreeModule(torch.nn.Module):
    """Gives the jets of some trees at fixed sites, as (trees, components, sites)."""

    def __init__(self, trees: Trees, sites: Sites) -> None:
        super().__init__()
        self.values = torch.nn.Parameter(tensor(parameters(trees)), requires_grad=False)
        firsts = np.cumsum([0, *(tree.free for tree in trees)]).tolist()
        self.roots = torch.nn.ModuleList(lowered(t, firsts[k], sites) for k, t in enumerate(trees))

    def forward(self) -> Tensor:
        self._taps: list[Tap] = []
        with torch.enable_grad():
            self._jets = torch.stack([root(self.values, self._taps)[:, 0] for root in self.roots])
        return self._jets.detach()

    def jacobian(self, slopes: Tensor) -> Tensor:
        """From a residual's slopes by the last jets: (parameters, sites)."""
        tapped = [own for _, tensors, _ in self._taps for own in tensors]
        seeds = iter(torch.autograd.grad(self._jets, tapped, slopes, materialize_grads=True))
        jacobian = slopes.new_zeros(len(self.values), slopes.shape[-1])
        for first, tensors, rows in self._taps:
            own = rows(*(next(seeds) for _ in tensors))
            jacobian[first : first + len(own)] = own
        return jacobian


class TorchModel:
    """A `Model` of one candidate. Only the operator, which is cheap, is left to NumPy."""

    def __init__(self, objective: Objective, trees: Trees, device: str) -> None:
        self.objective, self.trees, self.device = objective, trees, device
        self.module = TreeModule(trees, objective.sites).to(device)
        self.start = np.array([parameters(trees)])

    def residuals(self, values: Array) -> Array:
        self.module.values.copy_(torch.from_numpy(values[0]))
        residuals, self._slopes = self.objective(self.module().cpu().numpy()[None])
        return residuals

    def jacobian(self) -> Array:
        by_site = self.module.jacobian(tensor(self._slopes[0], self.device))
        return self.objective.folded(by_site.cpu().numpy()[None])

    def triangle(self, matrix: Array) -> Array:
        return torch.linalg.qr(torch.from_numpy(matrix).to(self.device), mode="r").R.cpu().numpy()

    def fits(self, values: Array, losses: Array) -> list[Fit]:
        return [Fit(with_parameters(self.trees, values[0].tolist()), float(losses[0]))]
