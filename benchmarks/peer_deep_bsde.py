"""A plain Deep BSDE on cases/whole_space: python benchmarks/peer_deep_bsde.py [SECONDS]

The method is that of Han, Jentzen and E (PNAS, 2018): one small network for the gradient at each
step of time, and the value at the start as a parameter, trained by Adam to meet the terminal data.
It runs on one thread, and its time is the processor's. Each budget has a run of its own, in which
the rate falls tenfold twice. The value is the mean over the last twentieth of the steps.
"""

import runpy
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

D, BATCH, STEPS, WIDTH = 100, 64, 20, 110


@dataclass
class Equation:
    """du = -source(u, z) dt + z dW along dX = drift X dt + sigma dW, or sigma X dW if it drifts."""

    end: float
    source: Callable
    data: Callable
    start: float
    rate: float
    origin: float = 0.0
    sigma: float = 2**0.5
    drift: float | None = None


def _default(u, _):
    return -((0.2 - 0.009 * (u - 50)).clamp(0.02, 0.2) / 3 + 0.02) * u


EQUATIONS = {
    "hjb": Equation(
        1.0,
        lambda _, z: -z.square().sum(1) / 2,
        lambda x: ((1 + x.square().sum(1)) / 2).log(),
        start=1.0,
        rate=2e-2,
    ),
    "allen_cahn": Equation(
        0.3, lambda u, _: u - u**3, lambda x: 1 / (2 + 0.4 * x.square().sum(1)), 0.3, 2e-3
    ),
    "default_risk": Equation(
        1.0, _default, lambda x: x.min(1).values, 45.0, 5e-2, 100.0, 0.2, 0.02
    ),
    "kinked_allen_cahn": Equation(
        0.3, lambda u, _: u - u**3, lambda x: x.max(1).values.atan(), 0.5, 5e-3
    ),
}


class Gradients(torch.nn.Module):
    """The networks of all steps but the first, side by side, with batch normalisation."""

    def __init__(self):
        super().__init__()
        sizes = [(D, WIDTH), (WIDTH, WIDTH), (WIDTH, D)]
        self.weights = torch.nn.ParameterList(
            torch.randn(STEPS - 1, a, b) / a**0.5 for a, b in sizes
        )
        self.gains = torch.nn.ParameterList(torch.full((STEPS - 1, 1, b), 0.3) for _, b in sizes)
        self.shifts = torch.nn.ParameterList(torch.zeros(STEPS - 1, 1, b) for _, b in sizes)
        self.first = torch.nn.Parameter(torch.zeros(1, 1, D))

    def forward(self, paths):
        def normalised(values):
            centred = values - values.mean(1, keepdim=True)
            return centred * (centred.square().mean(1, keepdim=True) + 1e-6).rsqrt()

        values = normalised(paths)
        for k, own in enumerate(zip(self.weights, self.gains, self.shifts, strict=True)):
            values = normalised((values.relu() if k else values) @ own[0]) * own[1] + own[2]
        return torch.cat([self.first.expand(1, BATCH, D), values]) / D


def trained_value(equation, seconds):
    torch.manual_seed(0)
    networks, start = Gradients(), torch.nn.Parameter(torch.tensor(equation.start))
    optimiser = torch.optim.Adam([start, *networks.parameters()], fused=True)
    step, values, began = equation.end / STEPS, [], time.process_time()
    while (share := (time.process_time() - began) / seconds) < 1:
        optimiser.param_groups[0]["lr"] = equation.rate * 0.1 ** ((share > 0.5) + (share > 0.8))
        noise = torch.randn(STEPS, BATCH, D) * step**0.5
        moves = equation.sigma * noise
        if equation.drift is None:
            paths = equation.origin + moves.cumsum(0)
        else:
            growth = (equation.drift - equation.sigma**2 / 2) * step
            paths = equation.origin * (moves + growth).cumsum(0).exp()
        u, slopes = start.expand(BATCH), networks(paths[:-1])
        for z, change in zip(slopes, (slopes * noise).sum(2), strict=True):
            u = u - step * equation.source(u, z) + change
        optimiser.zero_grad()
        (u - equation.data(paths[-1])).square().mean().backward()
        optimiser.step()
        values.append(start.item())
    return np.mean(values[-max(1, len(values) // 20) :]), len(values)


if __name__ == "__main__":
    torch.set_num_threads(1)
    budget = float(sys.argv[1]) if sys.argv[1:] else 60.0
    for seconds in (budget, 10 * budget):
        for name, equation in EQUATIONS.items():
            wanted = runpy.run_path(Path(__file__).parent / f"cases/whole_space/{name}.py")["VALUE"]
            value, steps = trained_value(equation, seconds)
            print(
                f"{name:18} {seconds:4.0f} s {steps:6} steps {value:.6g} "
                f"error {abs(value / wanted - 1):.1e}",
                flush=True,
            )
