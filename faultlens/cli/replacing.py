"""Writes a file that a command has made, in one step, and over nothing but an earlier one of its kind."""

from pathlib import Path
from typing import NamedTuple

from faultlens.cli.running import reason
from faultlens_language import files
from faultlens_language.document import BadOption


class Product(NamedTuple):
    noun: str
    suffixes: tuple[str, ...]
    head: str  # what every such file starts with

    def check(self, output: str) -> None:
        """Raises `BadOption` unless the file may be written. Worth knowing before a long analysis."""
        target, head = Path(output), self.head.encode()
        if target.suffix.lower() not in self.suffixes:
            raise BadOption(f"the name of the {self.noun} must end in {self.suffixes[0]}, unlike {output}")
        try:
            if not target.parent.is_dir():
                raise BadOption(f"cannot write {output}: there is no folder {target.parent}")
            if target.exists() and (not target.is_file() or _start(target, len(head)) not in (head, b"")):
                raise BadOption(f"{output} is not an earlier {self.noun}: remove it, or choose another name")
        except OSError as error:
            raise BadOption(f"cannot write {output}: {reason(error)}") from None

    def write(self, output: str, text: str) -> None:
        self.check(output)
        try:
            files.write(Path(output), text, files.UTF_8)
        except OSError as error:
            raise BadOption(f"cannot write {output}: {reason(error)}") from None


def _start(target: Path, size: int) -> bytes:
    with target.open("rb") as file:
        return file.read(size)
