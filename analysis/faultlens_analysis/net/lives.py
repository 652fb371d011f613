"""The life that an event has left at time 0, where that is one distribution."""

from faultlens_analysis.distributions.laws import aged, total_life
from faultlens_analysis.net.nodes import Node
from faultlens_language.model.elements import NEVER, Distribution


def remaining_life(node: Node) -> Distribution | None:
    """The time until the event's own clock fails it, at normal speed. None without a closed form."""
    if not node.stages:
        return NEVER
    if node.start is None:
        return total_life(node.stages)
    (down, level, age, phases), *others = node.start.cells
    if others or (down and node.number < 1):
        return None
    if down:
        return NEVER
    # With an age, the stages that are left must be the phases of one life.
    life = total_life(node.stages[level:]) if not age or level + phases == len(node.stages) else None
    return life and aged(life, age)
