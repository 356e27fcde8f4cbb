import json
import signal
import subprocess
import sys
import time

import pytest

import symfex


@pytest.mark.parametrize(
    ("sign", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_a_stopped_run_opens_and_resumes(cli, tmp_path, sign, code):
    command = [
        sys.executable,
        "-m",
        "symfex",
        "solve",
        "torsion_square",
        "--blind",
        "--out",
        "run",
        "--time-limit",
        "150",
    ]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while not (tmp_path / "run").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(sign)
    assert process.returncode == code
    stopped = symfex.load(tmp_path / "run")
    resumed = json.loads(cli("solve", "--resume", "run", "--max-candidates", 100, "--json").stdout)
    assert resumed["residual"] <= max(stopped.residuals.values())
    assert resumed["candidates_scored"] == stopped.scored + 100
