"""Run the `symfex` command as a user does, and measure the whole process."""

import json
import os
import subprocess
import sys
import tempfile
import time

PAPER = ("poisson", "reaction_diffusion", "semilinear")


def solve(*arguments):
    """The --json summary, with the process's `wall` seconds and peak `megabytes`."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "symfex",
            "solve",
            *map(str, arguments),
            "--json",
            "--out",
            folder,
        ]
        start = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process:
            output = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
        return {
            **json.loads(output),
            "wall": time.perf_counter() - start,
            "megabytes": usage.ru_maxrss / 1024,
        }
