"""One candidate scored the plain way, as the original FEX code does.

That is 40 loss-and-gradient evaluations at d = 60 on 500 + 1,000 points, with one backward pass for
each coordinate to get the Laplacian.
"""

import time

import torch

D, INTERIOR, BOUNDARY, EVALUATIONS = 60, 500, 1_000, 40


def seconds_for_one_candidate():
    generator = torch.Generator().manual_seed(0)

    def uniform(*shape):
        return 2 * torch.rand(*shape, generator=generator, dtype=torch.float64) - 1

    inside, edge = uniform(INTERIOR, D).requires_grad_(), uniform(BOUNDARY, D)
    edge[:, 0] = edge[:, 0].sign()
    weights, scalars = (uniform(2, D) / D).requires_grad_(), uniform(4).requires_grad_()

    def tree(x):
        left, right = x**2 @ weights[0] + scalars[0], torch.sin(x) @ weights[1] + scalars[1]
        return scalars[2] * torch.exp(left * right) + scalars[3]

    optimiser = torch.optim.Adam([weights, scalars], lr=1e-3)
    start = time.perf_counter()
    for _ in range(EVALUATIONS):
        optimiser.zero_grad()
        (slopes,) = torch.autograd.grad(tree(inside).sum(), inside, create_graph=True)
        curvatures = (
            torch.autograd.grad(slopes[:, k].sum(), inside, create_graph=True)[0][:, k]
            for k in range(D)
        )
        loss = ((sum(curvatures) - D) ** 2).mean() + 100 * (
            (tree(edge) - (edge**2).sum(1) / 2) ** 2
        ).mean()
        loss.backward()
        optimiser.step()
    return time.perf_counter() - start
