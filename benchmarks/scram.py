"""Runs SCRAM beside faultlens, times both, and checks that their answers agree.

    python benchmarks/scram.py [FILE.xml ...] [--tangled GATES ...] [--order 3] [--timeout 30]

A file with event trees is compared by the probability of each sequence. Any other is compared by its
probability, and by its count of cut sets up to the order. `--tangled` adds generated trees: an OR of so many
ANDs of three, which share half as many events. Times are processor seconds of the whole process.
The exit status is 1 if two answers differ. It needs `scram` on the PATH, and a Unix system.
"""

import argparse
import json
import random
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from defusedxml import ElementTree

PROGRAM = [sys.executable, "-c", "from faultlens.cli.app import main; main()"]
DIGITS = 2e-5  # SCRAM prints six
HOURS = "8760"  # SCRAM's mission time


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


def timed(words, timeout):
    """The output, or None if the program failed or ran out of time; and its processor seconds."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    try:
        output = subprocess.run(words, capture_output=True, timeout=timeout, check=True).stdout
    except subprocess.SubprocessError:
        output = None
    return output, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def by_scram(file, job, order, timeout):
    """The answers by name, and the seconds."""
    flags = (
        ["--mocus", "-l", str(order)] if job == "cut sets" else ["--bdd", "--probability", "true", "-l", "1"]
    )
    output, seconds = timed(["scram", *flags, str(file)], timeout)
    if not output:
        return {}, seconds
    report = ElementTree.fromstring(output)
    tag, key = ("sequence", "value") if job == "sequences" else ("sum-of-products", "probability")
    key = "products" if job == "cut sets" else key
    return {each.get("name"): float(each.get(key)) for each in report.iter(tag)}, seconds


def by_faultlens(file, job, order, timeout):
    """The intervals by name, and the seconds."""
    words = ["cutsets", "--max-order", str(order), "--limit", "0"]
    if job != "cut sets":
        words = ["analyze", "--metric", "unreliability", "--time", HOURS, "--method", "exact"]
    output, seconds = timed([*PROGRAM, *words, str(file), "--json", "--timeout", str(timeout)], 2 * timeout)
    if not output:
        return {}, seconds
    answer = json.loads(output)
    if job == "cut sets":
        return {answer["element"]: (answer["count"], answer["count"])}, seconds
    return {each["element"]: (each["low"], each["high"]) for each in answer["results"]}, seconds


def verdict(ours, theirs, job):
    if not (ours and theirs):
        return "only faultlens answers" if ours else "only SCRAM answers" if theirs else "no answer"
    slack, shared = 0 if job == "cut sets" else DIGITS, sorted(ours.keys() & theirs.keys())
    for name in shared:
        low, high = ours[name]
        if not low * (1 - slack) <= theirs[name] <= high * (1 + slack):
            return f"DIFFER: {name} is {low:.6g} to {high:.6g}, and {theirs[name]:.6g} in SCRAM"
    return f"{len(shared)} of {len(theirs)} agree" if shared else "DIFFER: no name in common"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--tangled", type=int, nargs="*", default=[], metavar="GATES")
    parser.add_argument("--order", type=int, default=3)
    parser.add_argument("--timeout", type=float, default=30, help="seconds for each answer")
    arguments, differ = parser.parse_args(), False
    if not shutil.which("scram"):
        parser.error("scram is not on the PATH")
    print("| File | Question | faultlens s | SCRAM s | Answers |\n|---|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as folder:
        for file in [*arguments.files, *(tangled(gates, Path(folder)) for gates in arguments.tangled)]:
            has_sequences = b"<define-event-tree" in file.read_bytes()
            for job in ["sequences"] if has_sequences else ["probability", "cut sets"]:
                asked = file, job, arguments.order, arguments.timeout
                (ours, own), (theirs, other) = by_faultlens(*asked), by_scram(*asked)
                differ |= (said := verdict(ours, theirs, job)).startswith("DIFFER")
                print(f"| {file.stem} | {job} | {own:.2f} | {other:.2f} | {said} |", flush=True)
    sys.exit(differ)


if __name__ == "__main__":
    main()
