"""Runs that hold a TransNet on cells."""

import base64
import json
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from building import solution_of, u, v, x, y

import symfex
from symfex import Box, Problem, RunError
from symfex.expression.nodes import OnCells, Variable
from symfex.expression.symbolic import to_sympy
from symfex.runs import folder
from symfex.transnet.cells import Cells, legendre_modes, products_up_to

# A hanging node at (0.5, 0.5), and no cell at the top right.
LOWS = np.array([[0, 0], [0.5, 0], [0.5, 0.5]])
HIGHS = np.array([[0.5, 1], [1, 0.5], [0.75, 1]])


@pytest.fixture(scope="module")
def system():
    problem = Problem([u(x, y).diff(x, 2) - v(x, y), v(x, y).diff(y)], Box({x: (0, 1), y: (0, 1)}))
    rng, modes, products = np.random.default_rng(0), legendre_modes(4), products_up_to(4, 2)
    trees = tuple(
        OnCells(
            Cells(modes, products, LOWS.copy(), HIGHS.copy(), rng.normal(size=(3, 15)), matched),
            (Variable(0), Variable(1)),
        )
        for matched in [(2, 0), (0, 1)]
    )
    exprs = [to_sympy(tree, problem.space) for tree in trees]
    return replace(solution_of(problem, *exprs, trees=trees), error_bound=1 / 3, seeds=[trees])


def test_cells_come_back_bit_for_bit(system, tmp_path):
    loaded = symfex.load(system.save(tmp_path))
    assert loaded.exprs == system.exprs and sp.sympify(loaded.tree) == system.expr
    assert loaded.error_bound == 1 / 3 and loaded.candidates[0].expr == system.expr
    points = np.random.default_rng(0).uniform(0, 1, (100, 2))
    for found, wanted in zip(loaded.seeds[0], system.tree.roots, strict=True):
        found, wanted = found.network, wanted.network
        assert found is not wanted and (found.id, found.matched) == (wanted.id, wanted.matched)
        assert np.array_equal(found(points, (1, 0)), wanted(points, (1, 0)), equal_nan=True)


def test_shared_arrays_are_stored_once(system, tmp_path):
    record = json.loads((system.save(tmp_path) / "run.json").read_text())
    assert (len(record["cells"]), len(record["arrays"])) == (2, 9)


def test_format_1_has_no_bound():
    assert symfex.load(Path(__file__).parents[1] / "fixtures/format-1/pendulum").error_bound is None


def test_arrays_have_a_size_limit_of_their_own(system, tmp_path, monkeypatch):
    size = (system.save(tmp_path) / "run.json").stat().st_size
    monkeypatch.setattr(folder, "MAX_BYTES", size - 1000)
    assert symfex.load(tmp_path).exprs == system.exprs
    for limit in ("MAX_BYTES", "MAX_BYTES_WITH_ARRAYS"):
        with monkeypatch.context() as patch, pytest.raises(RunError, match="too large"):
            patch.setattr(folder, limit, 1000)
            symfex.load(tmp_path)


def _array(name, values):
    def change(record):
        data = np.array(values, "<f8").tobytes()
        record["arrays"][record["cells"][0][name]] = {
            "shape": np.shape(values),
            "crc32": zlib.crc32(data),
            "base64": base64.b64encode(data).decode(),
        }

    return change


def _call(record):
    return next(node for node in record["nodes"] if node[0] == "TN")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r["arrays"][0].update(base64="AAAA" + r["arrays"][0]["base64"][4:-8]), "shape"),
        (lambda r: r["arrays"][0].update(base64="BBBB" + r["arrays"][0]["base64"][4:]), "checksum"),
        (lambda r: r["arrays"][0].update(base64="?"), "damaged"),
        (lambda r: r["arrays"][0].update(shape=[-1]), "shape"),
        (lambda r: r["cells"][0].update(lows=-1), "row number"),
        (lambda r: r["cells"][0].update(lows=99), "damaged"),
        (lambda r: r["cells"][0].update(matched=[1]), "matched order"),
        (lambda r: r.pop("arrays"), "damaged"),
        (lambda r: r["result"].update(error_bound=-1), "bound"),
        (lambda r: r["result"]["tree"][0]["children"].pop(), "number of inputs"),
        (lambda r: _call(r)[1].update(orders=[0, -1]), "order of derivative"),
        (_array("coefficients", np.ones((2, 15))), "fit together"),
        (_array("products", np.full((15, 2), 5)), "not there"),
        (_array("highs", LOWS), "empty"),
        (_array("highs", HIGHS * np.inf), "not finite"),
        (_array("highs", np.ones((3, 2))), "overlap"),
    ],
    ids=range(16),
)
def test_damage_is_reported(system, tmp_path, change, message):
    file = system.save(tmp_path) / "run.json"
    change(record := json.loads(file.read_text()))
    file.write_text(json.dumps(record))
    with pytest.raises(RunError, match=f"is damaged.*{message.replace('damaged', '')}"):
        symfex.load(tmp_path)
