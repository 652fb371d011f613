"""What the picture of a tree shows of a state: which elements are failed, dormant and in use."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from faultlens_analysis.render.pictures.folding import Node
from faultlens_analysis.scenarios.records import State
from faultlens_language.model.elements import Event, Model, owner_of
from faultlens_language.model.initiators import initiated

# The widest of the words below. A node has room for it, so that no step moves the picture.
WIDEST_WORDS = "wear 9/9"


class Status(NamedTuple):
    words: str = ""
    style: Literal["", "failed", "dormant", "used"] = ""


def occurring(model: Model, state: State) -> set[str]:
    """The elements that hold in the state, and rest on an initiating event that is occurring."""
    failed = set(state.failed)
    resting = initiated(model.elements).items()
    return {name for name, starts in resting if name in failed and not failed.isdisjoint(starts)}


class Statuses:
    """The status of each node in a state. `clicks` has, for a node's name, the step that a click takes."""

    def __init__(self, model: Model, state: State, clicks: Mapping[str, object]) -> None:
        self._model, self._state, self.clicks = model, state, clicks
        self._failed, self._dormant = set(state.failed), set(state.dormant)
        self._occurring = occurring(model, state)
        self._used = {name for gate, name in state.uses.items() if gate not in self._dormant}

    def of(self, node: Node) -> Status:
        name, state = node.name, self._state
        if name in self._failed:
            return Status("occurs" if name in self._occurring else "failed", "failed")
        if name in self._dormant:
            return Status("dormant", "dormant")
        if node.parent and node.parent.name in state.uses and name in self._used:
            return Status("in use", "used") if state.uses[node.parent.name] == name else Status("taken")
        event = self._model.elements.get(name)
        if isinstance(event, Event) and (level := state.levels.get(owner_of(name))):
            return Status(f"wear {level}/{len(event.stages)}")
        return Status()
