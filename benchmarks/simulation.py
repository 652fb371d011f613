"""Times the simulator: the compressor, an unavailability near 1e-10, and two jobs against one.

    python benchmarks/simulation.py [compressor] [rare] [jobs]

Times run from the model to the answer. Two jobs need two idle cores.
"""

import argparse
import math
import re
import time
from pathlib import Path

from plants import plant

import faultlens
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options, Question
from faultlens_analysis.planner.study import Study
from faultlens_language.compiler.document import Compiler

COMPRESSOR = Path(__file__).parents[1] / "examples" / "compressor.fmt"
RUNS = 10_000
PART = "fail~weibull(1.5, 1e4) repair~uniform(2, 6);"
FIXED = "lambda=1e-5 repair~dirac(1);"
# Each with its long-run unavailability in closed form.
RARE = {
    "three Weibull parts": (
        f"toplevel T; T and A B C; A {PART} B {PART} C {PART}",
        (4 / (4 + 1e4 * math.gamma(1 + 1 / 1.5))) ** 3,
    ),
    "one crew, fixed repair time": (
        f"toplevel T; T and A B; A {FIXED} B {FIXED} Crew repairbox_fcfs A B;",
        (1 + math.expm1(-1e-5) / 1e-5) / (1 + math.exp(-1e-5) / 2e-5),
    ),
}


def runs_of(method: str) -> int:
    return int(re.search(r"of ([\d,]+) runs", method)[1].replace(",", ""))


def compressor() -> None:
    def stop_when_done(estimate):
        if runs_of(estimate.method) >= RUNS:
            raise KeyboardInterrupt

    model = Compiler().compile(COMPRESSOR.read_text(encoding="utf-8")).model
    question, began = Question(model.top, "cost", model.mission), time.perf_counter()
    result = Study(model).answer(question, Budget(600, interim=stop_when_done), Options("simulate", 1e-6))
    seconds = time.perf_counter() - began
    print(f"compressor, {runs_of(result.method):,} runs of {model.mission:g} years, one job: {seconds:.1f} s")
    print(f"  cost {result.value:.0f} ({result.low:.0f} to {result.high:.0f}); the aim is 3 s")


def timed(text: str, **options) -> tuple[faultlens.Result, float]:
    model, began = faultlens.parse(text), time.perf_counter()
    (result,) = faultlens.analyze(model, metric="unavailability", method="simulate", timeout=600, **options)
    return result, time.perf_counter() - began


def rare() -> None:
    for name, (text, value) in RARE.items():
        result, seconds = timed(text, precision=0.1, jobs=1)
        width = (result.high - result.low) / 2 / result.value
        print(f"{name}, one job: {seconds:.1f} s; the aim is 10% in 30 s")
        print(f"  {result.value:.3e} ± {width:.1%}; the closed form is {value:.3e}")


def jobs() -> None:
    text = plant(39)
    timed(text, precision=0.1)  # loads the compiled loop
    (one, alone), (two, together) = (timed(text, precision=0.005, jobs=count) for count in (1, 2))
    print(f"{runs_of(one.method):,} runs: {alone:.1f} s with one job and {together:.1f} s with two")
    same = "the same" if one == two else "A DIFFERENT"
    print(f"  {alone / together:.2f} times as fast, with {same} result; the aim is 1.8")


def main() -> None:
    figures = {each.__name__: each for each in (compressor, rare, jobs)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("figures", nargs="*", help="by default, all")
    chosen = parser.parse_args().figures or list(figures)
    if unknown := set(chosen) - figures.keys():
        parser.error(f"there is no figure {min(unknown)!r}")
    for name in chosen:
        figures[name]()


if __name__ == "__main__":
    main()
