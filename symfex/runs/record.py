"""A `Result` as one JSON object, and back. docs/run-format.md describes it."""

import math
import platform
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from symfex.expression.nodes import Trees
from symfex.problem.domains import Ball, Boundary, Box, Domain, Region
from symfex.problem.problem import Problem
from symfex.problem.spelling import short
from symfex.problem.symmetry import require_supported_size
from symfex.problem.typesetting.text import plain
from symfex.proof.status import Status
from symfex.result.data import EARLIER_CHECKER, SEARCH, Candidate, General, Result
from symfex.result.reference import Reference, exact_formulas
from symfex.result.tree import Tree
from symfex.runs.cells import read_cells
from symfex.runs.expressions import ExpressionReader, ExpressionWriter
from symfex.runs.trees import read_pool, read_tree, write_pool, write_tree
from symfex.settings import Settings
from symfex.version import __version__

FORMAT, FORMAT_VERSION = "symfex-run", 3
_FIGURES = ("relative_l2_error", "tree_error", "error_estimate", "error_bound")


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("sympy", "numpy", "scipy", "torch")}
    return {"symfex": __version__, "python": platform.python_version(), **libraries}


def finite(number: float | None) -> float | None:
    """JSON has no infinity."""
    return number if number is not None and math.isfinite(number) else None


def to_record(solution: Result) -> dict[str, Any]:
    write = ExpressionWriter()

    def trees(roots: Trees) -> list[Any]:
        return [write_tree(root, write) for root in roots]

    general, reference = solution.general, solution.reference
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "versions": _versions(),
        "settings": {
            **asdict(solution.settings),
            "time_limit": finite(solution.settings.time_limit),
        },
        "result": {
            "status": str(solution.status),
            "text": {str(unknown): plain(expr) for unknown, expr in solution.exprs.items()},
            "formulas": [write(expr) for expr in solution.formulas],
            "residuals": solution.residuals,
            **{name: finite(getattr(solution, name)) for name in _FIGURES},
            "warnings": solution.warnings,
            "assumptions": [write(relation) for relation in solution.needs],
            "found_by": solution.found_by,
            "general": general
            and {
                "symbols": [write(symbol) for symbol in general.symbols],
                "formulas": [write(expr) for expr in general.exprs.values()],
                "eigenvalue": write.optional(general.eigenvalue),
                "assumptions": [write(relation) for relation in general.assumptions],
                "has_constants": general.has_constants,
            },
            "tree": trees(solution.tree.roots),
        },
        "problem": _write_problem(solution.problem, write),
        "candidates": [
            {"size": c.size, "residual": c.residual, "tree": trees(c.tree.roots)}
            for c in solution.candidates
        ],
        "search": {
            "seconds": solution.seconds,
            "timings": solution.timings,
            "scored": solution.scored,
            "interrupted": solution.interrupted,
            "history": solution.history,
            "operators": solution.pool and write_pool(solution.pool, write),
            "pool": [trees(roots) for roots in solution.seeds],
        },
        "reference": reference
        and {
            "seed": reference.seed,
            "values": {str(k): v.real.tolist() for k, v in reference.values.items()},
            "imaginary": {
                str(k): v.imag.tolist() for k, v in reference.values.items() if np.iscomplexobj(v)
            },
        },
        "nodes": write.nodes,
        "networks": write.networks,
        "cells": write.cells.rows,
        "arrays": write.cells.arrays,
    }


def _migrated(record: dict[str, Any]) -> dict[str, Any]:
    if record["format_version"] == 1:
        result = record["result"]
        general = result["general"] and {**result["general"], "assumptions": []}
        notes = [*result["warnings"], EARLIER_CHECKER]
        result = {**result, "general": general, "warnings": notes, "error_bound": None}
        record = {**record, "result": result, "cells": [], "arrays": []}
    return record


