"""How time and memory grow with the number of independent subsystems, and what a whole process costs.

python benchmarks/growth.py
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

from apart import apart

import faultlens

EXAMPLE = Path(__file__).parents[1] / "examples" / "memory.dft"
PROGRAM = [sys.executable, "-c", "from faultlens.cli.app import main; main()"]


def plant(subsystems: int) -> str:
    """No two have the same rates, so none is solved by the cache."""
    lines = ["toplevel Plant;", f"Plant or {' '.join(f'Unit{n}' for n in range(subsystems))};"]
    for n in range(subsystems):
        lines += [f"Unit{n} 2of3 Left{n} Right{n} Valve{n};", f"Valve{n} lambda=1e-5;"]
        lines += [f"Left{n} wsp A{n} Spare{n};", f"Right{n} wsp B{n} Spare{n};"]
        lines += [f"{name}{n} lambda={1 + n / subsystems}e-4 dorm=0.3;" for name in ("A", "B", "Spare")]
    return "\n".join(lines)


def mttf(text: str) -> float:
    return faultlens.analyze(faultlens.parse(text), metric="mttf", timeout=600)[0].value


def peak_megabytes(text: str) -> float:
    tracemalloc.start()
    mttf(text)
    return tracemalloc.get_traced_memory()[1] / 2**20


def whole_process(command: str) -> float:
    began = time.perf_counter()
    subprocess.run([*PROGRAM, command, str(EXAMPLE)], check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    mttf(plant(2))  # imports the engine
    print("| Subsystems | Seconds | MB |\n|--:|--:|--:|")
    for subsystems in (10, 100, 1000):
        seconds = min(apart(partial(mttf, plant(subsystems)), 600).seconds for _ in range(3))
        megabytes = apart(partial(peak_megabytes, plant(subsystems)), 600).answer
        print(f"| {subsystems:,} | {seconds:.3f} | {megabytes:.1f} |")
    with tempfile.TemporaryDirectory() as bytecode:
        # An installed package comes with its bytecode, and a checkout may not: the first run writes it.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = bytecode
        for command in ("check", "analyze"):
            times = [whole_process(command) for _ in range(10)][1:]
            print(f"\n`faultlens {command}` on a small file, whole process: {statistics.median(times):.2f} s")


if __name__ == "__main__":
    main()
