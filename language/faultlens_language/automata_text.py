"""Spells recovery automata as source text. It needs only the model, so analysis may use it."""

import re
import zlib
from collections.abc import Sequence

from faultlens_language.model import Action, Automaton, Change, Transition
from faultlens_language.names import spell

HEADER = re.compile(r"//.* \[(?P<count>\d{1,6})-(?P<checksum>[0-9a-f]{6})\]\s*")


def recovery_text(automata: Sequence[Automaton], header: str) -> str:
    """Text that reads back as these automata wherever it is appended.

    It starts with a line end, because the file may end in a `//` comment. The header's checksum tells
    `replace_recovery` whether anyone has edited the automata since.
    """
    if not automata:
        return ""
    body = "\n\n".join(map(_automaton, automata))
    title = "".join(character if character.isprintable() else " " for character in header)
    # A comment that begins with this word would choose a dialect.
    title = re.sub(r"(?i)^\s*(?=dialect\s*:)", "- ", title)
    return f"\n// {title} [{len(automata)}-{checksum(body)}]\n{body}\n"


def checksum(body: str) -> str:
    """Blind to layout, so that the formatter and line ends do not count as edits."""
    return f"{zlib.crc32(''.join(body.split()).encode(errors='replace')) & 0xFFFFFF:06x}"


def _automaton(automaton: Automaton) -> str:
    controls = f" for {', '.join(map(spell, automaton.gates))}" if automaton.gates else ""
    lines = [f"initial {spell(automaton.initial)}", *map(_transition, automaton.transitions)]
    return (
        f"recovery {spell(automaton.name)}{controls} {{\n" + "".join(f"  {line};\n" for line in lines) + "}"
    )


def _transition(step: Transition) -> str:
    cause = f"on {', '.join(map(_change, step.guard))}" if step.after is None else f"after {step.after!r}"
    actions = f" do {', '.join(map(_action, step.actions))}" if step.actions else ""
    return f"{spell(step.source)} -> {spell(step.target)} {cause}{actions}"


def _change(change: Change) -> str:
    return f"repaired({spell(change.element)})" if change.repaired else spell(change.element)


def _action(action: Action) -> str:
    if action.gate is None:
        return f"free({spell(action.spare)})"
    return f"claim({spell(action.gate)}, {spell(action.spare)})"