def from_record(record: dict[str, Any]) -> Result:
    record = _migrated(record)
    cells = read_cells(record["cells"], record["arrays"])
    read = ExpressionReader(record["nodes"], record["networks"], cells)
    problem = _read_problem(record["problem"], read)
    require_supported_size(problem.space)
    result, search, general, reference = (
        record["result"],
        record["search"],
        record["result"]["general"],
        record["reference"],
    )
    formulas = [read(position) for position in result["formulas"]]
    has_eigenvalue = problem.eigenvalue is not None
    if len(formulas) != len(problem.unknowns) + has_eigenvalue:
        raise ValueError("the formulas do not match the unknowns")

    figures: dict[str, Any] = {name: result[name] and float(result[name]) for name in _FIGURES}
    if figures["error_bound"] is not None and not 0 <= figures["error_bound"] < math.inf:
        raise ValueError("the error bound is negative or not finite")

    def roots(stored: list[Any]) -> Trees:
        return tuple(read_tree(root, read) for root in stored)

    def tree(stored: list[Any]) -> Tree:
        is_in_parts = len(stored) == 2 * len(problem.unknowns) + has_eigenvalue
        return Tree(roots(stored), problem.space, tuple(map(str, problem.unknowns)), is_in_parts)

    return Result(
        problem,
        Status(result["status"]),
        dict(zip(problem.unknowns, formulas, strict=False)),
        formulas[-1] if has_eigenvalue else None,
        tree(result["tree"]),
        [
            Candidate(tree(stored["tree"]), float(stored["residual"]))
            for stored in record["candidates"]
        ],
        {str(label): float(value) for label, value in result["residuals"].items()},
        Settings(
            **{**record["settings"], "time_limit": record["settings"]["time_limit"] or math.inf}
        ),
        **figures,
        general=general
        and General(
            tuple(map(read, general["symbols"])),
            dict(zip(problem.unknowns, map(read, general["formulas"]), strict=True)),
            read.optional(general["eigenvalue"]),
            tuple(map(read, general["assumptions"])),
            bool(general.get("has_constants")),
        ),
        needs=tuple(map(read, result.get("assumptions", ()))),
        found_by=str(result.get("found_by", SEARCH)),
        warnings=[str(warning) for warning in result["warnings"]],
        seconds=float(search["seconds"]),
        timings={str(name): float(value) for name, value in search["timings"].items()},
        scored=int(search["scored"]),
        history=[(int(n), float(seconds), float(loss)) for n, seconds, loss in search["history"]],
        interrupted=bool(search["interrupted"]),
        pool=search["operators"] and read_pool(search["operators"], read),
        seeds=[roots(stored) for stored in search["pool"]],
        reference=reference
        and Reference(
            _read_values(reference),
            problem.space,
            int(reference["seed"]),
            has_eigenvalue,
        ),
    )


def _read_values(reference: dict[str, Any]) -> dict[int, np.ndarray]:
    values = {int(k): np.array(v, float) for k, v in reference["values"].items()}
    imaginary = reference.get("imaginary", {}).items()
    return values | {int(k): values[int(k)] + 1j * np.array(v, float) for k, v in imaginary}


def _write_problem(problem: Problem, write: ExpressionWriter) -> dict[str, Any]:
    conditions = [
        {"equation": write(c.equation), "boundary": True, "where": write.optional(c.where)}
        if isinstance(c, Boundary)
        else {"equation": write(c)}
        for c in problem.conditions
    ]
    exact = exact_formulas(problem)
    return {
        "text": [short(equation) for equation in problem.equations],
        "equations": [write(equation) for equation in problem.equations],
        "domain": _write_domain(problem.domain, write),
        "time": problem.time and [write(part) for part in problem.time],
        "conditions": conditions,
        "eigenvalue": write.optional(problem.eigenvalue),
        "mode": write(problem.mode),
        "is_complex": problem.is_complex,
        "assume": [write(relation) for relation in problem.assume],
        "near": [[write(key), write(value)] for key, value in problem.near.items()],
        "exact": [write.optional(None if e is None or e.has(AppliedUndef) else e) for e in exact],
    }


def _write_domain(domain: Domain, write: ExpressionWriter) -> dict[str, Any]:
    if isinstance(domain, Ball):
        return {
            "ball": [write(c) for c in domain.coordinates],
            "radius": write(domain.radius),
            "center": [write(c) for c in domain.center],
        }
    if isinstance(domain, Region):
        return {
            **_write_domain(domain.box, write),
            "inequalities": [write(i) for i in domain.inequalities],
        }
    return {"box": [[write(key), *map(write, bounds)] for key, bounds in domain.bounds.items()]}


def _read_problem(stored: dict[str, Any], read: ExpressionReader) -> Problem:
    shape = stored["domain"]
    domain: Domain
    if "ball" in shape:
        domain = Ball(
            [read(c) for c in shape["ball"]],
            read(shape["radius"]),
            [read(c) for c in shape["center"]],
        )
    else:
        box = Box({read(key): (read(low), read(high)) for key, low, high in shape["box"]})
        domain = Region(box, *map(read, shape["inequalities"])) if "inequalities" in shape else box
    conditions = [
        Boundary(read(c["equation"]), read.optional(c["where"]))
        if c.get("boundary")
        else read(c["equation"])
        for c in stored["conditions"]
    ]
    time = stored["time"] and tuple(map(read, stored["time"]))
    problem = Problem(
        [read(e) for e in stored["equations"]],
        domain,
        time,
        conditions,
        read.optional(stored["eigenvalue"]),
        mode=read(stored["mode"]) if "mode" in stored else 1,
        assume=[read(relation) for relation in stored.get("assume", ())],
        near={read(key): read(value) for key, value in stored.get("near", ())},
    )
    exact: dict[Any, sp.Basic] = {
        u: read(e) for u, e in zip(problem.unknowns, stored["exact"], strict=True) if e is not None
    }
    problem.exact = exact or None
    problem.is_complex |= bool(stored.get("is_complex"))
    return problem
