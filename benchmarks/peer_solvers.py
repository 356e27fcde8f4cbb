"""Established solvers on the hard cases, for measuring the time to a relative L2 error of 1e-6.

`PEERS` maps the stem of a case to the name of a peer and a generator function. The generator
yields ever finer runs. A run takes no arguments, solves from scratch, and returns a function from
points (n, columns in the order of the unknown's arguments) to values (n,) or (n, unknowns).

The peers are imported on first use, so call the coarsest run once before timing any.
"""

from collections.abc import Callable
from functools import partial

import numpy as np


def ladder(solve, resolutions):
    def runs():
        for resolution in resolutions:
            yield partial(solve, resolution)

    return runs


# SciPy: ordinary differential equations


def initial_value(rate, span, start, method="DOP853", columns=slice(None), scale=1e-2, **options):
    """The absolute tolerance is `scale` times the relative one."""

    def solve(tolerance):
        from scipy.integrate import solve_ivp

        path = solve_ivp(
            rate,
            span,
            start,
            method,
            rtol=tolerance,
            atol=tolerance * np.asarray(scale),
            dense_output=True,
            **options,
        )
        if not path.success:
            raise RuntimeError(path.message)
        return lambda points: path.sol(points[:, 0])[columns].T

    return "SciPy solve_ivp", ladder(solve, 10.0 ** -np.arange(3, 14))


def lane_emden(x, s):
    """At the centre, 2 u' / x tends to 2 u''."""
    return [s[1], -2 * s[1] / x - s[0] ** 3 if x else -(s[0] ** 3) / 3]


def lotka_volterra(_, s):
    r, p = s
    return [40 * r - 160 * r * p, 80 * r * p - 21.2 * p]


def pendulum(_, s):
    return [s[1], 10 + (np.pi / 2 - s[0]) / 4 - s[1] - 10 * np.sin(s[0])]


def robertson(_, s):
    u, v, w = s
    return [-0.04 * u + 1e4 * v * w, 0.04 * u - 1e4 * v * w - 3e7 * v**2, 3e7 * v**2]


def robertson_jacobian(_, s):
    _, v, w = s
    return np.array(
        [[-0.04, 1e4 * w, 1e4 * v], [0.04, -1e4 * w - 6e7 * v, -1e4 * v], [0, 6e7 * v, 0]]
    )


def collocate(rate, ends, x, guess, tolerance):
    from scipy.integrate import solve_bvp

    path = solve_bvp(
        rate,
        lambda a, b: [a[0] - ends[0], b[0] - ends[1]],
        x,
        guess,
        tol=tolerance,
        max_nodes=10**5,
    )
    if not path.success:
        raise RuntimeError(path.message)
    return path


def carrier(tolerance):
    """The first guess selects the same solution as the reference."""

    def rate(x, s):
        return [s[1], 100 * (1 - 2 * (1 - x**2) * s[0] - s[0] ** 2)]

    x = np.linspace(-1, 1, 401)
    path = collocate(rate, (0, 0), x, [2 * (x**2 - 1), 4 * x], tolerance)
    return lambda points: path.sol(points[:, 0])[0]


def corner_layers(tolerance):
    """By continuation in the small parameter."""
    x = np.linspace(0, 1, 41)
    guess = [(2 * x - 1) / 3, np.full_like(x, 2 / 3)]
    for eps, tol in [(0.1, 1e-2), (0.01, 1e-2), (0.001, tolerance)]:
        path = collocate(
            lambda _, s, eps=eps: [s[1], s[0] * (1 - s[1]) / eps], (-1 / 3, 1 / 3), x, guess, tol
        )
        x, guess = path.x, path.y
    return lambda points: path.sol(points[:, 0])[0]


def boundary_value(solve):
    return "SciPy solve_bvp", ladder(solve, 10.0 ** -np.arange(2, 10))


# py-pde: one space variable and time


