"""The ways to find a Markov study's range: python benchmarks/markov_ranges.py

Times are CPU time, the median of several runs after a first one that loads the compiled solver. Every way uses the same
solver, so all corners is one vectorised sparse elimination. Fails if the default is not 100 times faster than that.
"""

import sys
from functools import partial

import numpy as np
from gridsage.solvers.kernels import prefer_compiled
from gridsage.solvers.markov.study import WAYS, find_range
from timing import cpu_seconds

YEAR = 8760
ELEMENTS = [
    [0.01 / YEAR, 2.2 / YEAR, 2, 11.39, 7.96],
    [0.04 / YEAR, 1 / YEAR, 2, 2.19, 7],
    [0.02 / YEAR, 6.3 / YEAR, 2, 219, 11.82],
]
FIGURES = np.array(ELEMENTS)[..., None] * [0.9, 1, 1.1]
STUDIES = [["m", "r"], ["rm", "rr", "mr"], ["rrr", "rrm", "rmr", "mrr"]]
TARGET = 100


def compare_ways(down: list[str]) -> float:
    """Print a line for each way, and return how many times faster than all corners the default is."""
    runs = {way: partial(find_range, FIGURES[: len(down[0])], down, way=way) for way in WAYS}
    exact, seconds = runs["corners"](), {way: cpu_seconds(run, runs=9) for way, run in runs.items()}
    for way, run in runs.items():
        found = run()
        error = np.abs(np.divide(found.interval, exact.interval) - 1).max()
        print(f"{'+'.join(down):16}{way:12}{found.solves:7} solves{seconds[way] * 1e3:9.2f} ms   off by {error:.0e}")
    return seconds["corners"] / seconds["gradient"]


def main() -> int:
    prefer_compiled()
    ratios = [compare_ways(down) for down in STUDIES]
    print(f"With three elements the default is {ratios[-1]:.0f} times faster than all corners (target: {TARGET}).")
    return int(ratios[-1] < TARGET)


if __name__ == "__main__":
    sys.exit(main())
