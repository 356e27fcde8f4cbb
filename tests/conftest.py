import subprocess
import sys
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

import symfex
from symfex.search import workers

# The tests fill the cores already, and the result does not depend on the workers.
workers.usable_cores = lambda: 1

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def solved():
    """A bundled problem's solution, found once."""

    @cache
    def solve(name, lift=True, candidates=20_000, **parameters):
        problem = symfex.load_problem(name, **parameters)
        return symfex.solve(problem, lift=lift, max_candidates=candidates, time_limit=200)

    return solve


@pytest.fixture
def cli(tmp_path):
    def run(*arguments, **options):
        command = [sys.executable, "-m", "symfex", *map(str, arguments)]
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=200, **options
        )

    return run
