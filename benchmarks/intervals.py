"""Counts how often a simulation's 95% interval holds the true value, for each estimator.

    python benchmarks/intervals.py [--seeds 200] [NAME ...]

The true values are closed forms, or exact solutions of Markov chains. It fails if a count is so low that a
true 95% would give it less than once in a hundred times.
"""

import argparse
import math
import sys
from typing import NamedTuple

from scipy.stats import binom

import faultlens


class Case(NamedTuple):
    text: str
    metric: str
    precision: float
    time: float | None = None
    value: float | None = None  # None if the exact methods find it


def groups(count: int, size: int, part: str, crew: bool = False) -> str:
    """A series of independent groups of like parts, each of which fails with all its parts."""
    lines = [f"toplevel T; T or {' '.join(f'G{group}' for group in range(count))};"]
    for group in range(count):
        names = " ".join(f"P{group}_{number}" for number in range(size))
        lines += [f"G{group} and {names};", *(f"{name} {part};" for name in names.split())]
        lines += [f"Crew{group} repairbox_fcfs {names};"] * crew
    return "\n".join(lines)


def down(count: int, size: int, scale: float) -> float:
    """The long-run unavailability of `groups` of AGEING parts."""
    repair = math.exp(0.32)
    return -math.expm1(count * math.log1p(-((repair / (repair + scale * math.gamma(1.5))) ** size)))


AGEING = "fail~weibull(2, {}) repair~lognormal(0, 0.8)".format
CREWS, RARE = groups(8, 2, "lambda=1 repair=40", crew=True), groups(4, 3, "lambda=1 repair=40", crew=True)
CASES = {
    "probability": Case(groups(2, 2, "lambda=1 repair=4"), "unreliability", 0.05, 1),
    "short-lives": Case(groups(2, 2, "lambda=1 repair=4"), "mttf", 0.05),
    "total": Case(CREWS, "failures", 0.05, 20),
    "state": Case(CREWS, "unavailability", 0.25, 15),
    "long-run": Case(groups(8, 2, AGEING(30)), "unavailability", 0.05, value=down(8, 2, 30)),
    "mttf": Case(CREWS, "mttf", 0.05),
    "forced-long-run": Case(groups(5, 3, AGEING(60)), "unavailability", 0.04, value=down(5, 3, 60)),
    "forced-rate": Case(groups(4, 3, "lambda=1 repair=120", crew=True), "failures", 0.03),
    "forced-mttf": Case(RARE, "mttf", 0.015),
    "path-zva": Case(groups(1, 3, "lambda=1e-3 repair=1", crew=True), "unavailability", 0.05),
    "splitting": Case(groups(1, 3, AGEING(3000)), "unavailability", 0.2, value=down(1, 3, 3000)),
}


def holds(name: str, seeds: int) -> bool:
    text, metric, precision, time, value = CASES[name]
    model, asked = faultlens.parse(text), {"metric": metric, "time": time, "jobs": 1, "timeout": 300}
    value = value or faultlens.analyze(model, method="exact", **asked)[0].value
    results = []
    for seed in range(seeds):
        try:
            results += faultlens.analyze(model, method="simulate", precision=precision, seed=seed, **asked)
        except faultlens.NoAnswer as error:  # counts as a miss
            print(f"{name}: seed {seed}: {error}", flush=True)
    held = sum(each.low <= value <= each.high for each in results)
    if not results:
        return False
    bias = sum(each.value for each in results) / len(results) / value - 1
    print(f"{name}: {held} of {seeds}, mean error {bias:+.2%}; {results[0].method}", flush=True)
    return bool(binom.cdf(held, seeds, 0.95) >= 0.01)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", help=f"by default all: {', '.join(CASES)}")
    parser.add_argument("--seeds", type=int, default=200)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - CASES.keys():
        parser.error(f"there is no case {min(unknown)!r}")
    return sum(not holds(name, arguments.seeds) for name in arguments.names or CASES)


if __name__ == "__main__":
    sys.exit(main())
