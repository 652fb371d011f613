"""Compiles exports into one program, and calls them through a pipe."""

import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest

from faultlens_language.formats.recovery_c.writer import recovery_c
from faultlens_language.formats.recovery_table import table_name

CC = shutil.which("gcc") or shutil.which("clang") or shutil.which("cc")
STRICT = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZED = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
FAILED, REPAIRED, STILL_FAILED = 1, 2, 4
OK, ERROR_NULL, ERROR_CONTROLLER, ERROR_CHANGE, ERROR_TIME, ERROR_ORDER = range(6)

needs_compiler = pytest.mark.skipif(CC is None, reason="there is no C compiler (gcc, clang or cc)")

# A request is: export, call, time, count, and pairs of signal and kind. The reply has four lists of numbers.
_SERVE = r"""
#include "x@.h"
static void serve@(char call, double now, int count, const int *pairs)
{
    static fl_x@_controller controller;
    fl_x@_change changes[999];
    fl_x@_actions out = {0};
    int status = 0;
    for (int i = 0; i < count; i++) {
        changes[i].signal = pairs[2 * i];
        changes[i].kind = pairs[2 * i + 1];
    }
    if (call == 'i') status = fl_x@_init(&controller);
    if (call == 'n') status = fl_x@_init(NULL);
    if (call == 'b') /* damages a byte */
        ((unsigned char *)&controller)[(size_t)now % sizeof controller] = (unsigned char)pairs[0];
#if REPORTS
    if (call == 's') status = fl_x@_step(&controller, now, changes, count, &out);
    if (call == 'r') status = fl_x@_resume(&controller, changes, count, &out);
    if (call == '0') status = fl_x@_step(&controller, now, NULL, count, &out);
    printf("%d |", status);
    for (int i = 0; i < out.count; i++)
        printf(" %d %d %d", out.items[i].gate, out.items[i].kind, out.items[i].spare);
    printf("|");
#else
    if (call == 's') status = fl_x@_step(&controller, changes, count, &out);
    if (call == '0') status = fl_x@_step(&controller, NULL, count, &out);
    printf("%d |", status);
    for (int i = 0; i < out.count; i++)
        printf(" %d %d %d", out.items[i].gate, out.items[i].from, out.items[i].to);
    printf("|");
    for (int i = 0; i < FL_X@_NUM_GATES; i++) printf(" %d", controller.uses[i]);
#endif
    printf("|");
    for (int i = 0; i < FL_X@_NUM_AUTOMATA; i++) printf(" %d", controller.state[i]);
}
"""
_MAIN = r"""
int main(void)
{
    int which, count, pairs[1998];
    char call;
    double now;
    while (scanf("%d %c %lf %d", &which, &call, &now, &count) == 4) {
        for (int i = 0; i < 2 * count; i++) if (scanf("%d", &pairs[i]) != 1) return 1;
        CALLS
        puts("");
        fflush(stdout);
    }
    return 0;
}
"""


def compile_in(folder, *arguments, compiler=CC):
    done = subprocess.run(
        [compiler, *arguments], cwd=folder, capture_output=True, text=True, errors="replace"
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stderr


def write(folder, model, stem):
    files = recovery_c(model, stem)
    (folder / f"{stem}.c").write_text(files.source, "ascii")
    (folder / f"{stem}.h").write_text(files.header, "ascii")
    return files


@contextmanager
def running(folder, models, flags=()):
    """An `Export` for each model."""
    headers = [write(folder, model, f"x{n}").header for n, model in enumerate(models)]
    parts = (
        _SERVE.replace("@", str(n)).replace("REPORTS", str(int("_resume(" in header)))
        for n, header in enumerate(headers)
    )
    calls = "".join(f"if (which == {n}) serve{n}(call, now, count, pairs);\n" for n in range(len(models)))
    (folder / "main.c").write_text("#include <stdio.h>\n" + "".join(parts) + _MAIN.replace("CALLS", calls))
    compile_in(folder, *STRICT, *flags, "main.c", *(f"x{n}.c" for n in range(len(models))), "-o", "host")
    with subprocess.Popen(
        [folder / "host"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as host:
        yield [Export(host, n, model, headers[n]) for n, model in enumerate(models)]
    assert host.returncode == 0


class Export:
    """One controller. Its numbers are read from the header, as a user would read them."""

    def __init__(self, host, number, model, header):
        self.host, self.number, self.model = host, number, model
        known = {table_name(name): name for name in model.elements}

        def listed(kind):
            rows = re.findall(rf"FL_X\d+_{kind}_\w+ = (\d+),? /\* (.*) \*/", header)
            return {int(value): known.get(name, name) for value, name in rows}

        self.elements, self.gates, self._states = listed("ID"), listed("GATE"), listed("STATE")
        count = int(re.search(r"_NUM_SIGNALS (\d+)", header)[1])
        self.signals = {self.elements[n]: n for n in range(count)}

    def call(self, call, changes=(), now=0.0, count=None):
        """Returns the status and the actions."""
        numbers = " ".join(f"{self.signals.get(name, name)} {kind}" for name, kind in changes)
        request = self.number, call, now, len(changes) if count is None else count, numbers
        print(*request, file=self.host.stdin, flush=True)
        (status,), actions, self._uses, self._places = (
            [*map(int, part.split())] for part in self.host.stdout.readline().split("|")
        )
        return status, [tuple(actions[at : at + 3]) for at in range(0, len(actions), 3)]

    @property
    def using(self):
        return {self.gates[gate]: self.elements[used] for gate, used in enumerate(self._uses)}

    @property
    def states(self):
        return dict(self._states[each].split(": ") for each in self._places)

    def on_events(self, failed, repaired):
        """Returns the switches: for a gate, its old and its new input."""
        status, actions = self.call("s", self._changes(failed, repaired))
        assert status == OK
        return {self.gates[gate]: (self.elements[old], self.elements[new]) for gate, old, new in actions}

    def on_reports(self, plant, now):
        status, actions = self.call("s", self._changes(*plant.reports()), now)
        while actions:
            for gate, kind, spare in actions:
                gate, spare = self.gates[gate], self.elements[spare]
                plant.act({"gate": gate if kind == 1 else None, "spare": spare}, [gate])
            changes = self._changes(*plant.reports())
            changes += [(name, STILL_FAILED) for name in self.signals if plant.confirms(name)]
            status, actions = self.call("r", changes)
        assert status == OK

    def _changes(self, failed, repaired):
        return [(name, FAILED) for name in sorted(failed)] + [(name, REPAIRED) for name in sorted(repaired)]
