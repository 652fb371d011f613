"""A program written against version 1 keeps working: its names, flags, keys and commands are all there."""

import pytest

from release import surface
from server.session import started


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        ("python", surface.python),
        ("flag", surface.flags),
        ("code", surface.codes),
        ("vscode", surface.extension),
        ("json", surface.json_keys),
    ],
)
def test_nothing_is_gone(kind, lines, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert surface.pinned(kind) - set(lines()) == set()


@pytest.mark.slow
async def test_the_commands_of_the_server_keep_their_options_and_keys():
    async with started() as session:
        assert surface.pinned("lsp") - await surface.server_keys(session) == set()
