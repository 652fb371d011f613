"""The same answers from this process, from several, and from a cluster that loses a worker."""

import itertools
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import psutil
import pytest

from analysis.core import chores
from analysis.simulation.simulating import simulated
from faultlens_analysis.core import workers
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, Options
from faultlens_analysis.core.workers import ordered_map

TREE = "toplevel T; T and A B; A fail~weibull(2, 1e5) repair~uniform(2, 6); B lambda=1e-5 repair~dirac(1);"
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 0)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_endless_jobs_come_in_order_and_closing_ends_the_helpers(eager):
    with closing(ordered_map(chores.nap, itertools.count(), Budget(120), Options(jobs=2))) as answers:
        for expected, (job, pid) in enumerate(answers):
            assert job == expected
            if pid != os.getpid():
                break
    assert has_ended(pid)


def test_short_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 1e9)
    assert {pid for _, pid in ordered_map(chores.nap, range(4), Budget(), Options(jobs=4))} == {os.getpid()}


def test_an_error_is_raised_in_its_turn(eager):
    answers = ordered_map(chores.refuse_three, range(9), Budget(), Options(jobs=2))
    assert list(itertools.islice(answers, 3)) == [0, 1, 2]
    with pytest.raises(ValueError, match="three"):
        next(answers)


def test_the_job_of_a_helper_that_dies_is_done_again(eager):
    function = partial(chores.die_abroad, os.getpid())
    assert list(ordered_map(function, range(40), Budget(120), Options(jobs=2))) == list(range(40))


def test_a_script_needs_no_main_guard_and_its_helpers_die_with_it(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import itertools, os\n"
        "from faultlens_analysis.core.workers import Budget, Options, ordered_map\n"
        "from analysis.core.chores import nap\n"
        "for _, pid in ordered_map(nap, itertools.count(), Budget(120), Options(jobs=2)):\n"
        "    if pid != os.getpid():\n"
        "        print(pid, flush=True)\n"
        "        os._exit(0)\n"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    pid = int(
        subprocess.run([sys.executable, script], env=environment, capture_output=True, check=True).stdout
    )
    assert wait_for(lambda: has_ended(pid))


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_a_usage_error():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        options = Options(cluster=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(BadQuestion, match="no Dask scheduler answers"):
            next(ordered_map(chores.nap, range(3), Budget(1), options))


ask = partial(simulated, TREE, "unreliability", 1e5, 0.004, seed=7)


@pytest.fixture(scope="module")
def alone():
    return ask()


@pytest.mark.slow
def test_any_number_of_jobs_gives_the_same_result(eager, alone):
    assert ask(jobs=2) == alone


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_result(tmp_path, alone):
    from distributed import Client

    contact = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, *LOOPBACK, "--scheduler-file", contact]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        one, _ = (start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", ".") for _ in "12")
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        estimates = []

        def kill_halfway(figures):
            estimates.append(figures)
            if len(estimates) == 2:
                one.kill()

        assert ask(budget=Budget(120, interim=kill_halfway), cluster=address) == alone
        assert len(estimates) > 3
        assert one.poll() is not None
