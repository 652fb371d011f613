"""The MTTF and the unreliability of each Galileo file in a folder, beside Storm (the extra `bench`).

    python benchmarks/trees.py FOLDER [--timeout 10] [--match TEXT] [--plot FILE.svg] [--no-storm]

Times run from reading the file to the answer. The unreliability is taken at a fifth of the MTTF. Storm
gets the best time of its settings. The exit status is 1 if the tools disagree on a tree.
"""

import argparse
import math
import statistics
import sys
from functools import partial
from pathlib import Path
from typing import NamedTuple

import oxidd  # noqa: F401 (imports are left out of the times)
import scipy.sparse.csgraph
import scipy.special  # noqa: F401
from apart import Run, apart

import faultlens

WARM_UP = Path(__file__).with_name("warm-up.dft")
AGREE = 1e-4  # Storm's iterations stop at about five digits


class Row(NamedTuple):
    name: str
    ours: Run
    storm: Run | None
    remark: str


def ours(file: Path, time: float | None, timeout: float):
    metric = "mttf" if time is None else "unreliability"
    model = faultlens.load(file, dialect="storm")
    return faultlens.analyze(model, metric=metric, time=time or (), timeout=timeout)[0]


def storm(file: Path, time: float | None, modules: bool = False, symmetry: bool = True) -> float:
    import stormpy
    from stormpy import dft

    settings = dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = modules
    settings.model_builder_environment.use_symmetry_reduction = symmetry
    settings.model_builder_environment.allow_dc_for_relevant_events = True
    formula = 'Tmin=? [F "failed"]' if time is None else f'Pmin=? [F<={time!r} "failed"]'
    tree = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(file)))
    return dft.analyze_dft(tree, stormpy.parse_properties(formula), environment=settings)[0]


def agrees(result, value: float) -> bool:
    return result.low * (1 - AGREE) <= value <= result.high * (1 + AGREE)


def compare(file: Path, time: float | None, timeout: float, with_storm: bool) -> Row:
    mine = apart(partial(ours, file, time, timeout), timeout + 5)
    best, remark = None, ""
    # Storm splits a tree into modules only for the unreliability.
    for modules in ([False] if time is None else [True, False]) if with_storm else ():
        limit = min(timeout, best.seconds + 0.2) if best else timeout
        run = apart(partial(storm, file, time, modules), limit)
        if run.answer is not None and (best is None or run.seconds < best.seconds):
            best = run
    if best and mine.answer and not agrees(mine.answer, best.answer):
        plain = apart(partial(storm, file, time, symmetry=False), 6 * timeout).answer
        remark = f"DISAGREE: Storm gives {best.answer:.7g}"
        if plain is not None and agrees(mine.answer, plain):
            remark = f"Storm agrees without its reductions, and gives {best.answer:.7g} with them"
    return Row(file.stem, mine, best, remark)


def summary(title: str, rows: list[Row]) -> None:
    answered = [row for row in rows if row.ours.answer]
    exact, times = (
        sum(row.ours.answer.kind == "exact" for row in answered),
        [row.ours.seconds for row in rows],
    )
    print(f"\n{title}: {exact} of {len(rows)} exact, {len(answered) - exact} with an interval;", end=" ")
    print(
        f"{sum(times):.1f} s in all, median {1000 * statistics.median(times):.1f} ms, top {max(times):.2f} s"
    )
    pairs = [(row.ours.seconds, row.storm.seconds) for row in answered if row.storm]
    if pairs:
        ratios = [theirs / mine for mine, theirs in pairs if theirs > 0.1]
        print(f"  Storm solves {sum(row.storm is not None for row in rows)}, we {len(pairs)} of those.")
        if ratios:
            mean = statistics.geometric_mean(ratios)
            print(
                f"  On the {len(ratios)} that take it over 0.1 s: {mean:.0f} times as fast (geometric mean)."
            )
        print(f"  We are at most {1000 * max(mine - theirs for mine, theirs in pairs):.0f} ms slower.")


def plot(tables: dict[str, list[Row]], timeout: float, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.9), layout="constrained")
    for axes, (title, rows) in zip(figure.subplots(1, len(tables), sharey=True), tables.items(), strict=True):
        for solved, marker, label in (
            (True, "o", "both answer"),
            (False, ">", f"Storm has none in {timeout:g} s"),
        ):
            chosen = [row for row in rows if (row.storm is not None) == solved]
            theirs = [row.storm.seconds if row.storm else 1.6 * timeout for row in chosen]
            axes.loglog(
                theirs, [row.ours.seconds for row in chosen], marker, markersize=4, alpha=0.6, label=label
            )
        ends = (2e-4, 2.5 * timeout)
        axes.loglog(ends, ends, color="grey", linewidth=0.8, label="equal time")
        axes.set(title=title, xlabel="Storm, seconds", xlim=ends, ylim=ends)
    figure.axes[0].set_ylabel("faultlens, seconds")
    figure.axes[0].legend(loc="upper left", frameon=False)
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--timeout", type=float, default=10, help="seconds for each figure")
    parser.add_argument("--match", default="", help="only the files whose name contains this")
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--no-storm", action="store_true")
    arguments = parser.parse_args()
    files = sorted(file for file in arguments.folder.glob("*.dft") if arguments.match in file.name)
    if not files:
        parser.error(f"{arguments.folder} has no such .dft files")
    if not arguments.no_storm:
        import stormpy.dft  # noqa: F401
    ours(WARM_UP, None, 10)
    tables: dict[str, list[Row]] = {"MTTF": [], "Unreliability": []}
    print("| Tree | Metric | Value | Kind | s | Storm, s | |\n|---|---|--:|---|--:|--:|---|")
    for file in files:
        time = None
        for title, rows in tables.items():
            rows.append(row := compare(file, time, arguments.timeout, not arguments.no_storm))
            result, theirs = row.ours.answer, f"{row.storm.seconds:.3f}" if row.storm else "none"
            cells = [f"{result.value:.7g}", result.kind] if result else ["none", ""]
            print("", row.name, title, *cells, f"{row.ours.seconds:.3f}", theirs, row.remark, "", sep=" | ")
            time = result.value / 5 if result and 0 < result.value < math.inf else 1.0
    for title, rows in tables.items():
        summary(title, rows)
    if arguments.plot:
        plot(tables, arguments.timeout, arguments.plot)
    sys.exit(any(row.remark.startswith("DISAGREE") for rows in tables.values() for row in rows))


if __name__ == "__main__":
    main()
