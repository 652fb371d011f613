"""Spells recovery automata as source text. It needs only the model, so analysis may use it."""

import re
import textwrap
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from faultlens_language.model import Action, Automaton, Change, Transition
from faultlens_language.names import spell

HEADER = re.compile(
    r"//.* \[(?P<count>\d{1,6})-(?P<checksum>[0-9a-f]{6})"
    r"(?: (?P<objective>[a-z]+)-(?P<tree>[0-9a-f]{8}))?\]\s*"
)
_WIDTH = 107


class Origin(NamedTuple):
    """What automata were synthesised for."""

    objective: str
    tree: str  # its fingerprint


def recovery_text(
    automata: Sequence[Automaton], header: str, origin: Origin | None = None, notes: Sequence[str] = ()
) -> str:
    """Text that reads back as these automata wherever it is appended.

    It starts with a line end, because the file may end in a `//` comment. The header's checksum tells
    whether the notes or the automata have been edited since, and its origin whether the tree has.
    """
    if not automata:
        return ""
    lines = (
        line
        for note in notes
        for line in textwrap.wrap(
            _printable(note), _WIDTH, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
        )
    )
    body = "".join(f"{_comment(line)}\n" for line in lines) + "\n\n".join(map(_automaton, automata))
    source = f" {origin.objective}-{origin.tree}" if origin else ""
    return f"\n{_comment(_printable(header))} [{len(automata)}-{checksum(body)}{source}]\n{body}\n"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _comment(line: str) -> str:
    # A comment that begins with this word would choose a dialect.
    return "// " + re.sub(r"(?i)^\s*(?=dialect\s*:)", "- ", line)


def checksum(body: str) -> str:
    """Blind to layout, so that the formatter and line ends do not count as edits."""
    return f"{zlib.crc32(''.join(body.split()).encode(errors='replace')) & 0xFFFFFF:06x}"


def _automaton(automaton: Automaton) -> str:
    controls = f" for {', '.join(map(spell, automaton.gates))}" if automaton.gates else ""
    lines = [f"initial {spell(automaton.initial)}", *map(transition_text, automaton.transitions)]
    return (
        f"recovery {spell(automaton.name)}{controls} {{\n" + "".join(f"  {line};\n" for line in lines) + "}"
    )


def transition_text(step: Transition) -> str:
    cause = f"on {', '.join(map(change_text, step.guard))}" if step.after is None else f"after {step.after!r}"
    actions = f" do {', '.join(map(action_text, step.actions))}" if step.actions else ""
    return f"{spell(step.source)} -> {spell(step.target)} {cause}{actions}"


def change_text(change: Change) -> str:
    return f"repaired({spell(change.element)})" if change.repaired else spell(change.element)


def action_text(action: Action) -> str:
    if action.gate is None:
        return f"free({spell(action.spare)})"
    return f"claim({spell(action.gate)}, {spell(action.spare)})"
