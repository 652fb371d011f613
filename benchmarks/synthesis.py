"""Synthesises a recovery strategy for each Galileo file in a folder.

    python benchmarks/synthesis.py FOLDER [--dialect storm] [--timeout 30] [--match TEXT]

Times run from reading the file to the answer. The objective is availability for trees with repair.
"""

import argparse
import statistics
from functools import partial
from pathlib import Path

import oxidd  # noqa: F401 (imports are left out of the times)
import scipy.sparse.csgraph
import scipy.sparse.linalg  # noqa: F401
from apart import apart

import faultlens

WARM_UP = Path(__file__).with_name("warm-up.dft")


def synthesize(file: Path, dialect: str, timeout: float):
    return faultlens.synthesize(faultlens.load(file, dialect=dialect), timeout=timeout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dialect", default="storm")
    parser.add_argument("--timeout", type=float, default=30, help="seconds for each tree")
    parser.add_argument("--match", default="", help="only the files whose name contains this")
    arguments = parser.parse_args()
    files = sorted(file for file in arguments.folder.glob("*.dft") if arguments.match in file.name)
    if not files:
        parser.error(f"{arguments.folder} has no such .dft files")
    synthesize(WARM_UP, "storm", 10)
    print("| Tree | Default | Value | Kind | Optimal | Unsolved | States | Transitions | s | MB |")
    print("|---|--:|--:|---|---|--:|--:|--:|--:|--:|")
    runs = []
    for file in files:
        runs.append(
            run := apart(
                partial(synthesize, file, arguments.dialect, arguments.timeout), arguments.timeout + 5
            )
        )
        found, cells = run.answer, ["none"] * 7
        if found:
            cells = [f"{found.default:.7g}", f"{found.value:.7g}", found.kind, "yes" if found.optimal else ""]
            cells += [len(found.unsolved), found.states, found.transitions]
        print(f"| {file.stem} | {' | '.join(map(str, cells))} | {run.seconds:.2f} | {run.megabytes:.0f} |")
    answered = [run for run in runs if run.answer]
    solved = [run for run in answered if not run.answer.unsolved]
    gains = [
        each.value / each.default - 1
        for run in answered
        if (each := run.answer).value > each.default * (1 + 1e-6) > 0
    ]
    print(
        f"\n{len(answered)} of {len(runs)} answered, in {max(run.seconds for run in runs):.1f} s at most",
        end=" ",
    )
    print(f"and {max(run.megabytes for run in runs):.0f} MB at most beyond the imports.")
    print(
        f"{len(solved)} have nothing unsolved, and take {sum(run.seconds for run in solved):.1f} s together."
    )
    print(f"{sum(run.answer.optimal for run in answered)} are proven optimal.")
    if uptimes := [each for run in answered if (each := run.answer).objective == "availability"]:
        close = sum(each.bound is not None and 1 - each.low <= 1.1 * (1 - each.bound) for each in uptimes)
        print(f"{close} of {len(uptimes)} are proven within 10% of the least downtime.")
    if gains:
        median, most = statistics.median(gains), max(gains)
        print(f"{len(gains)} beat the default rule: by {median:.1%} in the median, {most:.1%} at most.")
    watched = [each for run in solved if (each := run.answer).fully_observed and each.value > 0]
    if gaps := [each.fully_observed / each.value - 1 for each in watched]:
        median = statistics.median(gaps)
        print(f"For {len(gaps)} solved ones, seeing everything adds at most {median:.1%} in the median.")


if __name__ == "__main__":
    main()
