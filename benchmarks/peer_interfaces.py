"""Two materials in a square, against scikit-fem on meshes that are fitted to the interface.

-div(k grad u) = 1 with u = 0 on the edge, where k is 10 in one material and 1 in the other. None
has a closed form. Differences are taken at the peer's nodes, relative to the largest value.

    python benchmarks/peer_interfaces.py [NAME ...]
"""

import sys
from dataclasses import replace

import numpy as np
import skfem
import sympy as sp
from skfem.helpers import dot, grad

import symfex
from symfex import Boundary, Box, Problem

x, y = sp.symbols("x y")
u = sp.Function("u")
CONTRAST, CENTER, RADIUS = 10, (0.45, 0.5), 0.3


def graded(ends, count):
    """Crowded toward each of the ends, where the solution is singular."""
    half = np.linspace(0, 1, count + 1)[:-1] ** 4 / 2
    shares = np.r_[half, 0.5, 1 - half[:0:-1]]
    return np.r_[
        np.concatenate([a + (b - a) * shares for a, b in zip(ends, ends[1:], strict=False)]), 1
    ]


def tensor(xs, ys):
    return lambda level: skfem.Basis(
        skfem.MeshTri.init_tensor(graded(xs, 8 * level), graded(ys, 8 * level)),
        skfem.ElementTriP3(),
    )


def around_the_circle(level):
    """Quadratic triangles. The square of half the size is bent into the circle."""
    mesh = skfem.MeshTri2.from_mesh(skfem.MeshTri.init_sqsymmetric().refined(5 + level))
    places = 2 * mesh.doflocs - 1
    ring = np.abs(places).max(0)
    edge = places / np.maximum(ring, 1e-300)
    center = np.array(CENTER)[:, None]
    circle = center + RADIUS * edge / np.maximum(np.linalg.norm(edge, axis=0), 1e-300)
    inner = center + 2 * ring * (2 * ring * (circle - center) + (1 - 2 * ring) * RADIUS * edge / 2)
    outer = (2 - 2 * ring) * circle + (2 * ring - 1) * (edge + 1) / 2
    bent = replace(mesh, doflocs=np.where(ring <= 0.5, inner, outer))
    return skfem.Basis(bent, skfem.ElementTriP2())


CASES = {
    "straight": (x > 0.37, tensor([0, 0.37, 1], [0, 1])),
    "square": (
        (abs(x - 0.5) < 0.2) & (abs(y - 0.45) < 0.2),
        tensor([0, 0.3, 0.7, 1], [0, 0.25, 0.65, 1]),
    ),
    "circle": ((x - CENTER[0]) ** 2 + (y - CENTER[1]) ** 2 < RADIUS**2, around_the_circle),
}


def problem_of(inside, contrast=CONTRAST):
    f, k = u(x, y), sp.Piecewise((contrast, inside), (1, True))
    flux = sp.Derivative(k * f.diff(x), x) + sp.Derivative(k * f.diff(y), y)
    return Problem(sp.Eq(-flux, 1), Box({x: (0, 1), y: (0, 1)}), conditions=[Boundary(f)])


def by_elements(inside, basis, contrast=CONTRAST):
    """The vertices, and the values there."""
    is_inside = sp.lambdify((x, y), inside)
    stiffness = skfem.BilinearForm(
        lambda a, b, w: (
            np.where(is_inside(*w.x.mean(2, keepdims=True)), contrast, 1) * dot(grad(a), grad(b))
        )
    ).assemble(basis)
    load = skfem.LinearForm(lambda b, _: 1.0 * b).assemble(basis)
    values = skfem.solve(*skfem.condense(stiffness, load, D=basis.get_dofs()))
    vertices = basis.nodal_dofs[0]
    return basis.doflocs[:, vertices].T.clip(0, 1), values[vertices]


def main(names):
    print(
        "| Interface | Seconds | Estimate | Root mean square | Largest | The peer's last change |"
    )
    print("|---|---|---|---|---|---|")
    for name in names or CASES:
        inside, basis = CASES[name]
        (few, rough), (points, values) = (by_elements(inside, basis(level)) for level in (1, 2))
        fine = dict(zip(map(tuple, points.round(11)), values, strict=True))
        change = max(
            abs(fine.get(tuple(p), v) - v) for p, v in zip(few.round(11), rough, strict=True)
        )
        solution = symfex.solve(problem_of(inside))
        gaps, peak = np.abs(solution(points) - values), values.max()
        sizes = [np.sqrt(np.mean(gaps**2)) / peak, gaps.max() / peak, change / peak]
        cells = [f"{size:.1e}" for size in (solution.error_estimate, *sizes)]
        print(f"| {name} | {solution.seconds:.0f} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
