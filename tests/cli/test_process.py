"""The process ends cleanly: after a time-out in native code, under a cap on address space, and on Ctrl-C."""

import json
import math
import random
import subprocess
import sys

import pytest

PROGRAM = "from faultlens_start import main; main()"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and a cap on address space")


def python(code, *arguments, folder=None):
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder, timeout=120)


def tangled():
    """Small gates that share their events at random, whose BDD is huge, and whose cut sets are all large."""
    draw = random.Random(0)
    gates = (f"G{n} or {' '.join(f'E{e}' for e in draw.sample(range(200), 3))};" for n in range(600))
    events = (f"E{n} prob=0.1;" for n in range(200))
    return f"toplevel T; T and {' '.join(f'G{n}' for n in range(600))}; {''.join(gates)}{''.join(events)}"


# The job stands for an operation of oxidd that goes on until `over` is set.
LEFT_BEHIND = """
import threading
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import TooLarge
from faultlens_analysis.bdd.manager import guarded

def leave_behind(over):
    try:
        guarded(lambda _: over() or print("operation ended"), 1000, 1000, Budget(0), "waiting")
    except TooLarge:
        print("refused")
"""


def test_python_does_not_shut_down_under_a_running_operation():
    done = python(
        LEFT_BEHIND + "import atexit; atexit.register(print, 'shutting down');"
        "leave_behind(threading.main_thread().join)"
    )
    assert (done.returncode, done.stdout.splitlines()) == (0, ["refused", "operation ended", "shutting down"])


@pytest.mark.slow
def test_the_command_line_does_not_wait_for_it():
    done = python(f"{LEFT_BEHIND}leave_behind(threading.Event().wait)\n{PROGRAM}", "check", "missing.dft")
    assert (done.returncode, done.stdout) == (2, "refused\n") and "cannot read it" in done.stderr


@pytest.mark.slow
def test_python_goes_on_after_time_outs_in_a_decision_diagram():
    code = """
import sys, faultlens
for timeout in (0.2, 0.3):
    try:
        faultlens.cutsets(faultlens.parse(sys.argv[1]), timeout=timeout)
    except faultlens.NoAnswer as refusal:
        print(*refusal.reasons)
    print(faultlens.cutsets(faultlens.parse("toplevel T; T 2of3 A B A; A prob=0.1; B prob=0.1;")).count)
"""
    done = python(code, tangled())
    assert (done.returncode, done.stdout.split(), done.stderr) == (0, ["time", "1", "time", "1"], "")


def capped(megabytes):
    """The program, with that much address space beyond what its imports take."""
    return f"""
import os, resource
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("OXIDD_STACK_SIZE", None)
import faultlens_analysis.planner.study
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + {megabytes} * 2**20,) * 2)
{PROGRAM}"""


@linux_only
@pytest.mark.slow
def test_a_deep_diagram_fits_under_a_cap(tmp_path):
    """The two wide gates share the events, so one operation recurses through all of their levels."""
    size, chance = 20_000, 5e-5
    names = " ".join(f"E{n}" for n in range(size))
    events = "".join(f"E{n} prob={chance};" for n in range(size))
    (tmp_path / "tree.dft").write_text(f"toplevel T; T xor A B; A or {names}; B vot2 {names}; {events}")
    done = python(capped(600), "analyze", "tree.dft", "--json", "--method", "exact", folder=tmp_path)
    exactly_one = size * chance * math.exp((size - 1) * math.log1p(-chance))
    assert json.loads(done.stdout)["results"][0]["value"] == pytest.approx(exactly_one)


@linux_only
@pytest.mark.slow
def test_a_diagram_that_outgrows_the_cap_is_refused(tmp_path):
    (tmp_path / "tree.dft").write_text(tangled())
    done = python(capped(100), "cutsets", "tree.dft", folder=tmp_path)
    assert done.returncode == 3 and done.stderr.endswith("than this process may use (ulimit -v)\n")


@linux_only
@pytest.mark.parametrize("module", ["faultlens", "typer", "numpy._core._multiarray_umath", "oxidd"])
@pytest.mark.slow
def test_ctrl_c_during_an_import_prints_nothing(module, tmp_path):
    (tmp_path / "tree.dft").write_text("toplevel T; T 2of3 A B A; A lambda=1; B lambda=1;")
    code = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
class Finder:
    def find_spec(name, *_):
        if name == {module!r}:
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Finder)
{PROGRAM}"""
    done = python(code, "analyze", "tree.dft", folder=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")
