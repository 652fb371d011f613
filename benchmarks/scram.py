"""Runs SCRAM beside faultlens, times both, and checks that their answers agree.

    python benchmarks/scram.py [FILE.xml | FOLDER ...] [--tangled GATES ...] [--order 3] [--seconds 30]

A file with event trees is compared by the probability of each sequence. SCRAM also solves each top gate that
no sequence uses, so both programs get a copy without those. Any other file is compared by its probability,
and by its cut sets up to the order: by their number of each order, and by their events unless there are over
20,000. `--tangled` adds generated trees: an OR of so many ANDs of three, which share half as many events.

Times are those of the whole process. Each gets `--seconds` of processor time, so a busy machine changes
little. For cut sets, SCRAM gets the better of MOCUS and its BDD, or of the `--algorithms`.
The exit status is 1 if two answers differ or none were compared. It needs `scram` on the PATH, and Linux.
"""

import argparse
import json
import math
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import NamedTuple

from defusedxml import ElementTree

PROGRAM = [sys.executable, "-c", "from faultlens_start import main; main()"]
DIGITS = 1e-5  # SCRAM prints six
HOURS = "8760"  # SCRAM's mission time
MOST_LISTED = 20_000
SCRAM_BYTES = 4 * 2**30


class Run(NamedTuple):
    answer: object  # None if there is none
    cpu: float
    wall: float

    def __str__(self):
        return f"{self.cpu:.2f} ({self.wall:.2f})"


class Row(NamedTuple):
    name: str
    job: str
    ours: Run
    theirs: Run
    compared: int  # figures and cut sets
    difference: str | None


def tangled(gates, folder):
    draw, events = random.Random(gates), max(3, gates // 2)
    lines = ['<opsa-mef><define-fault-tree name="T"><define-gate name="Top"><or>']
    lines += [*(f'<gate name="G{n}"/>' for n in range(gates)), "</or></define-gate>"]
    for n in range(gates):
        inputs = "".join(f'<basic-event name="E{each}"/>' for each in draw.sample(range(events), 3))
        lines.append(f'<define-gate name="G{n}"><and>{inputs}</and></define-gate>')
    for n in range(events):
        lines.append(f'<define-basic-event name="E{n}"><float value="1e-4"/></define-basic-event>')
    (file := folder / f"tangled{gates}.xml").write_text(
        "\n".join([*lines, "</define-fault-tree></opsa-mef>"])
    )
    return file


def without_unused_gates(file, folder):
    """A copy of the file with only those gates that an event tree reaches."""
    root = ElementTree.parse(file).getroot()
    gates = {(tree, gate.get("name")): gate for tree in root for gate in tree.findall("define-gate")}
    public = {f"{tree.get('name')}.{name}": (tree, name) for tree, name in gates}
    public |= {name: (tree, name) for (tree, name), gate in gates.items() if gate.get("role") != "private"}
    waiting = [(each, each) for each in root if each.tag != "define-fault-tree"]
    unused = dict(gates)
    while waiting:
        tree, tag = waiting.pop()
        for name in (each.get("name") for each in tag.iter() if each.tag in ("gate", "event")):
            if (key := (tree, name) if (tree, name) in gates else public.get(name)) in unused:
                waiting.append((key[0], unused.pop(key)))
    for (tree, _), gate in unused.items():
        tree.remove(gate)
    (copy := folder / file.name).write_bytes(ElementTree.tostring(root))
    return copy


def timed(words, seconds, memory=None):
    """Runs a program. The answer is its output, unless it fails or exceeds the limits."""

    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(seconds),) * 2)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if memory:
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))

    before, began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.monotonic()
    done = subprocess.run(words, capture_output=True, preexec_fn=limit, check=False)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    if done.returncode > 0:
        print(f"{Path(words[0]).name}: {(done.stderr or done.stdout).decode()[-300:]}", file=sys.stderr)
    return Run(None if done.returncode else done.stdout, cpu, time.monotonic() - began)


def scram(file, seconds, read, *flags):
    run = timed(["scram", *flags, str(file)], seconds, SCRAM_BYTES)
    return run._replace(answer=run.answer and read(ElementTree.fromstring(run.answer)))


def faultlens(file, seconds, read, *words):
    run = timed([*PROGRAM, *words, str(file), "--json"], seconds)
    return run._replace(answer=run.answer and read(json.loads(run.answer)))


def probabilities(file, job, seconds):
    tag, key = ("sequence", "value") if job == "sequences" else ("sum-of-products", "probability")

    def of_report(report):
        return {each.get("name"): float(each.get(key)) for each in report.iter(tag)}

    def of_json(answer):
        return {each["element"]: each for each in answer["results"]}

    ours = faultlens(file, seconds, of_json, "analyze", "--metric", "unavailability", "--time", HOURS)
    theirs = scram(file, seconds, of_report, "--bdd", "--probability", "true", "-l", "1")
    if ours.answer is None or theirs.answer is None:
        return Row(file.stem, job, ours, theirs, 0, None)
    return Row(file.stem, job, ours, theirs, len(theirs.answer), other_figure(ours.answer, theirs.answer))


def other_figure(ours, theirs):
    """The first of SCRAM's figures that faultlens lacks or contradicts."""
    for name, value in theirs.items():
        if name not in ours:
            return f"faultlens has no figure for {name}"
        low, high = ours[name]["low"], ours[name]["high"]
        if not low * (1 - DIGITS) <= value <= high * (1 + DIGITS):
            return f"{name} is {low:.6g} to {high:.6g}, and {value:.6g} in SCRAM"
    return None if theirs else "SCRAM's report has no figure"


