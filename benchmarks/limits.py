"""Time limits and Ctrl-C on each kind of problem: python benchmarks/limits.py [KIND...]

A whole command may take 10% plus 2 s more than its limit. After Ctrl-C the run must open, and
`--resume` must end with a status and an estimated error that are no worse.
"""

import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from commands import solve

import symfex
from symfex.proof.status import Status

CASES = Path(__file__).parent / "cases"
# `--blind` and `--no-lift` keep a problem busy that would be proved at once.
KINDS = {
    "pieces": [CASES / "pieces/piecewise_circular_inclusion.py", "--no-lift"],
    "point source": ["point_charge_in_disc", "--blind"],
    "complex": ["complex_nls_soliton", "--blind"],
    "complex eigenvalue": [CASES / "wider/complex_eigenvalue.py"],
    "integral": [CASES / "wider/integral_kirchhoff_string.py", "--no-lift"],
    "modes": [CASES / "modes/mode_clamped_buckling.py"],
    "series": [CASES / "series/string_plucked_free_end.py"],
    "no series found": [CASES / "abbasi/p300.py"],
    "couplings": [CASES / "published_high_dim/hjb_van_der_pol.py", "--blind"],
    "learned shapes": [CASES / "published_high_dim/sine_gordon_two_body.py", "--set=d=30"],
    "whole space": [CASES / "whole_space/default_risk.py", "--blind"],
}
LIMITS, MOMENTS, RESUMED_SECONDS = (3, 12), (3, 8), 4


def timed(arguments, limit):
    wall = solve(*arguments, "--time-limit", limit)["wall"]
    return f"{wall:.1f} s of {limit}", wall <= 1.1 * limit + 2


def interrupted(arguments, moment):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "symfex", "solve", *map(str, arguments), "--out", folder]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
            try:
                run.communicate(timeout=moment)
                return f"done before {moment} s", run.returncode in (0, 1)
            except subprocess.TimeoutExpired:
                run.send_signal(signal.SIGINT)
            start = time.perf_counter()
            errors = run.communicate()[1].decode()
        note = f"Ctrl-C at {moment} s took {time.perf_counter() - start:.1f} s"
        if "Traceback" in errors:
            return f"{note}, and failed: {errors[-300:]}", False
        if not any(Path(folder).iterdir()):
            # Until the search has reported, there is nothing to lose.
            return f"{note}, and saved nothing", "candidates" not in errors
        stopped = symfex.load(folder)
        resumed = solve("--resume", folder, "--time-limit", RESUMED_SECONDS)
    before = list(Status).index(stopped.status), stopped.error_estimate or 0.0
    after = list(Status).index(resumed["status"]), resumed["error_estimate"] or 0.0
    is_reported = run.returncode == 130 or stopped.status == "proved"
    return f"{note}, estimate {before[1]:.0e} to {after[1]:.0e}", after <= before and is_reported


def main():
    misses = 0
    for kind in sys.argv[1:] or KINDS:
        checks = [timed(KINDS[kind], limit) for limit in LIMITS]
        checks += [interrupted(KINDS[kind], moment) for moment in MOMENTS]
        misses += sum(not holds for _, holds in checks)
        notes = [note if holds else f"MISS {note}" for note, holds in checks]
        print(f"{kind:19}", "; ".join(notes), flush=True)
    print(f"{misses} misses")


if __name__ == "__main__":
    main()
