"""DeepXDE's PINN, given ten times symfex's wall time: python benchmarks/peer_deepxde.py

Three tanh layers of 50 in float64, trained by Adam at 1e-3. Its clock starts at training; symfex's
starts with the process. Needs the `benchmarks` extra.
"""

import os
import time

os.environ["DDE_BACKEND"] = "pytorch"

import deepxde as dde
import numpy as np
import sympy as sp
import torch
from commands import PAPER, solve

import symfex
from symfex.problem.constraints import Kind
from symfex.problem.layout import Layout
from symfex.problem.numeric import relative_error
from symfex.problem.residual import split
from symfex.problem.sampling import Sampler, uniform_points

TEXTBOOK = (
    "beam_cantilever",
    "laplace_square_sinh",
    "wave_initial_velocity",
    "kdv_soliton",
    "poisson_annulus",
)


def residual_function(constraint, space, points):
    """The constraint at fixed points, as a function of the network's outputs and inputs."""
    parts = split(constraint, space)
    data = {
        s: torch.tensor(v.T.copy()).reshape(len(points), -1)
        for s, v in parts.sample(points, 0 * points).items()
    }
    readings, stages = parts.operator.readings, parts.operator.stages
    names = [*data, *readings, *(stage.symbol for stage in stages)]
    functions = [sp.lambdify(names, stage.expr, "math") for stage in stages]

    def residual(inputs, outputs, rows):
        def derivative(columns):
            value = outputs
            for column in columns:
                value = dde.grad.jacobian(value, inputs, i=0, j=column)
            return value[rows]

        def read(reading):
            if reading.each:
                return torch.cat(
                    [dde.grad.hessian(outputs, inputs, i=k, j=k)[rows] for k in reading.each], 1
                )
            return derivative(reading.fixed)

        values = [*data.values(), *map(read, readings.values()), *[0] * len(stages)]
        for k, (stage, function) in enumerate(zip(stages, functions, strict=True)):
            value = function(*values)
            values[k - len(stages)] = value.sum(1, keepdim=True) if stage.each else value
        return values[-1]

    return residual


def pinn_error(problem, seconds):
    space = problem.space
    sampler = Sampler(space, Layout.full(space.size), np.random.default_rng(0), spread=False)
    anchors, terms = [], []
    for constraint in problem.constraints:
        points = sampler.at(
            sampler.of(constraint, 500 if constraint.kind is Kind.EQUATION else 150),
            constraint.places[0],
        ).values
        start = sum(map(len, anchors))
        anchors.append(points)
        terms.append(
            (residual_function(constraint, space, points), slice(start, start + len(points)))
        )
    geometry = dde.geometry.Hypercube(sampler.low, sampler.high)
    data = dde.data.PDE(
        geometry, lambda x, y: [f(x, y, rows) for f, rows in terms], [], anchors=np.vstack(anchors)
    )
    model = dde.Model(data, dde.nn.FNN([space.size, 50, 50, 50, 1], "tanh", "Glorot normal"))
    model.compile("adam", lr=1e-3, loss_weights=[1] + [100] * (len(terms) - 1), verbose=0)
    start = time.perf_counter()
    model.train(
        10**7, display_every=10**7, callbacks=[dde.callbacks.Timer(seconds / 60)], verbose=0
    )
    elapsed, points = time.perf_counter() - start, uniform_points(space, 2_000, 0)
    return relative_error(
        model.predict(points)[:, 0], space.evaluate(problem.exact, points)
    ), elapsed


if __name__ == "__main__":
    dde.config.set_default_float("float64")
    dde.config.set_random_seed(0)
    for name in (*PAPER, *TEXTBOOK):
        ours = solve(name, "--blind")
        error, seconds = pinn_error(symfex.load_problem(name), 10 * ours["wall"])
        print(
            f"{name:22} symfex {ours['relative_l2_error']:.0e} {ours['status']} in "
            f"{ours['wall']:.1f} s; PINN {error:.1e} in {seconds:.0f} s",
            flush=True,
        )
