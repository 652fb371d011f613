"""Writes a model's recovery automata in Graphviz's DOT language."""

from collections.abc import Iterator

from faultlens_language.model.automata_text import action_text, change_text
from faultlens_language.model.elements import Automaton, Model, Transition
from faultlens_language.model.names import listed, spell

FIRST_LINE = "// Recovery automata, exported by faultlens."

# Graphviz refuses a quoted string of more than 16 kB, but joins several.
_LONGEST = 1000


def recovery_dot(model: Model) -> str:
    lines = [FIRST_LINE, "digraph recovery {", "  rankdir=LR;", "  node [shape=box, style=rounded];"]
    for number, automaton in enumerate(model.automata):
        lines += [f"  subgraph cluster_{number} {{", *(f"    {x};" for x in _body(automaton, number)), "  }"]
    return "\n".join([*lines, "}", ""])


def _body(automaton: Automaton, number: int) -> Iterator[str]:
    """The statements of one automaton. Nodes are numbered, so that users' names occur only in labels."""
    nodes = {state: f"a{number}_{index}" for index, state in enumerate(automaton.states)}
    controls = f" for {listed(automaton.gates, most=len(automaton.gates))}" if automaton.gates else ""
    yield f"label={_text(spell(automaton.name) + controls)}"
    yield f'a{number}_start [shape=point, label=""]'
    yield from (f"{node} [label={_text(state)}]" for state, node in nodes.items())
    yield f"a{number}_start -> {nodes[automaton.initial]}"
    # Transitions with the same ends share an arrow, or a state's loops would hide each other.
    arrows: dict[tuple[str, str], list[Transition]] = {}
    for step in automaton.transitions:
        arrows.setdefault((nodes[step.source], nodes[step.target]), []).append(step)
    for (source, target), steps in arrows.items():
        label = " + ".join(_text(_caption(step), end="\\l") for step in steps)
        yield f"{source} -> {target} [label={label}]"


def _caption(step: Transition) -> str:
    cause = ", ".join(map(change_text, step.guard)) if step.after is None else f"after {step.after:g}"
    return f"{cause} / {', '.join(map(action_text, step.actions))}" if step.actions else cause


def _text(text: str, end: str = "") -> str:
    """A quoted label. It escapes backslashes, and also `&`, with which an entity starts."""
    plain = "".join(character if character.isprintable() else " " for character in text)
    pieces = (plain[start : start + _LONGEST] for start in range(0, len(plain) or 1, _LONGEST))
    escaped = (each.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for each in pieces)
    return '"' + '" + "'.join(escaped) + end + '"'
