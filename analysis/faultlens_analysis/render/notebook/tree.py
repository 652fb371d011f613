"""The picture in the display of a model. It has no colours, which would take an analysis."""

from faultlens_analysis.questions.event_trees import trees_of
from faultlens_analysis.questions.modes import Modes
from faultlens_analysis.render.event_trees import event_tree_picture
from faultlens_analysis.render.pictures.blocks import Flow
from faultlens_analysis.render.pictures.elements import drawn_elements
from faultlens_analysis.render.pictures.flow import draw_flow
from faultlens_analysis.render.pictures.folding import Forest
from faultlens_analysis.render.pictures.tree import draw_tree
from faultlens_language.model.elements import Model

_MOST_ELEMENTS = 5000  # even a folded tree takes time for each
_MOST_DRAWN = 80  # nodes, blocks or sequences


def small_picture(model: Model) -> tuple[str | None, str]:
    """The SVG that `draw` would choose, and a sentence on what it leaves out. No SVG if it would be large."""
    too_large = None, "It is too large to draw here: faultlens.draw draws it, or one element of it."
    if len(model.elements) > _MOST_ELEMENTS:
        return too_large
    if trees := trees_of(model, None):
        if sum(len(tree.sequences) for tree in trees) > _MOST_DRAWN:
            return too_large
        return event_tree_picture(
            trees, {}, model.unit
        ), "faultlens.draw with unfold=True draws the fault trees."
    if model.top in Modes(model).flowing and len(model.parts) <= _MOST_DRAWN:
        return draw_flow(Flow(model, model.top, others=True), None, lambda _: ""), ""
    forest = Forest(drawn_elements(model), model.top, others=True)
    forest.fold({})
    shown = list(forest.shown())
    if len(shown) > _MOST_DRAWN:
        return too_large
    is_folded = any(node.children and not node.open for node in shown)
    return draw_tree(forest), "Some gates are folded: faultlens.draw can open them." if is_folded else ""
