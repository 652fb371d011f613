"""The pictures, for the API and the command line."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

from faultlens._api.arguments import checked
from faultlens._api.given import with_given
from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits, ready_model
from faultlens._api.provenance import descriptions
from faultlens._api.records import Model, sound_model
from faultlens._api.source import Source
from faultlens._api.synthesize import find_strategy
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options
from faultlens_analysis.questions.defaults import choose_element
from faultlens_analysis.questions.event_trees import trees_of
from faultlens_analysis.questions.modes import Modes
from faultlens_language.model.event_trees import EventTree

Picture = Literal["tree", "automaton", "table", "curves"]

# Colours may take this long, or a sixth of a longer timeout.
_COLOUR_SECONDS = 10.0


class PictureRequest(NamedTuple):
    picture: Picture
    element: str | None
    time: float | str | None
    unfold: bool
    synthesize: bool


def drawing(source: Source, request: PictureRequest, budget: Budget, options: Options) -> tuple[str, str]:
    """The SVG, and a remark on what it lacks."""
    svg, remark = _picture(source, request, budget, options)
    from faultlens_analysis.render.given import with_given_note

    return with_given_note(svg, sound_model(source)), remark


def _picture(source: Source, request: PictureRequest, budget: Budget, options: Options) -> tuple[str, str]:
    if request.picture not in get_args(Picture):
        raise BadQuestion(f"there is no picture {request.picture!r}; choose table, tree, automaton or curves")
    element = choose_element(sound_model(source), request.element)
    time = source.moment(request.time)
    if time is not None and not time >= 0:
        raise BadQuestion(f"a time is 0 or more, not {time:g}")
    if sound_model(source).given and (request.synthesize or request.picture in ("automaton", "table")):
        what = "synthesis starts from the new system" if request.synthesize else "an automaton is drawn whole"
        raise BadQuestion(f"{what}, so it cannot take --given")
    if request.picture == "tree":
        if request.synthesize:
            raise BadQuestion(
                "synthesis changes the automaton and the curves, not the tree: pick one of those"
            )
        if not request.unfold and (trees := trees_of(sound_model(source), request.element and element)):
            return _event_trees(source, trees, time, budget)
        return _tree(source, element, time, request, budget)
    share = budget.share(0.7 if request.picture == "curves" else 1)
    strategy = find_strategy(source, None, share, options) if request.synthesize else None
    if request.picture == "curves":
        from faultlens_analysis.render.pictures.curves import curves_picture

        return curves_picture(ready_model(source), element, budget, time, strategy), ""
    from faultlens_analysis.render.pictures.automaton import (
        draw_automata,
        suits_a_diagram,
        synthesised_caption,
    )
    from faultlens_analysis.render.pictures.table import draw_tables

    model = sound_model(source)
    if strategy is None and not model.automata:
        raise BadQuestion("the model has no recovery automaton; the option --synthesize draws the best one")
    automata = (strategy or model).automata
    caption = synthesised_caption(strategy, model.unit) if strategy else ""
    if request.picture == "table":
        return draw_tables(automata, model, caption), ""
    remark = "" if suits_a_diagram(automata) else "At this size, --picture table is easier to read."
    return draw_automata(automata, model.unit, caption), remark


def _event_trees(
    source: Source, trees: list[EventTree], time: float | None, budget: Budget
) -> tuple[str, str]:
    from faultlens_analysis.analyses.event_trees import Answers, solve_sequences
    from faultlens_analysis.planner.study import Study
    from faultlens_analysis.render.event_trees import event_tree_picture

    answers: Answers = {}
    remark = "--unfold draws the fault trees, and --element one of them."
    try:
        answers = solve_sequences(Study(ready_model(source)), trees, time, budget)
    except (NoAnswer, BadQuestion) as refusal:
        remark = f"No numbers: {refusal}. {remark}"
    if lacking := [each for each in answers.values() if isinstance(each, NoAnswer)]:
        remark = f"Some sequences have no number: {lacking[0]}. {remark}"
    return event_tree_picture(trees, answers, sound_model(source).unit, descriptions(source)), remark


def _tree(
    source: Source, element: str, time: float | None, request: PictureRequest, budget: Budget
) -> tuple[str, str]:
    from faultlens_analysis.render.pictures.blocks import Flow
    from faultlens_analysis.render.pictures.elements import drawn_elements
    from faultlens_analysis.render.pictures.flow import draw_flow
    from faultlens_analysis.render.pictures.folding import Forest
    from faultlens_analysis.render.pictures.heat import importance_heat
    from faultlens_analysis.render.pictures.tree import draw_tree

    heat, remarks, budget = None, [], budget.share(1, max(_COLOUR_SECONDS, budget.left / 6))
    try:
        heat = importance_heat(ready_model(source), element, time, budget)
    except (NoAnswer, BadQuestion) as refusal:
        remarks.append(f"No colours: {refusal}.")
    model, described = sound_model(source), descriptions(source)

    def documentation(name: str) -> str:
        return described.get(name, "")

    if element in Modes(model).flowing and not request.unfold:
        return draw_flow(Flow(model, element, request.element is None), heat, documentation), " ".join(
            remarks
        )
    forest = Forest(drawn_elements(model), element, others=request.element is None)
    forest.fold({}, request.unfold)
    if any(node.children and not node.open for node in forest.shown()):
        remarks.append("Some gates are folded: --unfold opens all, and --element draws one of them.")
    return draw_tree(forest, heat, documentation), " ".join(remarks)


@checked
def draw(
    model: Model,
    picture: Picture = "tree",
    *,
    element: str | None = None,
    time: float | str | None = None,
    unfold: bool = False,
    synthesize: bool = False,
    given: str | Iterable[str] | None = None,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
) -> str:
    """The `tree`, the recovery `automaton`, its state `table` or the `curves`, as the text of an SVG file.

    Unless `unfold`, a large tree is folded, blocks are drawn as a flow diagram, and event trees as their
    branches. The first two are coloured by importance at `time`, where that can be had within the limits.
    The curves end at `time`. With `synthesize`, the automaton is the best one instead of the model's own,
    and the curves show it as well.
    """
    request = PictureRequest(picture, element, time, unfold, synthesize)
    return drawing(
        with_given(model._source, given, timeout), request, *Limits.unsampled("auto", timeout, memory).start()
    )[0]
