"""Times the probability and the cut-set count of each Open-PSA file in a folder, such as the Aralia trees.

    python benchmarks/aralia.py FOLDER [--timeout 60] [--match TEXT]

Each figure comes from a process of its own. Times run from reading the file to the answer.
Only an exact probability and a count of all cut sets are counted as solved.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

PROGRAM = [sys.executable, "-c", "from faultlens.cli.app import main; main()"]
JOBS = {
    "probability": ["analyze", "--metric", "unreliability", "--time", "1", "--method", "exact"],
    "cut sets": ["cutsets", "--limit", "10"],
}


class Figure(NamedTuple):
    """One answer, and what it cost."""

    text: str
    is_exact: bool
    seconds: float
    megabytes: str  # the peak, where the system tells it


def measure(job: str, file: Path, timeout: float) -> Figure:
    words = [*PROGRAM, *JOBS[job], str(file), "--json", "--timeout", str(timeout)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output, memory = process.stdout.read(), "?"
        if hasattr(os, "wait4"):
            peak = os.wait4(process.pid, 0)[2].ru_maxrss
            memory = f"{peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f}"
    answer = json.loads(output) if output else {"error": "no output", "seconds": timeout}
    if "error" in answer:
        text, is_exact = "none", False
    elif job == "cut sets":
        is_exact = answer.get("cutoff") is None
        text = f"{answer['count']:,}" + ("" if is_exact else f" down to {answer['cutoff']:g}")
    else:
        result = answer["results"][0]
        is_exact = result["kind"] == "exact"
        text = f"{result['value']:.6g}" if is_exact else f"{result['low']:.4g} to {result['high']:.4g}"
    return Figure(text, is_exact, answer["seconds"], memory)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=60, help="seconds for each figure")
    parser.add_argument("--match", default="", help="only the files whose name contains this")
    arguments = parser.parse_args()
    files = sorted(file for file in arguments.folder.glob("*.xml") if arguments.match in file.name)
    if not files:
        parser.error(f"{arguments.folder} has no such .xml files")
    print("| Tree | " + " | ".join(f"{job.capitalize()} | s | MB" for job in JOBS) + " |")
    print("|---" + "|--:" * 3 * len(JOBS) + "|")
    runs: dict[str, list[Figure]] = {job: [] for job in JOBS}
    for file in files:
        cells = [file.stem]
        for job, done in runs.items():
            done.append(figure := measure(job, file, arguments.timeout))
            cells += [figure.text, f"{figure.seconds:.2f}", figure.megabytes]
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
    for job, done in runs.items():
        times = [figure.seconds for figure in done if figure.is_exact]
        spent = f", median {statistics.median(times):.2f} s, slowest {max(times):.1f} s" if times else ""
        print(f"{job.capitalize()}: {len(times)} of {len(files)} trees exact{spent}")


if __name__ == "__main__":
    main()
