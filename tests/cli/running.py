"""The fixture `run`, which runs a command line in this process."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pytest
from typer.testing import CliRunner

from faultlens.cli.app import app


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self) -> Any:
        return json.loads(self.out)


@pytest.fixture
def run(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Callable[..., Run]:
    """Runs a command line in an empty folder, with the source, if one is given, in `tree.dft`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FAULTLENS_DEBUG", raising=False)

    def run(line: str, source: str | None = None) -> Run:
        if source is not None:
            Path("tree.dft").write_bytes(source.encode())
        done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        return Run(done.exit_code, done.stdout, done.stderr)

    return run
