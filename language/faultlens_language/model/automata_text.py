"""Writes recovery automata as source text. It needs only the model, so analysis may use it."""

import re
import textwrap
from collections.abc import Sequence

from faultlens_language.model.elements import Action, Automaton, Change, Model, Transition
from faultlens_language.model.names import spell
from faultlens_language.model.stamp import Origin, Stamp, checksum, rename_proof_checksums, without_blanks

__all__ = ["Origin", "action_text", "automaton_text", "change_text", "recovery_text", "transition_text"]

_WIDTH = 107


def recovery_text(
    automata: Sequence[Automaton],
    header: str,
    origin: Origin | None = None,
    notes: Sequence[str] = (),
    model: Model | None = None,
) -> str:
    """The source text of the automata, below a stamped header, to be appended to a file.

    It starts with a line end, because the file may end in a `//` comment. The stamp shows later whether the
    automata have been edited, and with an `origin` whether the tree has. With the `model` too, a mere rename
    counts as neither.
    """
    if not automata:
        return ""
    wrapper = textwrap.TextWrapper(_WIDTH, "- ", "  ", break_on_hyphens=False)
    comments = [_comment(line) for note in notes for line in wrapper.wrap(_printable(note))]
    body = "".join(f"{each}\n" for each in comments) + "\n\n".join(map(automaton_text, automata))
    rename_proof = rename_proof_checksums(automata, comments, model) if model and origin else None
    stamp = Stamp(len(automata), checksum(without_blanks(body)), origin, rename_proof)
    return f"\n{_comment(_printable(header))} {stamp}\n{body}\n"


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _comment(line: str) -> str:
    # A comment that begins with this word would choose a dialect.
    return "// " + re.sub(r"(?i)^\s*(?=dialect\s*:)", "- ", line)


def automaton_text(automaton: Automaton) -> str:
    controls = f" for {', '.join(map(spell, automaton.gates))}" if automaton.gates else ""
    lines = [f"initial {spell(automaton.initial)}", *map(transition_text, automaton.transitions)]
    body = "".join(f"  {line};\n" for line in lines)
    return f"recovery {spell(automaton.name)}{controls} {{\n{body}}}"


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