def evolution(rate, start, bounds, bc="periodic", time_first=False):
    """py-pde's second-order differences on a uniform grid, with Radau steps from t = 0 to 1.

    `rate(u, slope, second)` gets the values and the two difference operators. These come from
    py-pde's SciPy backend, as Numba would compile again for every grid. solve_ivp is called
    directly: py-pde's wrapper of it has no dense output and restarts at every stored time. Cubic
    interpolation in space keeps the error that of the scheme.
    """
    periodic = bc == "periodic"

    def solve(cells):
        from pde import CartesianGrid, ScalarField
        from scipy import sparse
        from scipy.integrate import solve_ivp

        grid = CartesianGrid([bounds], cells, periodic=periodic)
        conditions = grid.get_boundary_conditions(bc)
        field, x = ScalarField(grid), grid.axes_coords[0]

        def operator(name):
            kernel = grid.make_operator_no_bc(name, backend="scipy")
            shape = (1, cells) if name == "gradient" else (cells,)

            def apply(values):
                field.data = values
                field.set_ghost_cells(conditions)
                out = np.empty(shape)
                kernel(field._data_full, out)  # noqa: SLF001 (the ghost cells have no other name)
                return out.ravel()

            return apply

        slope, second = operator("gradient"), operator("laplace")
        offsets = [-1, 0, 1, *([1 - cells, cells - 1] if periodic else [])]
        tolerance = np.clip(10 / cells**2, 1e-8, 1e-4)
        path = solve_ivp(
            lambda _, u: rate(u, slope, second),
            (0, 1),
            start(x),
            "Radau",
            jac_sparsity=sparse.diags([1.0] * len(offsets), offsets, (cells, cells)),
            rtol=tolerance,
            atol=tolerance,
            dense_output=True,
        )
        if not path.success:
            raise RuntimeError(path.message)

        def values(points):
            where, when = points.T[::-1] if time_first else points.T
            position = (where - x[0]) / grid.discretization[0]
            first = np.floor(position).astype(int) - 1
            if not periodic:
                first = np.clip(first, 0, cells - 4)
            nodes = np.arange(4)
            weights = np.vander(position - first, 4) @ np.linalg.inv(np.vander(nodes))
            near = [path.sol(t)[(k + nodes) % cells] for t, k in zip(when, first, strict=True)]
            return (weights * near).sum(1)

        return values

    return "py-pde", ladder(solve, [2**k for k in range(8, 17)])


# scikit-fem: two space variables


