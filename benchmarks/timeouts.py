"""How soon each command ends on a model that is far too large for its `--timeout`.

    python benchmarks/timeouts.py [--shapes crew:10000,modes] [--jobs analyze,cutsets] [--timeout 1]

A cell has the seconds from having read the file to the end, and in brackets the processor seconds among
them. `-` marks no end within a minute. The exit status is 1 if a cell is more than a second past the timeout.
"""

import argparse
import gc
import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from apart import apart
from shapes import SHAPES
from size import JOBS

from faultlens.cli.app import app
from faultlens.cli.running import Reply

_SIZES = {"wide-or": 100_000, "wide-and": 100_000, "wide-half": 4000, "lines": 3000}
_SIZES |= dict.fromkeys(("modes", "one-mode", "weibull-modes"), 5000)
_USUAL_SIZE, _PATIENCE, _GRACE = 10_000, 60, 1.0


def after_reading(line: str) -> tuple[float, float]:
    read, began = Reply.read, [0.0, 0.0]

    def timed_read(*arguments):
        source = read(*arguments)
        began[:] = time.perf_counter(), time.process_time()
        return source

    Reply.read = timed_read
    gc.set_threshold(20_000, 20, 50)  # as the command line does
    app(line.split(), standalone_mode=False)
    return time.perf_counter() - began[0], time.process_time() - began[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shapes", default=",".join(SHAPES), help="each may have a size, as in crew:500")
    parser.add_argument("--jobs", default="analyze,cutsets,importance,synthesize")
    parser.add_argument("--timeout", type=float, default=1)
    options = parser.parse_args()
    jobs, late = options.jobs.split(","), False
    print(f"| | Size | {' | '.join(jobs)} |\n|---|--:|{'--:|' * len(jobs)}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for shape, _, given in (each.partition(":") for each in options.shapes.split(",")):
            size = int(given or _SIZES.get(shape, _USUAL_SIZE))
            Path("tree.dft").write_text(SHAPES[shape](size))
            lines = (JOBS[job].format(timeout=options.timeout) for job in jobs)
            times = [apart(partial(after_reading, line), _PATIENCE).answer for line in lines]
            late |= any(each is None or each[0] > options.timeout + _GRACE for each in times)
            cells = ("{:.1f} ({:.1f})".format(*each) if each else "-" for each in times)
            print(f"| {shape} | {size:,} | {' | '.join(cells)} |", flush=True)
        os.chdir(Path(folder).parent)
    sys.exit(late)


if __name__ == "__main__":
    main()
