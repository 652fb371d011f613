"""The long-run unavailability of inspected trees, such as those of table 6.1 in Ruijters' thesis.

python benchmarks/inspection.py FILE… [--timeout 10]
"""

import argparse
from functools import partial
from pathlib import Path

import scipy.sparse.csgraph
import scipy.special  # noqa: F401 (imports are left out of the times)
from apart import apart

import faultlens


def unavailability(file: Path, timeout: float):
    model = faultlens.load(file, dialect="dftcalc")
    return faultlens.analyze(model, metric="unavailability", timeout=timeout)[0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--timeout", type=float, default=10, help="seconds for each tree")
    arguments = parser.parse_args()
    unavailability(Path(__file__).with_name("warm-up.dft"), 10)
    print("| Tree | Unavailability | Kind | s |\n|---|--:|---|--:|")
    runs = []
    for file in arguments.files:
        runs.append(run := apart(partial(unavailability, file, arguments.timeout), arguments.timeout + 5))
        cells = f"{run.answer.value:.6g} | {run.answer.kind}" if run.answer else "none | "
        print(f"| {file.stem} | {cells} | {run.seconds:.3f} |")
    exact = sum(run.answer.kind == "exact" for run in runs if run.answer)
    print(f"\n{exact} of {len(runs)} exact, in {max(run.seconds for run in runs):.2f} s at most.")


if __name__ == "__main__":
    main()