def elliptic(coarse, wall, source, diffusion=1.0, wind=(0.0, 0.0), convex=True):
    """Quartic triangles for -diffusion laplacian(u) + wind . grad(u) = source, with u = wall.

    Each run refines from the coarse mesh until it has the given number of unknowns, by bulk
    marking on the residual estimator: that of the L2 norm on a convex domain, else of the energy.
    """
    power = 2 if convex else 0

    def solve(unknowns):
        import skfem
        from skfem.helpers import dot

        element = skfem.ElementTriP4()

        def drift(u):
            return wind[0] * u.grad[0] + wind[1] * u.grad[1]

        @skfem.BilinearForm
        def operator(u, v, _):
            return diffusion * dot(u.grad, v.grad) + drift(u) * v

        @skfem.LinearForm
        def load(v, w):
            return w.f * v

        @skfem.Functional
        def jump(w):
            return w.h ** (1 + power) * (diffusion * dot(w.a.grad - w.b.grad, w.n)) ** 2

        def estimate(basis, u, f):
            mesh, field = basis.mesh, basis.interpolate(u)
            # The gradient is a polynomial on each triangle: fit it there, and differentiate.
            fit = np.linalg.pinv([element.lbasis(basis.X, k)[0] for k in range(basis.Nbfun)])
            slopes = field.grad @ fit
            second = sum(
                (slopes[:, :, k, None] * shape.grad).sum(0)
                for k, (shape,) in enumerate(basis.basis)
            )
            residual = f + diffusion * second - drift(field)
            inside = (2 * basis.dx.sum(1)) ** (1 + power / 2) * (residual**2 * basis.dx).sum(1)
            a, b = (skfem.InteriorFacetBasis(mesh, element, side=side) for side in (0, 1))
            edges = np.zeros(mesh.nfacets)
            edges[a.find] = jump.elemental(a, a=a.interpolate(u), b=b.interpolate(u))
            return inside + edges[mesh.t2f].sum(0) / 2

        mesh = coarse(skfem.MeshTri)
        while True:
            basis = skfem.Basis(mesh, element)
            f = source(*np.asarray(basis.global_coordinates()))
            fixed, u = basis.get_dofs().all(), basis.zeros()
            u[fixed] = wall(*basis.doflocs[:, fixed])
            system = operator.assemble(basis), load.assemble(basis, f=f)
            u = skfem.solve(*skfem.condense(*system, x=u, D=fixed))
            if unknowns <= basis.N:
                break
            errors = estimate(basis, u, f)
            order = np.argsort(-errors)
            count = np.searchsorted(np.cumsum(errors[order]), 0.9 * errors.sum()) + 1
            # At least a tenth, or a point singularity would take very many passes.
            mesh = mesh.refined(order[: max(count, len(order) // 10)])
            # Neighbours agree on the order of an edge's unknowns only if vertices are sorted.
            mesh = skfem.MeshTri(mesh.p, mesh.t, sort_t=True)

        def values(points):
            parts = np.array_split(points, len(points) // 200 + 1)
            return np.concatenate([basis.probes(part.T) @ u for part in parts])

        return values

    return "scikit-fem", ladder(solve, [round(1000 * 2 ** (k / 2)) for k in range(17)])


def square(low, high):
    ticks = np.linspace(low, high, 5)
    return lambda triangles: triangles.init_tensor(ticks, ticks)


def graded_square(triangles):
    """Graded to the centre: the estimator misses the quadrature error of a source like 1 / r."""
    mesh = square(0, 1)(triangles)
    for _ in range(12):
        mesh = mesh.refined(np.flatnonzero((mesh.p[:, mesh.t] == 0.5).all(0).any(0)))
    return triangles(mesh.p, mesh.t, sort_t=True)


def l_shape(triangles):
    mesh = square(-1, 1)(triangles)
    return mesh.remove_elements(mesh.elements_satisfying(lambda p: (p[0] > 0) & (p[1] < 0)))


def layer(x, y):
    return np.expm1(10 * (x - 1)) * np.expm1(10 * (y - 1)) * np.cos(np.pi * (x + y))


def layer_source(x, y):
    p, q = np.exp(10 * (x - 1)), np.exp(10 * (y - 1))
    a, b = 1 - p, 1 - q
    even = np.pi**2 * a * b / 5 - 10 * p * b
    odd = -np.pi * (2 * p * b + 2 * q * a + 3 * a * b)
    return even * np.cos(np.pi * (x + y)) + odd * np.sin(np.pi * (x + y))


def corner(x, y):
    return np.hypot(x, y) ** (2 / 3) * np.sin(np.pi / 2 + 2 / 3 * np.arctan2(-x - y, y - x))


def front(x, y):
    return np.arctan(50 * (np.hypot(x - 0.5, y - 0.5) - 0.25))


def front_source(x, y):
    r = np.hypot(x - 0.5, y - 0.5)
    s = 50 * (r - 0.25)
    return 5000 * s / (1 + s**2) ** 2 - 50 / (r * (1 + s**2))


PEERS: dict[str, tuple[str, Callable]] = {
    "allen_cahn": evolution(
        lambda u, _, second: 1e-4 * second(u) + 5 * u * (1 - u**2),
        lambda x: x**2 * np.cos(np.pi * x),
        (-1, 1),
    ),
    "burgers_shock": evolution(
        lambda u, slope, second: second(u) / (100 * np.pi) - slope(u**2) / 2,
        lambda x: -np.sin(np.pi * x),
        (-1, 1),
        bc={"value": 0},  # u**2 vanishes there too
    ),
    "carrier": boundary_value(carrier),
    "cash_25_corner_layers": boundary_value(corner_layers),
    "convection_fast": evolution(lambda u, slope, _: -40 * slope(u), np.sin, (0, 2 * np.pi)),
    "heated_wall": evolution(
        lambda u, _, second: second(u),
        lambda x: np.full_like(x, 300),
        (0, 1),
        bc={"x-": {"derivative": 5e4}, "x+": {"derivative": 0}},  # along the outward normal
        time_first=True,
    ),
    "lane_emden_three": initial_value(lane_emden, (0, 10), [1, 0], columns=0),
    "lotka_volterra": initial_value(lotka_volterra, (0, 1), [0.5, 0.075]),
    "nist_boundary_layer": elliptic(square(-1, 1), layer, layer_source, 0.1, (2, 1)),
    "nist_reentrant_corner": elliptic(l_shape, corner, lambda x, _: 0 * x, convex=False),
    "nist_wave_front": elliptic(graded_square, front, front_source),
    "reaction_diffusion_periodic": evolution(
        lambda u, _, second: 5 * second(u) + 5 * u * (1 - u),
        lambda x: np.exp(-8 * (x - np.pi) ** 2 / np.pi**2),
        (0, 2 * np.pi),
    ),
    "robertson": initial_value(
        robertson, (0, 1e5), [1, 0, 0], "LSODA", scale=[1e-2, 1e-7, 1e-2], jac=robertson_jacobian
    ),
    "whirling_pendulum": initial_value(pendulum, (0, 10), [np.pi / 8, 0], columns=0),
}
