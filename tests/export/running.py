"""Run exported code in each language. Every runner gives (points, 1 + columns) complex numbers."""

import numpy as np
import pytest
import torch
from test_export import needs, run


def _printed(text, points):
    return np.array(text.split(), float).reshape(len(points), -1, 2) @ [1, 1j]


def in_python(language, solution, points, values, _folder):
    exec(solution.code(language, gradient=True), names := {})
    return np.c_[names["u"](points, *values), names["u_gradient"](points, *values)]


def in_a_module(_language, solution, points, values, _folder):
    module = solution.to_torch(**dict(zip(map(str, solution.parameters), values, strict=True)))
    inputs = torch.tensor(points, requires_grad=True)
    found = module(inputs) + 0j
    real, imaginary = (
        torch.autograd.grad(part.sum(), inputs, retain_graph=True)[0]
        for part in (found.real, found.imag)
    )
    return np.c_[found.detach(), real + 1j * imaginary]


def in_c(language, solution, points, values, folder):
    kind, size = "double complex" if solution.is_complex else "double", points.shape[1]
    lines = [
        "#include <complex.h>",
        "#include <stdio.h>",
        f"int main(void) {{ {kind} g[{size + 1}];",
    ]
    for point in points.tolist():
        given = ", ".join([f"(double[]){{{str(point)[1:-1]}}}", *map(str, values)])
        lines += [f"g[0] = u({given}); u_gradient({given}, g + 1);"]
        lines += [f'printf("%.17g %.17g ", creal(g[{k}]), cimag(g[{k}]));' for k in range(size + 1)]
    (folder / "u.c").write_text(solution.code(language, gradient=True) + "\n".join(lines) + "}")
    run(folder, "gcc", "-std=c99", "-Wall", "-Werror", "u.c", "-o", "u", "-lm")
    return _printed(run(folder, "./u"), points)


def in_fortran(language, solution, points, values, folder):
    kind, count = "complex(8)" if solution.is_complex else "real(8)", points.shape[1] + 1
    lines = ["program main", "use symfex_solution", f"{kind} :: g({count})", "integer :: k"]
    for point in points.tolist():
        given = ", ".join([f"[{'d0, '.join(map(str, point))}d0]", *(f"{v}d0" for v in values)])
        lines += [f"g(1) = u({given})", f"call u_gradient({given}, g(2:))"]
        lines += [f"print *, (dble(g(k)), aimag(g(k) + (0d0, 0d0)), k = 1, {count})"]
    source = solution.code(language, gradient=True)
    (folder / "u.f90").write_text(source + "\n".join([*lines, "end program\n"]))
    run(folder, "gfortran", "-std=f2008", "u.f90", "-o", "u")
    return _printed(run(folder, "./u"), points)


def in_octave(language, solution, points, values, folder):
    (folder / "u.m").write_text(solution.code(language, gradient=True))
    np.savetxt(folder / "points", points)
    given = ", ".join(["load('points')", *map(str, values)])
    script = f"[v, g] = u({given}); t = [v g].'; printf('%.17g ', [real(t(:)) imag(t(:))]')"
    return _printed(run(folder, "octave", "-q", "--eval", script), points)


def in_julia(language, solution, points, values, folder):
    lines = []
    for point in points.tolist():
        given = ", ".join(map(str, [point, *values]))
        row = f"[u({given}); u_gradient({given})]"
        lines += [f'foreach(z -> print(real(z), " ", imag(z), " "), {row})']
    (folder / "u.jl").write_text(solution.code(language, gradient=True) + "\n".join(lines))
    return _printed(run(folder, "julia", "--startup-file=no", "-O0", "u.jl"), points)


# By language: the runner, and the program that it needs.
RUNNERS = {
    "numpy": (in_python, None),
    "torch": (in_python, None),
    "module": (in_a_module, None),
    "c": (in_c, "gcc"),
    "fortran": (in_fortran, "gfortran"),
    "matlab": (in_octave, "octave"),
    "julia": (in_julia, "julia"),
}


def needing():
    """Each language, to be skipped where its program is missing."""
    return [
        pytest.param(language, marks=[needs(program)] if program else [])
        for language, (_, program) in RUNNERS.items()
    ]
