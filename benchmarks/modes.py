"""Information flow diagrams: Pock's case studies and scalable families (2012, section 8.2).

python benchmarks/modes.py

Times are CPU times, from the text to the answer.
"""

import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import faultlens
from faultlens_analysis.analyses.cutsets.qualitative import QualitativeModel
from faultlens_analysis.bdd.circuit import build
from faultlens_analysis.core.budget import Budget
from faultlens_language.compiler.document import Compiler

EXAMPLES = Path(__file__).parents[1] / "examples"
# The thesis gives the nodes of its diagrams, and no times. For the families, these are at n = m = 5.
CASES = {"emergency-stop": 146, "steer-by-wire-conservative": 19_261, "steer-by-wire-remote": 3_582}
FAMILIES = {"SerParA": 45, "ParSerA": 158, "SerParB": 1_976, "ParSerB": 10_398}
SIZES = (5, 50)
RATE = 0.05


def rate(i: int, j: int, m: int) -> float:
    """No two are the same."""
    return RATE * (1 + (i * m + j) / 1e4)


def family(name: str, n: int, m: int) -> str:
    """n subsystems of m components. Variant A has a block for each subsystem, B for each component."""
    inner, outer = (" & ", " | ") if name.startswith("SerPar") else (" | ", " & ")
    lines = ["mission 1;", f"toplevel D{n - 1}.S;"]
    for i in range(n):
        lines += [f"c{i}_{j} modes S={rate(i, j, m)!r};" for j in range(m)]
        before = f"D{i - 1}.S{outer}" * (i > 0)
        if name.endswith("B"):
            lines += [f"B{i}_{j} block S=({before}c{i}_{j}.S);" for j in range(m)]
            condition = inner.join(f"B{i}_{j}.S" for j in range(m))
        elif name == "SerParA":
            condition = f"{before}({inner.join(f'c{i}_{j}.S' for j in range(m))})"
        else:
            condition = inner.join(f"({before}c{i}_{j}.S)" for j in range(m))
        lines.append(f"D{i} block S=({condition});")
    return "\n".join(lines)


def closed_form(name: str, n: int, m: int) -> float:
    rates = [[rate(i, j, m) for j in range(m)] for i in range(n)]
    if name.startswith("ParSer"):
        return math.prod(-math.expm1(-sum(row)) for row in rates)
    return -math.expm1(sum(math.log1p(-math.prod(-math.expm1(-each) for each in row)) for row in rates))


def voted_stages(n: int, m: int) -> str:
    """The shape of variant B with two competing modes: n stages, each of which is one out of m."""
    lines = ["mission 1;", f"toplevel D{n - 1}.D;", "Start block S=(false) D=(false);"]
    for i in range(n):
        before = f"D{i - 1}" if i else "Start"
        for j in range(m):
            c = f"c{i}_{j}"
            lines.append(f"{c} modes S={rate(i, j, m) / 1000!r} D={rate(i, j, m)!r};")
            modes = (f"{mode}=(({before}.{mode} & {c}.ok) | {c}.{mode})" for mode in "SD")
            lines.append(f"B{i}_{j} block {' '.join(modes)};")
        trips, misses = (sign.join(f"B{i}_{j}.{x}" for j in range(m)) for x, sign in ("S|", "D&"))
        lines.append(f"D{i} block S=({trips}) D=({misses});")
    return "\n".join(lines)


def analysed(text: str, expected: float | None = None) -> None:
    """With no flags: each mode of the top block, at the mission time and on average."""
    results = faultlens.analyze(faultlens.parse(text), method="exact", timeout=600)
    assert all(result.kind == "exact" for result in results)
    assert expected is None or math.isclose(results[0].value, expected, rel_tol=1e-9)


def nodes(text: str) -> int:
    model = Compiler().compile(text).model
    assert model is not None
    logic = QualitativeModel(model, model.top).logic(Budget())
    return build(logic.formula, [logic.root], Budget()).size - logic.formula.variables - 2


def best(work: Callable[[], object]) -> str:
    """CPU time: the least of three runs, or of one if that takes a second."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 1:
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return f"{min(times):.2f}"


def main() -> None:
    analysed(family("SerParB", 9, 9))  # imports the engine
    print("| Case study | Nodes, thesis | Nodes | `analyze`, s | `cutsets`, s | `importance`, s |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, theirs in CASES.items():
        text = (EXAMPLES / f"{name}.dft").read_text(encoding="utf-8")
        jobs = (faultlens.analyze, faultlens.cutsets, faultlens.importance)
        times = [best(lambda job=job, text=text: job(faultlens.parse(text))) for job in jobs]
        print(f"| {name} | {theirs:,} | {nodes(text):,} | {' | '.join(times)} |")
    heads = "".join(f" Nodes, {size} × {size} | Seconds |" for size in SIZES)
    print(f"\n| Family | Nodes, thesis, 5 × 5 |{heads}\n|---|--:|{'--:|--:|' * len(SIZES)}")
    for name in (*FAMILIES, "Two modes"):
        cells = [f"{FAMILIES[name]:,}" if name in FAMILIES else ""]
        for size in SIZES:
            text = family(name, size, size) if name in FAMILIES else voted_stages(size, size)
            expected = closed_form(name, size, size) if name in FAMILIES else None
            cells += [f"{nodes(text):,}", best(partial(analysed, text, expected))]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
