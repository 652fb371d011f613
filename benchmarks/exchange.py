"""Checks that Storm loads what `faultlens convert` writes for it, as Galileo and as JSON, and agrees.

    python benchmarks/exchange.py FILE... [--dialect NAME]
    python benchmarks/exchange.py --random 2000

It compares the unreliability at one time, and the MTTF where that is finite. The exit status is 1 if Storm
refuses a file, or gives another number for one that came without a warning. It needs the extras `bench`
and, for random trees, `test`.
"""

import argparse
import math
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import stormpy
from apart import apart
from stormpy import dft

import faultlens

AGREE = 1e-4  # Storm's own precision is about 1e-6, and worse for small values
LOADERS = {"storm": dft.load_dft_galileo_file, "storm-json": dft.load_dft_json_file}
SUFFIXES = {"storm": ".dft", "storm-json": ".json"}
FAULTS = ("Storm refuses", "differs")


def ours(model: faultlens.Model, timeout: float) -> dict[str, float]:
    """By the formula with which Storm is asked."""
    ask = partial(faultlens.analyze, model, method="exact", timeout=timeout)
    life = ask(metric="mttf")[0]
    finite = life.kind == "exact" and 0 < life.value < math.inf
    time = float(f"{life.value:.2g}") if finite else model.mission or 1.0
    chance = ask(metric="unreliability", time=time)[0]
    values = {f'Pmin=? [F<={time!r} "failed"]': chance.value} if chance.kind == "exact" else {}
    return values | ({'Tmin=? [F "failed"]': life.value} if finite else {})


def storm(file: Path, to: str, formulas: list[str]) -> list[float] | str:
    """The values, or Storm's complaint."""
    settings = dft.DftEnvironment()
    # With dependencies, symmetry reduction changes Storm's own results.
    settings.model_builder_environment.use_symmetry_reduction = False
    try:
        tree = LOADERS[to](str(file))
        return [
            dft.analyze_dft(
                dft.prepare_for_analysis(tree), stormpy.parse_properties(f), environment=settings
            )[0]
            for f in formulas
        ]
    except (RuntimeError, dft.StormError) as error:
        return str(error)


def compare(model: faultlens.Model, folder: Path, timeout: float) -> tuple[str, str]:
    """The outcome, and its details."""
    if any(each.severity == "error" or each.code == "unset-parameter" for each in model.diagnostics):
        return "not a complete model", ""
    files = {to: folder / f"tree{suffix}" for to, suffix in SUFFIXES.items()}
    try:
        written = [faultlens.convert(model, to, output=file) for to, file in files.items()]
    except faultlens.InvalidModel as refusal:
        return "not converted", refusal.diagnostics[0].message
    # stormpy has no analysis by decision diagrams, which Weibull and log-normal lives need.
    solvable = not any("--bdd" in note for note in written[0].notes)
    try:
        expected = ours(model, timeout) if solvable else {}
    except faultlens.NoAnswer:
        expected = {}
    for to, file in files.items():
        found = apart(partial(storm, file, to, [*expected]), timeout).answer
        if found is None:
            return "no answer from Storm", to
        if isinstance(found, str):
            return "Storm refuses", f"{to}: {found}"
        for value, theirs in zip(expected.values(), found, strict=True):
            if not math.isclose(value, theirs, rel_tol=AGREE, abs_tol=1e-10):
                return "differs" + ", as warned" * bool(written[0].warnings), f"{to}: {theirs} for {value}"
    return ("agrees" + ", though warned" * bool(written[0].warnings) if expected else "loads"), ""


def random_trees(count: int, seed: int) -> list[str]:
    """Those of the tests, from the constructs that Storm has."""
    import hypothesis

    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from oracle.trees import STATIC, trees

    features = STATIC | {"pand", "por", "spare", "fdep", "fxdep", "pdep", "seq", "mutex", "phases", "prob"}
    kinds = [features, features - {"seq", "mutex"}, features - {"fdep", "fxdep", "pdep", "prob"}]
    kinds += [STATIC | {"pand", "por", "spare", "phases", "susceptible"}, STATIC | {"spare", "fdep"}]
    texts = dict[str, None]()

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count, database=None, deadline=None, suppress_health_check=list(hypothesis.HealthCheck)
    )
    @hypothesis.given(hypothesis.strategies.one_of(*map(trees, kinds)))
    def collect(text: str) -> None:
        texts[text] = None

    collect()
    return [*texts]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--dialect", help="how the files are read")
    parser.add_argument("--random", type=int, default=0, metavar="N", help="also try N random trees")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=10, help="seconds for each analysis")
    options = parser.parse_args()
    cases = {str(file): partial(faultlens.load, file, dialect=options.dialect) for file in options.files}
    if options.random:
        cases |= {text: partial(faultlens.parse, text) for text in random_trees(options.random, options.seed)}
    outcomes = Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        for name, read in cases.items():
            outcome, details = compare(read(), Path(folder), options.timeout)
            outcomes[outcome] += 1
            if outcome in (*FAULTS, "no answer from Storm") or "\n" not in name:
                print(f"{name}  {outcome}  {details}".rstrip(), flush=True)
    print("".join(f"\n{count:6}  {outcome}" for outcome, count in outcomes.most_common()))
    return int(any(outcomes[each] for each in FAULTS))


if __name__ == "__main__":
    sys.exit(main())
