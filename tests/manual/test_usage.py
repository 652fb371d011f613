"""The tables of the reference pages agree with the program, in both directions."""

import dataclasses
import inspect
import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import pytest
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app
from faultlens.cli.running import Status
from faultlens_language.base.dialects import DIALECTS
from faultlens_language.base.metrics import METRICS
from faultlens_language.base.vocabulary import ATTRIBUTES, DISTRIBUTIONS, KINDS
from manual.pages import PROGRAM, ROOT, flags, prose, rows, section, spans, words_in_code

COMMAND_LINE = "docs/reference/command-line.md"
PYTHON = "docs/reference/python.md"
JSON = "docs/reference/json.md"
SHARED = rows(section(COMMAND_LINE, "Shared flags"))
# Between them, the runs of a command give each of its keys.
RUNS = {
    "check": ["slips.dft", "pump.fmt --require --explain"],
    "analyze": [
        "pump.fmt",
        "memory.dft --curve --explain --given Memory1",
        "emergency-stop.dft --uncertainty",
    ],
    "synthesize": ["memory.dft --simple", "memory.dft --write --export table.json"],
    "export": ["watched.dft -o table.json"],
    "observers": ["watched.dft"],
    "trace": ["watched.dft A B"],
    "cutsets": ["memory.dft"],
    "importance": ["watched.dft"],
    "sweep": ["pump.fmt --over period=2mo,3mo --write --jobs 1"],
    "draw": ["watched.dft -o tree.svg"],
    "fmeca": ["pump.fmt -o table.csv"],
    "report": ["pump.fmt -o page.html"],
    "diff": ["watched.dft changed.dft"],
    "convert": ["memory.dft -o memory.json"],
    "format": ["memory.dft"],
}
MODELS = {
    "slips.dft": "toplevel Top; Top or Pmup; Pump lambda=1; Pump lambda=2;",
    "changed.dft": "toplevel T; T or G C; G csp A B; A lambda=2; B lambda=1 dorm=0; C lambda=1;"
    "require mttf(T) > 1;",
    "watched.dft": "toplevel G; G csp A B; A lambda=1; B lambda=1 dorm=0; Eye observer A obsRate=0;"
    "recovery R { initial q; q -> q on A do claim(G, B); }",
}
KEYED_BY_DATA = {
    "split",
    "departures",
    "reorder",
    "by_order",
    "parameters",
    "values",
    "renamed",
    "uses",
    "levels",
    "automata",
}


def fields_in(cell: str) -> set[str]:
    return {span.removesuffix("()") for span in spans(cell) if span[0].islower()}


def records_in(cell: str) -> set[str]:
    return {span for span in spans(cell) if span[0].isupper()}


RECORDS = {spans(name)[0]: fields_in(cell) for name, cell in rows(section(PYTHON, "Records"))}


def test_commands_and_flags() -> None:
    listed = {}
    for command, _, own, *groups in rows(section(COMMAND_LINE, "Commands")):
        shared = {spans(flag)[0].split()[0] for group, flag, *_ in SHARED if group in "".join(groups)}
        listed[spans(command)[0].split()[0]] = {*spans(own), *shared, *["--output"] * ("`-o`" in own)}
    assert listed == {command: flags(command) for command in PROGRAM.commands}


def test_defaults() -> None:
    real = {each.opts[0]: each.default for each in PROGRAM.commands["analyze"].params}
    for _, flag, default, _ in SHARED:
        value = real[spans(flag)[0].split()[0]]
        assert default == ("" if value is None or value is False else str(value).removesuffix(".0"))


def test_exit_statuses() -> None:
    assert [int(row[0]) for row in rows(section(COMMAND_LINE, "Exit status"))] == list(Status)


def all_keys(value: object) -> Iterator[str]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield key
            yield from () if key in KEYED_BY_DATA and isinstance(inner, dict) else all_keys(inner)
    elif isinstance(value, list):
        for inner in value:
            yield from all_keys(inner)


@pytest.mark.parametrize("command", [name for name in PROGRAM.commands if "--json" in flags(name)])
def test_json_keys(command: str, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(shutil.copytree(ROOT / "examples", tmp_path / "examples"))
    for name, text in MODELS.items():
        Path(name).write_text(text, "utf-8")
    outputs = [
        json.loads(CliRunner().invoke(app, f"{command} {line} --json".split()).stdout)
        for line in RUNS[command]
    ]
    table = {name.strip("`"): cell for name, cell in rows(section(JSON, "Keys"))}
    listed = fields_in(table["all"]) | fields_in(table[command])
    if whole := re.match(r"`([A-Z]\w+)`", table[command]):
        listed |= RECORDS[whole[1]] - {"html", "text", "to_csv", "to_svg", "to_markdown"}
    assert set().union(*outputs) == listed - {
        "error",
        "assumed",
        *(["given"] if command != "analyze" else []),
    }
    assert set(all_keys(outputs)) <= words_in_code(prose(JSON)).union(*RECORDS.values())


def test_public_names() -> None:
    python = {re.match(r"`(\w+)", row[0])[1] for row in rows(section(PYTHON, "Functions"))}
    assert (python | RECORDS.keys()) - {"OSError"} == set(faultlens.__all__)


def test_signatures() -> None:
    groups = {"limits": {"timeout", "memory"}, "method": {"method", "precision", "seed", "jobs", "cluster"}}
    for call, also, *_ in rows(section(PYTHON, "Functions")):
        if written := re.fullmatch(r"`(\w+)\((.*)\)`", call):
            real = inspect.signature(getattr(faultlens, written[1])).parameters
            ordered, _, keywords = (re.findall(r"\w+", part) for part in written[2].partition("*,"))
            shared = set().union(*(names for group, names in groups.items() if group in also))
            assert [name for name, each in real.items() if each.kind != each.KEYWORD_ONLY] == ordered, call
            assert real.keys() == {*ordered, *keywords, *shared}, call


def test_records() -> None:
    real = {}
    for name in RECORDS:
        record = getattr(faultlens, name)
        members = {*vars(record), *(each.name for each in dataclasses.fields(record))}
        real[name] = {member for member in members if member[0] != "_"}
    assert real == RECORDS
    assert records_in(section(PYTHON, "Records") + section(JSON, "Keys")) == RECORDS.keys()


def test_the_language_reference_names_the_whole_vocabulary() -> None:
    page = prose("docs/reference/language.md")
    spellings = (spelling for kind in KINDS for spelling in kind.spellings)
    words = {*(each.name for each in ATTRIBUTES.values()), *METRICS, *spellings}
    assert words - words_in_code(page) - set(spans(page)) == set()
    assert {f"{name}({', '.join(takes)})" for name, takes in DISTRIBUTIONS.items()} <= set(spans(page))


def test_the_semantics_cover_each_metric_and_dialect() -> None:
    assert {
        spans(row[0])[0] for row in rows(section("docs/reference/semantics.md", "Metrics"))
    } == METRICS.keys()
    assert DIALECTS.keys() <= set(spans(section("docs/reference/semantics.md", "Dialects")))
