"""How each command grows with models that are large in one way.

    python benchmarks/size.py [--sizes 1000,10000] [--shapes chain-or,lines] [--jobs check,editor]

A cell has the processor seconds at each size, and the megabytes that the largest took. `*` marks an exit
status other than 0, and `-` no end within twice the timeout.
"""

import argparse
import gc
import os
import resource
import tempfile
import time
from functools import partial
from pathlib import Path

from apart import apart
from shapes import SHAPES

import faultlens_analysis.planner.study  # noqa: F401  (loaded before the clock starts)
from faultlens.cli.app import app

LIMITED = "--jobs 1 --timeout {timeout}"
JOBS = {
    "check": "check tree.dft",
    "format": "format tree.dft",
    "analyze": f"analyze tree.dft {LIMITED}",
    "cutsets": f"cutsets tree.dft {LIMITED}",
    "importance": f"importance tree.dft {LIMITED}",
    "synthesize": f"synthesize tree.dft {LIMITED}",
    "draw": f"draw tree.dft -o tree.svg {LIMITED}",
    "fmeca": f"fmeca tree.dft {LIMITED}",
    "report": f"report tree.dft -o tree.html {LIMITED}",
    "to-xml": "convert tree.dft --force -o tree.xml",
    "from-xml": "check tree.xml",
    "to-json": "convert tree.dft --force -o tree.json",
    "from-json": "check tree.json",
}


def command(line: str) -> tuple[int, float]:
    gc.set_threshold(20_000, 20, 50)  # as the command line does
    began = time.process_time()
    return app(line.split(), standalone_mode=False) or 0, time.process_time() - began


def in_the_editor(text: str) -> tuple[int, float]:
    """The server's whole life: the file is opened, and asked for its outline, tokens, lenses and a hover."""
    from editor import Editor, File

    began, editor = resource.getrusage(resource.RUSAGE_CHILDREN), Editor()
    file = {"uri": File(editor, "tree", text).uri}
    for method in ("documentSymbol", "semanticTokens/full", "codeLens"):
        editor.ask(f"textDocument/{method}", textDocument=file)
    editor.ask("textDocument/hover", textDocument=file, position={"line": 0, "character": 10})
    editor.close()
    return 0, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(began[:2])


def cell(job: str, texts: dict[Path, str], timeout: float) -> str:
    times = []
    for folder, text in texts.items():
        os.chdir(folder)
        Path("tree.dft").write_text(text)
        line = JOBS.get(job, "").format(timeout=timeout)
        run = apart(partial(command, line) if line else partial(in_the_editor, text), 2 * timeout)
        times.append(f"{run.answer[1]:.1f}{'*' * bool(run.answer[0])}" if run.answer else "-")
    return " → ".join(times) + f" ({run.megabytes:.0f})" * bool(line)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", default="1000,10000", help="`lines` has ten times as many lines")
    parser.add_argument("--shapes", default=",".join(SHAPES))
    parser.add_argument("--jobs", default=",".join([*JOBS, "editor"]))
    parser.add_argument("--timeout", type=float, default=60)
    options = parser.parse_args()
    jobs = options.jobs.split(",")
    print(f"| | {' | '.join(jobs)} |\n|---|{'--:|' * len(jobs)}")
    for shape in options.shapes.split(","):
        with tempfile.TemporaryDirectory() as root:
            texts = {
                Path(tempfile.mkdtemp(dir=root)): SHAPES[shape](int(n)) for n in options.sizes.split(",")
            }
            print(
                f"| {shape} | {' | '.join(cell(job, texts, options.timeout) for job in jobs)} |", flush=True
            )
            os.chdir(Path(root).parent)


if __name__ == "__main__":
    main()