def products(report):
    """The events of each cut set. A negated event is no part of one."""
    return [frozenset(each.get("name") for each in one.findall("*[@name]")) for one in report.iter("product")]


def cut_sets(file, seconds, order, algorithms):
    """Times the count, and then compares the lists in a run that is not timed."""
    ask = partial(faultlens, file, seconds)
    words = "cutsets", "--max-order", str(order), "--limit"
    ours = ask(lambda answer: {int(size): n for size, n in answer["by_order"].items()}, *words, "0")
    theirs = None
    for algorithm in algorithms:  # a later one need not run for longer than the best so far
        most = seconds if theirs is None or theirs.answer is None else theirs.cpu
        run = scram(file, most, products, f"--{algorithm}", "-l", str(order))
        theirs = min(theirs or run, run, key=lambda each: (each.answer is None, each.cpu))
    row = Row(file.stem, "cut sets", ours, theirs, 0, None)
    if ours.answer is None or theirs.answer is None:
        return row
    counts = dict(sorted(Counter(map(len, theirs.answer)).items()))
    if counts != ours.answer:
        return row._replace(difference=f"by order {ours.answer}, and {counts} in SCRAM")
    if not 0 < len(theirs.answer) <= MOST_LISTED:
        return row._replace(compared=order)
    listed = ask(lambda answer: answer["cutsets"], *words, str(MOST_LISTED)).answer
    if listed is None:
        return row._replace(compared=order)
    if odd := {frozenset(each["events"]) for each in listed} ^ set(theirs.answer):
        return row._replace(difference=f"only one of them has {' '.join(min(map(sorted, odd)))}")
    return row._replace(compared=order + len(listed))


def verdict(row):
    if row.difference:
        return f"DIFFER: {row.difference}"
    if row.ours.answer is None:
        return "no answer" if row.theirs.answer is None else "only SCRAM answers"
    kinds = set() if row.job == "cut sets" else {each["kind"] for each in row.ours.answer.values()}
    said = f"{row.compared:,} agree" if row.compared else "only faultlens answers"
    return ", ".join([said, *sorted(kinds - {"exact"})])


def summary(rows):
    yield "| Question | Asked | faultlens answers | SCRAM answers | Agree | Differ | Their median CPU s |"
    yield "|---|--:|--:|--:|--:|--:|--:|"
    for job in dict.fromkeys(row.job for row in rows):
        own = [row for row in rows if row.job == job]
        sides = [row.ours for row in own], [row.theirs for row in own]
        answered = [sum(run.answer is not None for run in side) for side in sides]
        agree = sum(bool(row.compared and not row.difference) for row in own)
        counts = [len(own), *answered, agree, sum(bool(row.difference) for row in own)]
        medians = ", ".join(f"{sorted(run.cpu for run in side)[len(side) // 2]:.2f}" for side in sides)
        yield f"| {job} | {' | '.join(map(str, counts))} | {medians} |"
    answered = [row for row in rows if row.theirs.answer is not None]
    both = [row for row in answered if row.ours.answer is not None]
    behind = [row for row in both if row.theirs.cpu < row.ours.cpu]
    yield f"\nSCRAM is faster on {len(behind)} of the {len(both)} questions that both answer."
    for heading, some in {
        "Only SCRAM answers": [row for row in answered if row.ours.answer is None],
        "SCRAM needs over 1 s, and is faster": [row for row in behind if row.theirs.cpu > 1],
        "SCRAM needs less, and leads by over 1 s": [
            row for row in behind if row.theirs.cpu <= min(1, row.ours.cpu - 1)
        ],
    }.items():
        said = (f"{row.name} {row.job} ({row.theirs.cpu:.2f} s against {row.ours.cpu:.2f})" for row in some)
        yield f"{heading}: {', '.join(said) or 'nowhere'}."


def rows_of(file, folder, arguments):
    if b"<define-event-tree" in file.read_bytes():
        yield probabilities(without_unused_gates(file, folder), "sequences", arguments.seconds)
    else:
        yield probabilities(file, "probability", arguments.seconds)
        yield cut_sets(file, arguments.seconds, arguments.order, arguments.algorithms)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("paths", type=Path, nargs="*")
    parser.add_argument("--tangled", type=int, nargs="*", default=[], metavar="GATES")
    parser.add_argument("--order", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=30, help="of processor time for each answer")
    parser.add_argument("--algorithms", nargs="+", choices=["bdd", "zbdd", "mocus"], default=["mocus", "bdd"])
    arguments, rows = parser.parse_args(), []
    if not shutil.which("scram"):
        parser.error("scram is not on the PATH")
    if missing := [str(path) for path in arguments.paths if not path.exists()]:
        parser.error(f"there is no {', '.join(missing)}")
    files = [
        file for path in arguments.paths for file in sorted(path.glob("*.xml")) or [path] if file.is_file()
    ]
    print("| File | Question | faultlens: CPU s (wall) | SCRAM | Answers |\n|---|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as name:
        for file in [*files, *(tangled(gates, Path(name)) for gates in arguments.tangled)]:
            for row in rows_of(file, Path(name), arguments):
                rows.append(row)
                print(f"| {row.name} | {row.job} | {row.ours} | {row.theirs} | {verdict(row)} |", flush=True)
    print("", *summary(rows), sep="\n")
    if any(row.difference for row in rows):
        sys.exit("The answers differ.")
    if not any(row.compared for row in rows):
        sys.exit("Nothing was compared.")


if __name__ == "__main__":
    main()
