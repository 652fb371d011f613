"""The public surface of the program, as lines of text that a later release must still give."""

import dataclasses
import inspect
import json
from pathlib import Path

import typer.main
from typer.testing import CliRunner

import faultlens
from faultlens.cli.app import app
from faultlens.cli.running import Status
from faultlens_language.base.diagnostics import SEVERITIES

ROOT = Path(__file__).parents[2]
STORED = Path(__file__).with_name("version-1")
ADDED = Path(__file__).with_name("added")  # what later releases added; its lines are never changed either

WATCHED = (
    "mission 1; toplevel G; G csp A B; A lambda=1; B lambda=1 dorm=0; Eye observer A obsRate=0;"
    "recovery R { initial q; q -> q on A do claim(G, B); }"
)
PUMP = (
    "unit y; param period = 6mo; require unavailability(Pump) <= 1e-2; toplevel Pump;"
    "Pump mttf=3y phases=2 cost=8000; Listen inspection every=period cost=100 then=(Swap) Pump>=1;"
    "Swap repair when=Pump duration~exponential(1/2d) cost=900 Pump;"
)
POOL = "mission 1; toplevel T; T and G H; G csp A S; H csp B S; A lambda=1; B lambda=1; S lambda=1;"
MODELS = {
    "slips.dft": "toplevel Top; Top or Pmup; Pump lambda=1; Pump lambda=2;",
    "trip.dft": "mission 1y; toplevel Trip.D; Trip block D=(a.D); a modes S=1e-6 D=1e-7;",
    "watched.dft": WATCHED,
    "pump.fmt": PUMP,
    "pool.dft": POOL,
    "weaker.dft": "mission 1; toplevel T; T or G B; G csp A S; A lambda=2; B lambda=1; S lambda=1;"
    "require mttf(T) > 1; scenario s { fail A; }",
    "played.dft": "toplevel A; A lambda=1; require mttf(A) >= 1; scenario s { fail A; }",
    "vague.dft": "param r ~ lognormal(median=1, ef=3); toplevel A; A lambda=r;",
}
RUNS = (
    "check slips.dft",
    "check played.dft --require",
    "analyze slips.dft",
    "analyze pump.fmt",
    "analyze trip.dft",
    "analyze pool.dft --curve",
    "cutsets pool.dft",
    "importance pool.dft",
    "synthesize watched.dft",
    "synthesize pool.dft --simple",
    "trace pool.dft A B",
    "analyze pool.dft --given A --explain",
    "analyze vague.dft --uncertainty --metric unreliability --time 1",
    "export watched.dft -o table.json",
    "observers watched.dft",
    "sweep pump.fmt --over period=2mo,3mo --write --jobs 1",
    "draw watched.dft -o tree.svg",
    "fmeca pump.fmt -o table.csv",
    "report pump.fmt -o page.html",
    "diff pool.dft weaker.dft",
    "convert pool.dft -o pool.json",
    "synthesize pool.dft --write --export table.json",
    "format pool.dft",
)
CALLS = (
    (PUMP, "faultlens.analyze", {"element": "Pump", "metric": ["cost"], "time": ["1y"], "timeout": 60}),
    (POOL, "faultlens.synthesize", {"objective": "mttf"}),
    (POOL, "faultlens.insertRecovery", {"objective": "mttf", "version": 1}),
    (WATCHED, "faultlens.exportRecovery", {"format": "dot"}),
    (POOL, "faultlens.cutSets", {"element": "G", "time": 1, "maxOrder": 3, "limit": 2}),
    (POOL, "faultlens.importance", {"element": "G", "time": 1, "metric": "unreliability"}),
    (PUMP, "faultlens.sweep", {"over": {"period": "2mo,3mo"}, "metric": "cost", "element": "Pump"}),
    (PUMP, "faultlens.fmeca", {"element": "Pump", "time": "1y", "format": "csv"}),
    (POOL, "faultlens.analyze", {"given": ["A"]}),
    (POOL, "faultlens.cutSets", {"metric": "unavailability", "cutoff": 1e-3}),
    (POOL, "faultlens.preview", {"steps": [{"fail": ["A"]}], "table": True, "quiet": True}),
    (WATCHED, "faultlens.exportRecovery", {"format": "c"}),
    (PUMP, "faultlens.report", {"time": "1y"}),
    (POOL, "faultlens.convert", {"to": "storm"}),
    (WATCHED, "faultlens.observers", {"objective": "mttf", "rate": 0, "limit": 2}),
    (WATCHED, "faultlens.preview", {"folds": {"G": True}, "reveal": "A", "unfold": True, "quiet": True}),
)
_KEYED_BY_DATA = {"split", "departures", "by_order", "parameters", "values", "renamed"}
_KEYED_BY_DATA |= {"reorder", "uses", "levels", "automata", "correlations", "imports", "settings"}


def pinned(kind):
    """The lines of one kind that earlier releases gave."""
    lines = "".join((folder / "surface.txt").read_text("utf-8") for folder in (STORED, ADDED)).splitlines()
    found = {line for line in lines if line.startswith(f"{kind} ")}
    assert found
    return found


def _parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"python {name}({each.name}{default})"
        if each.kind != each.KEYWORD_ONLY:
            yield f"python {name}({each.name} at {place})"


def python():
    for name in faultlens.__all__:
        thing = getattr(faultlens, name)
        yield f"python {name}"
        if inspect.isfunction(thing):
            yield from _parameters(name, thing)
            continue
        fields = [each.name for each in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        yield from (f"python {name}.{each} at {place}" for place, each in enumerate(fields) if each[0] != "_")
        yield from (f"python {name}.{each}" for each in {*vars(thing), *fields} if each[0] != "_")
        bases = (base for base in thing.__mro__[1:-1] if base.__module__ == "builtins")
        yield from (f"python {name} is a {base.__name__}" for base in bases)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for each in command.params:
            for flag in each.opts if each.opts[0].startswith("-") else ():
                value = "" if each.is_flag else " VALUE..." if each.multiple else " VALUE"
                default = "" if each.default in (None, False) else f" ({each.default})"
                yield f"flag {name} {flag}{value}{default}"
    yield from (f"flag exit status {int(status)} {status.name}" for status in Status)


def codes():
    return (f"code {code}" for code in SEVERITIES)


def extension():
    offered = json.loads((ROOT / "editors/vscode/package.json").read_text("utf-8"))["contributes"]
    yield from (f"vscode command {each['command']}" for each in offered["commands"])
    for name, setting in offered["configuration"]["properties"].items():
        yield f"vscode setting {name}"
        yield from (f"vscode setting {name}={value}" for value in setting.get("enum", ()))


def _keys(value, path=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            if not (key in _KEYED_BY_DATA and isinstance(inner, dict)):
                yield from _keys(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{path}[]")


def json_keys():
    """Runs each command in the current folder."""
    for name, text in MODELS.items():
        Path(name).write_text(text, "utf-8")
    for line in RUNS:
        output = json.loads(CliRunner().invoke(app, [*line.split(), "--json"]).stdout)
        yield from (f"json {line.split()[0]} {key}" for key in _keys(output))


async def server_keys(session):
    found = set()
    for text, command, options in CALLS:
        file = session.open(text)
        await file.diagnostics()
        reply = await file.execute(command, **options)
        assert "error" not in reply, reply
        found.update(f"lsp {command} {key}" for key in _keys(reply))
    return found
