"""What is refused, and how the rest ends: python benchmarks/refusals.py FOLDER [SECONDS]"""

import sys
import warnings
from collections import Counter

from recovery import problems_in

import symfex


def outcome(make, seconds):
    try:
        solution = symfex.solve(make(), time_limit=seconds)
    except symfex.SymfexError as refusal:
        return "refused", str(refusal)
    return str(solution.status), f"{solution.seconds:.0f} s  {str(solution.expr)[:90]}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    counts = Counter()
    for name, make in problems_in(sys.argv[1]):
        status, detail = outcome(make, float(sys.argv[2]) if sys.argv[2:] else 60)
        counts[status] += 1
        print(f"{name:8} {status:12} {detail}", flush=True)
    print(dict(counts))
