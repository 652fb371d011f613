"""How the language server feels: measured over its pipes, as an editor sees it.

    python benchmarks/editor.py [--quick] [--lines N ...]

Latencies are taken while the worker is busy with a tree that is too large to solve.
The keys are those of `keystrokes.py`, typed near the top and near the bottom of the file.
"""

import argparse
import contextlib
import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

from keystrokes import Key, keys_by_kind

Message = dict[str, Any]

SERVER = [sys.executable, "-c", "from faultlens.cli.app import main; main()", "lsp"]
CAPABILITIES = {
    "textDocument": {"inlayHint": {}, "completion": {"completionItem": {"snippetSupport": True}}},
    "workspace": {"inlayHint": {"refreshSupport": True}},
}
KEY_SECONDS = 0.08  # a fast typist


def tree(lines: int) -> str:
    """Units of ten lines, each with a spare, a vote and its own rates, under one gate for every ten."""
    units = range(max(1, lines * 100 // 1010))
    groups = [units[first : first + 10] for first in units[::10]]
    text = ["toplevel Plant;", f"Plant or {' '.join(f'Area{n}' for n in range(len(groups)))};"]
    text += [f"Area{n} or {' '.join(f'Unit{u}' for u in group)};" for n, group in enumerate(groups)]
    for u in units:
        text += [
            f"// Unit {u} pumps, and watches its flow.",
            f"Unit{u} or Pumps{u} Sensors{u} Valve{u};",
            f"Pumps{u} wsp Main{u} Standby{u};",
            f"Sensors{u} 2of3 Left{u} Right{u} Valve{u};",
            f"Main{u} lambda={1 + u / 1000}e-5/h dorm=1;",
            f"Standby{u} lambda=2e-5/h dorm=0.3;",
            *(f"{name}{u} mttf={20 + u % 7}y;" for name in ("Left", "Right", "Valve")),
            "",
        ]
    return "\n".join(text) + "\n"


def hard_tree() -> str:
    """Twelve gates share twelve spares, and no two rates are alike."""
    spares = [f"S{n}" for n in range(12)]
    text = ["toplevel T;", f"T 9of12 {' '.join(f'G{n}' for n in range(12))};"]
    for n in range(12):
        text += [f"G{n} wsp P{n} {' '.join(spares[n:] + spares[:n])};"]
        text += [f"P{n} lambda={1 + n / 7} dorm=1;", f"S{n} lambda={2 + n / 9} dorm=0.5;"]
    return "\n".join(text)


def repaired_plant(stages: int, ageing: bool) -> str:
    """Stages of two trains on four supplies and a standby pair, six parts each. Two crews repair all."""
    text = ["unit h;", "toplevel Plant;", f"Plant or {' '.join(f'Stage{n}' for n in range(stages))};"]
    parts = [f"Bus{n}" for n in range(4)]
    for n in range(stages):
        text += [f"Stage{n} or Trains{n} Pumps{n};", f"Trains{n} and Left{n} Right{n};"]
        text += [f"Pumps{n} csp Main{n} Standby{n};"]
        for shift, side in enumerate(("Left", "Right")):
            text += [f"{side}{n} or Bus{(n + shift) % 4} {side}Motor{n} {side}Valve{n};"]
            parts += [f"{side}Motor{n}", f"{side}Valve{n}"]
        parts += [f"Main{n}", f"Standby{n}"]
    for n, part in enumerate(parts):
        life = 10_000 + 7_000 * (n % 7)
        times = f"fail~weibull(1.5, {life}) repair~lognormal(3.5, 0.5)"
        text += [f"{part} {times if ageing else f'mttf={life} repair=0.025'};"]
    return "\n".join(text + [f"Crew{n} repairbox_fcfs crews=2 {' '.join(parts[n::2])};" for n in range(2)])


class Editor:
    def __init__(self) -> None:
        self.began = time.perf_counter()
        self.process = subprocess.Popen(SERVER, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.states: dict[str, str] = {}
        self.numbers = itertools.count(1)
        options = {"status": True, "timeout": 3600}
        self.ask("initialize", processId=None, capabilities=CAPABILITIES, initializationOptions=options)
        self.send(method="initialized", params={})

    def send(self, **message: object) -> None:
        assert self.process.stdin
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def wait(self, wanted: Callable[[Message], object]) -> Message:
        pipe = self.process.stdout
        assert pipe
        while True:
            headers = dict(line.split(b": ") for line in iter(pipe.readline, b"\r\n"))
            message: Message = json.loads(pipe.read(int(headers[b"Content-Length"])))
            if message.get("method") == "faultlens/status":
                self.states[message["params"]["uri"]] = message["params"]["state"]
            elif "method" in message and "id" in message:
                self.send(id=message["id"], result=None)
            if wanted(message):
                return message

    def ask(self, method: str, **params: object) -> Any:
        number = next(self.numbers)
        self.send(id=number, method=method, params=params or None)
        return self.wait(lambda message: message.get("id") == number)["result"]

    def close(self) -> None:
        self.ask("shutdown")
        self.send(method="exit")
        self.process.wait()

    def megabytes(self) -> tuple[float, float]:
        """Resident in the server, and in its worker."""
        listing = subprocess.run(["ps", "-Ao", "pid=,ppid=,rss="], capture_output=True, text=True).stdout
        rows = [list(map(int, line.split())) for line in listing.splitlines()]
        server, worker = (sum(row[2] for row in rows if row[key] == self.process.pid) for key in (0, 1))
        return server / 1024, worker / 1024


class File:
    """Opening and editing return when the diagnostics have come."""

    def __init__(self, editor: Editor, name: str, text: str) -> None:
        self.editor, self.uri, self.version, self.lines = editor, f"file:///{name}.dft", 1, text.split("\n")
        item = {"uri": self.uri, "languageId": "faulttree", "version": 1, "text": text}
        self._tell("textDocument/didOpen", textDocument=item)

    def _tell(self, method: str, **params: object) -> None:
        self.editor.send(method=method, params=params)
        current = {"uri": self.uri, "version": self.version}.items()
        self.editor.wait(lambda message: current <= (message.get("params") or {}).items())

    def press(self, key: Key) -> None:
        (first, start), (last, end) = key.start, key.end
        self.lines[first : last + 1] = (self.lines[first][:start] + key.text + self.lines[last][end:]).split(
            "\n"
        )
        ends = {"start": {"line": first, "character": start}, "end": {"line": last, "character": end}}
        self.version += 1
        target, change = {"uri": self.uri, "version": self.version}, {"range": ends, "text": key.text}
        self._tell("textDocument/didChange", textDocument=target, contentChanges=[change])

    def set_line(self, line: int, text: str) -> None:
        self.press(Key((line, 0), (line, len(self.lines[line])), text))

    def line_of(self, start: str) -> int:
        """The first such line after the middle."""
        middle = len(self.lines) // 2
        return next(n for n in range(middle, len(self.lines)) if self.lines[n].startswith(start))

    def at(self, method: str, line: int, column: int) -> Any:
        position = {"line": line, "character": column}
        return self.editor.ask(f"textDocument/{method}", textDocument={"uri": self.uri}, position=position)

    def finished_hints(self) -> list[str]:
        """Waits for the analysis that the last change started."""
        done = {"uri": self.uri, "state": "idle"}.items()
        self.editor.wait(lambda message: done <= (message.get("params") or {}).items())
        return self.hints()

    def hints(self) -> list[str]:
        whole = {"start": {"line": 0, "character": 0}, "end": {"line": len(self.lines), "character": 0}}
        hints = self.editor.ask("textDocument/inlayHint", textDocument={"uri": self.uri}, range=whole)
        return [hint["label"] for hint in hints]


@contextlib.contextmanager
def timed(times: list[float]) -> Iterator[None]:
    began = time.perf_counter()
    yield
    times.append(time.perf_counter() - began)


def spread(times: list[float]) -> str:
    high, median = statistics.quantiles(times, n=20, method="inclusive")[-1], statistics.median(times)
    return f"{1000 * high:.1f} ms (median {1000 * median:.1f})"


def latencies(lines: int) -> dict[str, str]:
    text = tree(lines)
    with contextlib.closing(Editor()) as editor:
        file = File(editor, "plant", text)
        start = time.perf_counter() - editor.began
        file.finished_hints()
        hard = File(editor, "hard", hard_tree())
        hovers, completions, by_kind = list[float](), list[float](), dict[str, list[float]]()
        for unit in (1, text.count("// Unit") - 2):
            for kind, keys in keys_by_kind(file.lines, unit).items():
                for key in keys:
                    with timed(by_kind.setdefault(kind, [])):
                        file.press(key)
                    with timed(completions):
                        file.at("completion", key.start[0], key.start[1] + len(key.text))
                    line = file.line_of("Main")
                    with timed(hovers):
                        assert file.at("hover", line, 1)
                    time.sleep(KEY_SECONDS)
        assert editor.states[hard.uri] == "analysing", "the worker was meant to be busy throughout"
    return {
        "keystroke to diagnostics, 95th percentile": spread([*itertools.chain(*by_kind.values())]),
        **{f"of these, {kind}": spread(times) for kind, times in by_kind.items()},
        "hover, 95th percentile": spread(hovers),
        "completion, 95th percentile": spread(completions),
        "start of the process to first diagnostics": f"{start:.2f} s",
    }


def first_number() -> str:
    with contextlib.closing(Editor()) as editor:
        assert File(editor, "small", tree(10)).finished_hints()[0].startswith("MTTF")
        return f"{time.perf_counter() - editor.began:.2f} s"


def plant_numbers(ageing: bool) -> str:
    """The times from opening a plant that needs a simulation to its first number, and to its last."""
    with contextlib.closing(Editor()) as editor:
        File(editor, "small", tree(10)).finished_hints()
        began, file = time.perf_counter(), File(editor, "crews", repaired_plant(19, ageing))
        while not (hints := file.hints()):
            editor.wait(lambda message: message.get("method") == "workspace/inlayHint/refresh")
        first = time.perf_counter() - began
        last = file.hints() if editor.states[file.uri] == "idle" else file.finished_hints()
        return f"{first:.2f} s ({hints[0]}); all {len(last)} hints after {time.perf_counter() - began:.1f} s"


def rate_changes(count: int) -> str:
    with contextlib.closing(Editor()) as editor:
        file, times = File(editor, "plant", tree(300)), list[float]()
        gates, line = len(file.finished_hints()), file.line_of("Standby")
        name = file.lines[line].split()[0]
        for step in range(count):
            time.sleep(0.5)  # so that the change also has to interrupt the work done ahead for hovers
            with timed(times):
                file.set_line(line, f"{name} lambda={3 + step}e-5/h dorm=0.3;")
                hints = file.finished_hints()
            assert len(hints) == gates
    return spread(times)


def memory(edits: int) -> str:
    with contextlib.closing(Editor()) as editor:
        file, readings = File(editor, "plant", tree(300)), []
        line = file.line_of("Standby")
        name = file.lines[line].split()[0]
        for edit in range(1, edits + 1):
            file.set_line(line, f"{name} lambda={1 + edit / edits}e-5/h dorm=0.3;")
            file.at("hover", line, 1)
            if edit % 10 == 0:  # the other analyses are interrupted
                file.finished_hints()
            if edit % (edits // 5) == 0:
                readings.append("{:.0f} + {:.0f}".format(*editor.megabytes()))
    return ", ".join(readings)


def report_latencies(sizes: list[int]) -> None:
    columns = [latencies(lines) for lines in sizes]
    print(f"| |{''.join(f' {lines:,} lines |' for lines in sizes)}\n|---|{'---|' * len(sizes)}")
    for figure in columns[0]:
        print(f"| {figure} | {' | '.join(column[figure] for column in columns)} |")


def report(changes: int, edits: int) -> None:
    print(f"\nStart of the process to the first MTTF of a small file: {first_number()}")
    for ageing, lives in ((False, "exponential"), (True, "Weibull")):
        print(f"First number for 118 parts with crews and {lives} lives: {plant_numbers(ageing)}")
    print(f"One rate in 300 lines changed to all annotations new, 95th percentile: {rate_changes(changes)}")
    print(f"MB in server + worker, after each {edits // 5:,} of {edits:,} edits: {memory(edits)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="no 100,000 lines, and 500 edits for memory")
    parser.add_argument("--lines", type=int, nargs="+", help="only the latencies, at these sizes")
    options = parser.parse_args()
    sizes = options.lines or ([1_000, 10_000] if options.quick else [1_000, 10_000, 100_000])
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}\n")
    with tempfile.TemporaryDirectory() as bytecode:
        # An installed package comes with its bytecode, and a checkout may not: a first start writes it.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = bytecode
        first_number()
        report_latencies(sizes)
        if not options.lines:
            report(*((10, 500) if options.quick else (50, 5000)))


if __name__ == "__main__":
    main()
