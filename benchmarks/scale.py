"""Time and memory of a whole `symfex solve` as d grows: python benchmarks/scale.py"""

from commands import PAPER, solve

if __name__ == "__main__":
    for name in PAPER:
        first = None
        for d in (10, 1_000, 10_000, 1_000_000):
            run = solve(name, "--set", f"d={d}", "--time-limit", 120)
            first = first or run
            print(
                f"{name:19} d = {d:7} {run['status']:8} {run['wall']:5.1f} s "
                f"({run['wall'] / first['wall']:.1f}x)"
                f" {run['megabytes']:5.0f} MB ({run['megabytes'] / first['megabytes']:.1f}x)",
                flush=True,
            )
