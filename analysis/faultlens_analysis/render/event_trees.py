"""The figures of sequences in words, for the picture of their event trees. Needs no NumPy."""

from collections.abc import Mapping, Sequence

from faultlens_analysis.core.results import NoAnswer, Result
from faultlens_analysis.questions.sequences import show_sequence_question
from faultlens_analysis.questions.wording import show_amount, show_question, show_result, show_value
from faultlens_analysis.render.pictures.event_tree import Figure, Numbers, draw_event_trees
from faultlens_language.model.event_trees import EventTree


def event_tree_picture(
    trees: Sequence[EventTree],
    answers: Mapping[str, Result | NoAnswer],
    unit: str | None,
    descriptions: Mapping[str, str] = {},
) -> str:
    """The SVG of the trees, with those figures that are among the answers."""
    return draw_event_trees(trees, {tree.name: _numbers(tree, answers, unit) for tree in trees}, descriptions)


def _numbers(tree: EventTree, answers: Mapping[str, Result | NoAnswer], unit: str | None) -> Numbers:
    own = {name: answers[name] for name in (*tree.sequences, tree.initiator) if name in answers}
    figures = {name: _figure(answer, unit) for name, answer in own.items()}
    if tree.frequency is not None:
        figures[tree.initiator] = Figure(show_amount("frequency", tree.frequency, unit))
    first = next((each for each in own.values() if isinstance(each, Result)), None)
    if first is None:
        return Numbers("", figures)
    if first.metric == "frequency":
        return Numbers(show_question(first.metric, first.time, unit), figures)
    return Numbers(show_sequence_question(first, unit), figures)


def _figure(answer: Result | NoAnswer, unit: str | None) -> Figure:
    if isinstance(answer, NoAnswer):
        return Figure("no answer", details=str(answer))
    details = f"{show_result(answer, unit, 6)}\n{answer.kind}: {answer.method}"
    return Figure(show_value(answer, unit), answer.value, details)
