"""Compiled code against the same function in Python, and the cache of machine code."""

import math
import sys

import numpy as np
import pytest

from faultlens_analysis.simulation.compiled import native
from faultlens_analysis.simulation.compiled.native import Native
from faultlens_analysis.simulation.compiled.values import bits_of, float_of

ROW = np.dtype([("x", "f8"), ("n", "i8"), ("small", "u4"), ("on", "?")], align=True)
TYPES = ROW, np.dtype(float)
LIMIT = 3


def mixed(row) -> float:
    row.small += row.on
    if 0 < row.n <= LIMIT * 2 and not row.on:
        return min(row.x, row.n) - max(-row.x, 0.5)
    return math.log1p(math.fabs(row.x)) if row.on or row.n else float_of(bits_of(row.x) ^ 1 << 52)


def everything(rows, out) -> int:
    total = last = 0
    for at in range(1, 40):
        row = rows[at]
        if row.n == -1:
            continue
        out[at], row.on = mixed(row) / 3, (row.x > 0) != row.on
        step = int(row.small)
        while step > 2:
            step, last = step // 2, step >> 1 | 4
            total += int(row.x * step) + (last & 5)
    rows[0] = rows[7]
    return total


def answer(rows, out) -> int:
    return 42


def narrowing(rows, out) -> int:
    count = 0
    count += out[0]
    return count


def unknown(rows, out) -> int:
    return [out[0]]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(native, "cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


def called(function):
    return Native(function, TYPES)(np.zeros(1, ROW), np.zeros(1))


def test_compiled_code_does_what_python_does():
    random, rows = np.random.default_rng(0), np.zeros(40, ROW)
    rows["x"], rows["n"] = random.normal(0, 5, 40), random.integers(-2, 9, 40)
    rows["small"], rows["on"] = random.integers(0, 99, 40), random.random(40) < 0.3
    python_rows, (found, expected) = rows.copy(), np.zeros((2, 40))
    assert Native(everything, TYPES)(rows, found) == everything(python_rows.view(np.recarray), expected)
    assert found == pytest.approx(expected, rel=1e-14)
    assert rows.tolist() == python_rows.tolist()


@pytest.mark.parametrize("function", [narrowing, unknown])
def test_what_cannot_be_translated_is_an_error(function):
    with pytest.raises(TypeError):
        Native(function, TYPES)


def test_the_cache_is_used_and_a_damaged_one_is_replaced(cache, monkeypatch):
    assert called(answer) == 42
    (file,) = cache.iterdir()
    whole = file.read_bytes()
    file.write_bytes(whole[:-9])
    assert called(answer) == 42
    assert file.read_bytes() == whole
    monkeypatch.setattr(native, "_machine_code", None)
    assert called(answer) == 42


def test_no_cache_folder_is_needed(cache):
    cache.write_text("not a folder")
    assert called(answer) == 42


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such modes")
@pytest.mark.parametrize("shared", ["folder", "file"])
def test_code_that_others_could_have_written_is_not_run(cache, shared):
    called(answer)
    (file,) = cache.iterdir()
    assert native._read(file)
    (cache if shared == "folder" else file).chmod(0o777)
    assert native._read(file) is None
    assert called(answer) == 42


def test_an_interrupt_while_the_arguments_are_converted_stays_an_interrupt():
    class Interrupting(np.ndarray):
        @property
        def ctypes(self):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Native(answer, TYPES)(np.zeros(1, ROW), np.zeros(1).view(Interrupting))
