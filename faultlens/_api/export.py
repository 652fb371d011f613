"""Recovery automata as a table for other software, as a graph, or as C."""

from typing import Literal, get_args

from faultlens._api.arguments import checked
from faultlens._api.jobs import ready_model
from faultlens._api.records import Model, Synthesis
from faultlens._api.source import Source
from faultlens_analysis.core.results import BadQuestion
from faultlens_language.formats.recovery_c.writer import has_controller, recovery_c
from faultlens_language.formats.recovery_dot import recovery_dot
from faultlens_language.formats.recovery_table import recovery_table
from faultlens_language.model import elements
from faultlens_language.model.names import listed

Format = Literal["json", "dot", "c", "h"]

WRITERS = {"json": recovery_table, "dot": recovery_dot}


@checked
def export(automata: Model | Synthesis, format: Format = "json", *, name: str = "recovery") -> str:
    """The automata of a model, or those that `synthesize` found, as a JSON table, in Graphviz's DOT or in C.

    "c" and "h" give the texts of the files `name`.c and `name`.h. The name also starts their identifiers.
    """
    if format not in get_args(Format):
        raise BadQuestion(f"there is no format {format!r}; choose {' or '.join(get_args(Format))}")
    if isinstance(automata, Synthesis) and automata.reorder and not automata.recovery:
        cause = (
            f"the simple strategy reorders {listed(list(automata.reorder))}, and no automaton does the same"
        )
        raise BadQuestion(f"{cause}: write the lists of `reorder` into the model, and export that")
    tree = (
        automata._model
        if isinstance(automata, Synthesis)
        else exportable(automata._source, format not in WRITERS)
    )
    if format in WRITERS:
        return WRITERS[format](tree)
    files = recovery_c(tree, name)
    return files.source if format == "c" else files.header


def exportable(source: Source, as_c: bool) -> elements.Model:
    """The model, if it has anything to export. C also covers the gates on the default rule."""
    tree = ready_model(source)
    if not (has_controller(tree) if as_c else tree.automata):
        raise BadQuestion("the model has no recovery automaton to export: synthesise one, or write one")
    return tree
