"""Times the probability and the cut-set count of each Open-PSA file in a folder, such as the Aralia trees.

    python benchmarks/aralia.py FOLDER [--timeout 60] [--match TEXT]

Each figure comes from a process of its own. Times run from reading the file to the answer.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

PROGRAM = [sys.executable, "-c", "from faultlens.cli.app import main; main()"]
JOBS = {
    "probability": ["analyze", "--metric", "unreliability", "--time", "1", "--method", "exact"],
    "cut sets": ["cutsets", "--limit", "10"],
}


def measure(job: str, file: Path, timeout: float) -> tuple[str | None, float, str]:
    """The answer if there is one, the seconds, and the peak memory in MB where the system tells it."""
    words = [*PROGRAM, *JOBS[job], str(file), "--json", "--timeout", str(timeout)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output, memory = process.stdout.read(), "?"
        if hasattr(os, "wait4"):
            peak = os.wait4(process.pid, 0)[2].ru_maxrss
            memory = f"{peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f}"
    answer = json.loads(output) if output else {"error": "no output", "seconds": timeout}
    if "error" in answer:
        return None, answer["seconds"], memory
    value = f"{answer['count']:,}" if job == "cut sets" else f"{answer['results'][0]['value']:.6g}"
    return value, answer["seconds"], memory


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
    runs: dict[str, list[tuple[str | None, float, str]]] = {job: [] for job in JOBS}
    for file in files:
        cells = [file.stem]
        for job, done in runs.items():
            value, seconds, memory = measure(job, file, arguments.timeout)
            done.append((value, seconds, memory))
            cells += [value or "none", f"{seconds:.2f}", memory]
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
    for job, done in runs.items():
        solved = sum(value is not None for value, _, _ in done)
        median = statistics.median(seconds for _, seconds, _ in done)
        print(f"{job.capitalize()}: {solved} of {len(files)} trees, median {median:.2f} s")


if __name__ == "__main__":
    main()
