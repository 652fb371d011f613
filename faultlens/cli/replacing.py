"""Writes the files of commands: atomically, and never over a file that somebody may want to keep."""

from pathlib import Path
from typing import NamedTuple

from faultlens._api.source import Source
from faultlens.cli.running import Reply, Status
from faultlens_language.base import files
from faultlens_language.compiler.document import BadOption

_START = 200  # bytes, besides the mark's own


class OutputKind(NamedTuple):
    """A kind of file that a command makes."""

    noun: str
    suffixes: tuple[str, ...]  # they keep a slip of the shell, such as `-o *.dft`, from replacing a model
    marks: tuple[str, ...] = ()  # if any, only a file that has one near its start is replaced

    def check(self, output: str, source: Source) -> None:
        """Raises `BadOption` unless the file may be written. Worth knowing before a long analysis."""
        target = Path(output)
        rule = f"the name of the {self.noun} must end in {' or '.join(self.suffixes)}"
        try:
            if source.path and target.exists() and source.path.exists() and target.samefile(source.path):
                raise BadOption(f"{output} is the model itself: choose another file ({rule})")
            imported = source.document.imports.texts if source.document and target.exists() else ()
            if any(each.exists() and target.samefile(each) for each in imported):
                raise BadOption(f"the model imports {output}: choose another file")
            if target.suffix.lower() not in self.suffixes:
                raise BadOption(f"{rule}, unlike {output}")
            files.require_writable(target)
            if self.marks and target.exists() and not self._is_earlier(target):
                raise BadOption(f"{output} is not an earlier {self.noun}: remove it, or choose another name")
        except OSError as error:
            raise BadOption(f"cannot write {output}: {files.reason(error)}") from None

    def _is_earlier(self, target: Path) -> bool:
        marks = [mark.encode() for mark in self.marks]
        with target.open("rb") as file:
            start = file.read(_START + max(map(len, marks)))
        # Git may have changed the line ends.
        return not start or any(mark.replace(b"\r", b"") in start.replace(b"\r", b"") for mark in marks)

    def write(self, output: str, source: Source, text: str) -> None:
        self.check(output, source)
        try:
            files.write(Path(output), text)
        except OSError as error:
            raise BadOption(f"cannot write {output}: {files.reason(error)}") from None


SVG = OutputKind("picture", (".svg",))


def check_rewritable(source: Source) -> None:
    """Raises `BadOption` unless `--write` can change the model's file."""
    if source.document is None:
        raise BadOption("--write needs a tree file (.dft, .rft, .fmt), not one in the format of another tool")
    if source.path is None:
        raise BadOption("--write needs a file, not standard input")
    try:
        files.require_writable(source.path)
    except OSError as error:
        raise BadOption(f"cannot write it: {files.reason(error)}") from None


def rewrite(reply: Reply, source: Source, text: str) -> bool:
    """Replaces the model's text, and returns whether it has changed. A failure goes into the reply."""
    assert source.path is not None
    try:
        return files.rewrite(source.path, source.text, text)
    except OSError as error:
        reply.fail(Status.USAGE, f"cannot write it: {files.reason(error)}")
        return False


def write_back(reply: Reply, source: Source, text: str) -> None:
    """Replaces the model's text for `--write`, and says so in the reply."""
    written = rewrite(reply, source, text)
    if reply.error is None:
        reply.fields["written"] = written
        reply.lines.append(f"Wrote {source.file}." if written else f"{source.file} needs no change.")
