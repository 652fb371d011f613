"""What differs on Windows and macOS, as far as any platform can try it."""

import os
import sys
from contextlib import closing
from itertools import repeat
from pathlib import PureWindowsPath

import pytest

from analysis.core import chores
from faultlens_analysis.core import workers
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Options
from faultlens_language.base.paths import true_path
from faultlens_server.protocol.uris import name_of, path_of, spelt_path


@pytest.mark.parametrize(
    ("uri", "path"),
    [
        ("file:///c%3A/My%20Trees/%C3%96l.dft", "c:\\My Trees\\Öl.dft"),  # as VS Code spells it
        ("file:///C:/My%20Trees/%c3%96l.dft", "c:\\My Trees\\Öl.dft"),  # as Neovim does
        ("file:/C:/a%23b%25;c.dft", "c:\\a#b%;c.dft"),
        ("file://localhost/C:/a.dft", "c:\\a.dft"),
        ("file://server/share/a.dft", "\\\\server\\share\\a.dft"),
        ("file:////server/share/a.dft", "\\\\server\\share\\a.dft"),
        ("file://wsl%24/Ubuntu/a.dft", "\\\\wsl$\\Ubuntu\\a.dft"),
    ],
)
def test_addresses_on_windows(uri, path):
    assert spelt_path(uri, windows=True) == path
    assert name_of(uri).name == PureWindowsPath(path).name


@pytest.mark.parametrize("uri", ["untitled:Untitled-1", "git:/a.dft?x", "file:///a%00.dft", "file://[", ""])
def test_addresses_of_no_file(uri):
    assert path_of(uri) is None


def test_all_addresses_of_a_file_give_one_path(tmp_path):
    path = tmp_path.resolve() / "Öl #1.dft"
    uri = path.as_uri()
    others = (uri.replace("//", "//localhost", 1), uri.replace("file", "FILE", 1), uri.replace("%C3%96", "Ö"))
    assert {path_of(each) for each in (uri, *others)} == {path}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have only Unicode names")
def test_a_folder_whose_name_is_not_utf_8():
    assert os.fsencode(path_of("file:///%D6l/a.dft")) == b"/\xd6l/a.dft"


def test_a_file_has_one_path_on_a_disk_that_ignores_case(tmp_path, monkeypatch):
    stored = tmp_path.resolve() / "Parts" / "O\u0308l.dft"
    stored.parent.mkdir()
    stored.touch()
    monkeypatch.setattr(os.path, "lexists", lambda _: True)
    assert true_path(tmp_path / "parts" / "öl.DFT") == stored
    assert true_path(tmp_path / "parts" / "New.dft") == stored.with_name("New.dft")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a disk on which case counts")
def test_case_counts_where_the_disk_says_so(tmp_path):
    for name in ("ab", "AB"):
        (tmp_path / name).touch()
    assert [true_path(tmp_path / name).name for name in ("ab", "AB", "Ab")] == ["ab", "AB", "Ab"]


def test_a_helper_leaves_descriptors_0_and_1_to_native_code(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 0)
    with closing(
        workers.ordered_map(chores.use_descriptors, repeat(os.getpid(), 3000), Budget(60), Options(jobs=2))
    ) as answers:
        assert next(each for each in answers if each is not None) == b""
