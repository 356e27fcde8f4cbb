"""`symfex solve`."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from uuid import uuid4

from symfex.cli import display
from symfex.cli.inputs import assigned, chatter_to_stderr, open_problem
from symfex.deadline import Deadline
from symfex.errors import SymfexError
from symfex.runs.folder import require_writable
from symfex.settings import settings_from
from symfex.solution import Solution, load
from symfex.verbs.general import generalize, numbers_of
from symfex.verbs.solving import solve


def run(
    clock: Deadline,
    file: str | None,
    assignments: tuple[str, ...],
    settings: tuple[str, ...],
    no_lift: bool,
    general: tuple[str, ...],
    scheduler: str | None,
    out: str | None,
    overwrite: bool,
    resume: str | None,
    as_json: bool,
    operators: str | None,
    guess: str | None,
    **options: Any,
) -> Solution:
    # A background job inherits an ignored SIGINT, and `kill -INT` should still save its run.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    names = [name.strip() for text in general for name in text.split(",")]
    if file is None and (resume is None or assignments or general):
        raise SymfexError(
            "Name a problem file, as in: symfex solve problem.py. `symfex new` writes one."
        )
    earlier = load(resume) if resume else None
    given = {
        k: v for k, v in {**options, "lift": False if no_lift else None}.items() if v is not None
    } | assigned(settings)
    limit = settings_from(
        {**({"time_limit": earlier.settings.time_limit} if earlier else {}), **given}
    ).time_limit
    if resume and out is None:
        out, overwrite = str(Path(resume) if Path(resume).is_dir() else Path(resume).parent), True
    folder = Path(
        out or f"runs/{Path(file or '').stem}-{time.strftime('%Y%m%d-%H%M%S')}-{uuid4().hex[:4]}"
    )
    require_writable(folder, overwrite)
    with chatter_to_stderr(), display.showing_warnings(), _cluster(scheduler) as executor:
        if file is not None:
            problem_file, parameters = open_problem(file, assignments)
            problem = problem_file(**parameters)
            # A name that is a symbol already stays one unasked.
            names = [name for name in names if name not in map(str, problem.parameters)]
            numbers_of(problem_file, names, parameters)
        else:
            assert earlier is not None
            problem = earlier.problem
        with display.searching(problem) as progress:
            solution = solve(
                problem,
                operators=operators,
                guess=guess,
                executor=executor,
                out=folder,
                overwrite=overwrite,
                resume=earlier,
                progress=progress,
                elapsed=clock.elapsed,
                **given,
            )
            if names and not solution.interrupted:
                try:
                    solution = generalize(
                        solution,
                        problem_file,
                        names,
                        max(limit - clock.elapsed, 0.1),
                        **parameters,
                    )
                except KeyboardInterrupt:
                    solution = replace(solution, interrupted=True)
                solution.save(folder, overwrite=True)
    display.show_solution(solution, folder, as_json)
    return solution


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise SymfexError("--scheduler needs Dask: install symfex with its [dask] extra.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SymfexError(
            f"Cannot reach a Dask scheduler at {address}: {error}. Start one with `dask scheduler`."
        ) from error
    with client:
        yield client.get_executor(pure=False)
