"""Writes a check as workflow commands, which GitHub Actions shows as annotations."""

from collections.abc import Iterator, Mapping, Sequence

from faultlens.cli.ci.checked import Checked, from_here, successes
from faultlens_analysis.core.printable import printable

_COMMANDS = {"error": "error", "warning": "warning", "hint": "notice"}
_IN_MESSAGE = {"%": "%25", "\r": "%0D", "\n": "%0A"}
_IN_PROPERTY = {**_IN_MESSAGE, ":": "%3A", ",": "%2C"}


def github(files: Sequence[Checked]) -> str:
    return "".join(line for each in files for line in _commands(each))


def _commands(checked: Checked) -> Iterator[str]:
    # The log of a job shows only the message, so that names the place as well.
    name, file = checked.file, {"file": from_here(checked.file).as_posix()}
    if checked.error:
        yield _command("error", {**file, "title": "faultlens"}, f"{name}: {checked.error}")
    for each in checked.diagnostics:
        place = {"line": each.line, "endLine": each.end_line}
        if each.line == each.end_line:  # GitHub takes columns only within one line
            place |= {"col": each.column, "endColumn": each.end_column}
        yield _command(
            _COMMANDS[each.severity],
            {**file, **place, "title": f"faultlens ({each.code})"},
            f"{name}:{each.line}:{each.column}: {each.message}",
            *(f"{other.file}:{other.line}:{other.column}: {other.message}" for other in each.related),
            each.hint,
        )
    for line, verdict, words in successes(checked.evidence) if checked.evidence else ():
        properties = {**file, "line": line, "title": f"faultlens ({verdict})"}
        yield _command("notice", properties, f"{name}:{line}: {verdict}: {words}")


def _command(command: str, properties: Mapping[str, object], *lines: str) -> str:
    escaped = (printable(str(value).translate(str.maketrans(_IN_PROPERTY))) for value in properties.values())
    listed = ",".join(f"{key}={value}" for key, value in zip(properties, escaped, strict=True))
    message = "\n".join(map(printable, lines)).translate(str.maketrans(_IN_MESSAGE))
    return f"::{command} {listed}::{message}\n"
