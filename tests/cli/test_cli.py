import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import symfex

FIXTURES = Path(__file__).parents[1] / "fixtures"

KEYS = {"status", "expression", "latex", "residual", "relative_l2_error", "seed", "seconds", "run"}


def test_from_a_new_file_to_code(cli, tmp_path):
    assert cli("new", "rod").returncode == 0 and cli("new", "rod").returncode == 2
    with open(tmp_path / "rod.py", "a") as file:
        file.write("print('chatter')\n")
    summary = json.loads(cli("solve", "rod.py", "--set", "nu=0.1", "--seed", 3, "--json").stdout)
    assert summary.keys() >= KEYS and summary["relative_l2_error"] is None
    assert (summary["status"], summary["seed"]) == ("proved", 3) and summary[
        "expression"
    ] == "exp(-pi**2*t/10)*sin(pi*x)"
    assert "double u(const double *x)" in cli("export", summary["run"], "--to", "c").stdout
    assert (
        cli("plot", summary["run"]).returncode == 0
        and (tmp_path / summary["run"] / "solution.png").exists()
    )
    assert (
        "exp(-pi**2*t/10)*cos(pi*x)"
        in cli("repl", summary["run"], input="1/0\nsolution.expr.diff(x)\n").stdout
    )
    refused = cli("solve", "rod.py", "--out", summary["run"])
    assert refused.returncode == 2 and "already holds a run" in refused.stderr


def test_check_exit_codes(cli):
    assert cli("check", "starter", "exp(-nu*pi**2*t)*sin(pi*x)").returncode == 0
    refuted = cli("check", "starter", "-x*t", "--json")
    assert refuted.returncode == 1 and len(json.loads(refuted.stdout)["point"]) == 2


def test_check_verifies_a_saved_run_again(cli, tmp_path):
    record = json.loads((FIXTURES / "format-1" / "semilinear" / "run.json").read_text())
    (tmp_path / "good.json").write_text(json.dumps(record))
    assert json.loads(cli("check", "good.json", "--json").stdout)["status"] == "proved"
    record["result"]["formulas"] = [record["problem"]["domain"]["box"][0][1]]
    (tmp_path / "bad.json").write_text(json.dumps(record))
    assert cli("check", "bad.json").returncode == 1


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x = (\n", [], "line 1: syntax error"),
        ("x = 1\n1/0\n", [], "line 2: ZeroDivisionError"),
        ("x = 1\n", [], "defines no `problem`"),
        (None, ["--operators", "papr"], "Did you mean 'paper'"),
        (None, ["--out", "bad.py/run"], "Cannot write"),
        (None, ["--time-limit", "-1"], "time_limit"),
    ],
)
def test_a_mistake_gets_one_message(cli, tmp_path, text, options, message):
    (tmp_path / "bad.py").write_text(text or "")
    result = cli("solve", "bad.py" if text else "poisson", *options)
    assert result.returncode == 2 and message in result.stderr
    assert len(result.stderr.splitlines()) == 1 and not result.stdout


def test_debug_shows_the_traceback(cli):
    assert "Traceback" in cli("solve", "missing.py", "--debug").stderr


def test_a_plain_narrow_ascii_terminal(cli, tmp_path):
    cli("new", "rod")
    file = tmp_path / "rod.py"
    file.write_text(file.read_text().replace('"x t"', '"θ t"'), encoding="utf-8")
    environment = {
        **os.environ,
        "NO_COLOR": "1",
        "COLUMNS": "20",
        "LC_ALL": "C",
        "PYTHONIOENCODING": "ascii",
    }
    result = cli("solve", "rod.py", env=environment)
    assert (
        result.returncode == 0
        and "exp(-2*pi**2*t/5)" in result.stdout
        and "\x1b" not in result.stdout
    )


def test_help_and_export_do_not_import_torch(solved, tmp_path):
    solved("poisson").save(tmp_path)
    for arguments in (["--help"], ["export", str(tmp_path), "--to", "torch"]):
        result = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "symfex", *arguments],
            capture_output=True,
            text=True,
        )
        assert (
            result.returncode == 0 and " click" in result.stderr and " torch" not in result.stderr
        )


def test_version(cli):
    assert symfex.__version__ in cli("--version").stdout
