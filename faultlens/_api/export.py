"""Recovery automata as a table for other software, or as a graph."""

from typing import Literal

from faultlens._api.arguments import checked
from faultlens._api.jobs import ready_model
from faultlens._api.records import Model, Synthesis
from faultlens._api.source import Source
from faultlens_analysis.core.results import BadQuestion
from faultlens_language.formats.recovery_dot import recovery_dot
from faultlens_language.formats.recovery_table import recovery_table
from faultlens_language.model import elements

Format = Literal["json", "dot"]

WRITERS = {"json": recovery_table, "dot": recovery_dot}


@checked
def export(automata: Model | Synthesis, format: Format = "json") -> str:
    """The automata of a model, or those that `synthesize` found, as a JSON table or in Graphviz's DOT."""
    if format not in WRITERS:
        raise BadQuestion(f"there is no format {format!r}; choose {' or '.join(WRITERS)}")
    tree = automata._model if isinstance(automata, Synthesis) else with_automata(automata._source)
    return WRITERS[format](tree)


def with_automata(source: Source) -> elements.Model:
    tree = ready_model(source)
    if not tree.automata:
        raise BadQuestion("the model has no recovery automaton to export: synthesise one, or write one")
    return tree
