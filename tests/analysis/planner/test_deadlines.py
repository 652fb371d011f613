"""A large model ends soon after its deadline. Time is counted in function calls here, and not by a clock."""

import math
import sys
from contextlib import suppress
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import faultlens
from faultlens_analysis.core import budget
from faultlens_analysis.ctmc.chain import CTMC

SIZE = 3000
NAMES = " ".join(f"E{n}" for n in range(SIZE))


def events(more=""):
    return "".join(f"E{n} lambda={1 + n / SIZE}{more};" for n in range(SIZE))


SHAPES = {
    "or": f"T or {NAMES};{events()}",
    "vote": f"T vot{SIZE // 2} {NAMES};{events()}",
    "pand": f"T pand {NAMES};{events()}",
    "spares": f"T csp {NAMES};{events()}",
    "seq": f"T and {NAMES}; Order seq {NAMES};{events()}",
    "fdep": f"T and {NAMES}; Power fdep P {NAMES}; P lambda=1;{events()}",
    "mode": f"T or C.M0; C modes {' '.join(f'M{n}={n + 1}' for n in range(SIZE))};",
    "crew": f"T vot2 {NAMES}; Crew repairbox_random {NAMES};{events(' repair=1')}",
    "inspection": f"T vot2 {NAMES}; I inspection every=0.1 then=(R) {NAMES}; R repair {NAMES};{events()}",
}


@cache
def model_of(shape):
    return faultlens.parse(f"mission 1; toplevel T; {SHAPES[shape]}")


@pytest.mark.parametrize("allowed", [10_000, pytest.param(600_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("function", [faultlens.analyze, faultlens.cutsets, faultlens.importance])
@pytest.mark.parametrize(
    "shape", ["or", *(pytest.param(each, marks=pytest.mark.slow) for each in SHAPES if each != "or")]
)
def test_little_work_follows_the_deadline(shape, function, allowed, monkeypatch):
    model, calls = model_of(shape), 0
    function(faultlens.parse("toplevel T; T pand A B; A lambda=1; B lambda=1;"))  # for the imports

    def count(_frame, event, _argument):
        nonlocal calls
        calls += event in ("call", "c_call")

    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: calls))
    sys.setprofile(count)
    try:
        with suppress(faultlens.NoAnswer):
            function(model, timeout=allowed, **{"jobs": 1} if function is faultlens.analyze else {})
    finally:
        sys.setprofile(None)
    assert calls - allowed < 70 * SIZE


def modes(count, chosen):
    rates = " ".join(f"M{n}={n + 1}" for n in range(count))
    inputs = " ".join(f"C.M{n}" for n in chosen)
    return faultlens.parse(f"toplevel T; T or {inputs} B; B lambda=0.5; C modes {rates};")


@pytest.mark.parametrize(("count", "step"), [(40, 1), (60, 3), pytest.param(2000, 2, marks=pytest.mark.slow)])
def test_an_or_over_many_modes_needs_a_small_diagram(count, step):
    chosen, total = range(step - 1, count, step), count * (count + 1) / 2
    model, time = modes(count, chosen), 1 / total
    in_mode = {f"C.M{n}": (n + 1) / total * -math.expm1(-1) for n in chosen}
    found = faultlens.cutsets(model, time=time, limit=count + 1, memory=0.02)
    assert found.by_order == {1: len(chosen) + 1}
    chances = {each.events[0]: each.probability for each in found.cutsets}
    assert chances == pytest.approx({"B": -math.expm1(-0.5 * time), **in_mode})
    (result,) = faultlens.analyze(model, metric="unreliability", time=time, memory=0.02, method="exact")
    assert result.value == pytest.approx(1 - (1 - sum(in_mode.values())) * math.exp(-0.5 * time))


def test_the_layers_of_a_long_chain():
    """A line of 300 states, with short cuts that no longest path takes."""
    line, labels = np.arange(300), np.zeros(300, np.intp)

    def layers(*more):
        sources, targets = np.array([*pairwise(line), (0, 250), (120, 299), *more]).T
        return CTMC(np.eye(300)[0], sources, targets, np.ones(len(sources)), labels).layers

    assert layers().tolist() == line.tolist()
    assert layers((299, 280)) is None
