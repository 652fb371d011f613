"""The nodes of an information flow diagram: each block's kind, inputs and hardware."""

from typing import Literal, NamedTuple, assert_never

from faultlens_analysis.questions.modes import Modes, modes_of
from faultlens_language.base.graphs import components, reachable
from faultlens_language.model.elements import Gate, Model, inputs_of, is_helper, owner_of
from faultlens_language.model.gates import Connective
from faultlens_language.model.names import spell

BlockKind = Literal["source", "standard", "watchdog", "decision"]  # Pock, section 4.4.1

_LOST = "L"


class FlowNode(NamedTuple):
    """A block, or a gate above one."""

    kind: BlockKind
    inputs: tuple[str, ...]
    hardware: tuple[str, ...]  # the components, events and other gates that it reads
    rules: tuple[str, ...]  # each mode with its condition; or the kind of gate
    is_block: bool
    fed_back: tuple[str, ...] = ()  # the blocks further down the page that it reads as well


def _without_loops(stations: dict[str, FlowNode]) -> dict[str, FlowNode]:
    """The graph with its cycles cut. Within a cycle, an input from later in the file becomes `fed_back`."""
    position = {name: index for index, name in enumerate(stations)}
    for members in map(set, components(stations, lambda name: stations[name].inputs)):
        for name in members:
            inputs = stations[name].inputs
            if back := [each for each in inputs if each in members and position[each] >= position[name]]:
                forward = tuple(each for each in inputs if each not in back)
                stations[name] = stations[name]._replace(inputs=forward, fed_back=tuple(back))
    return stations


class Flow:
    """The graph of the blocks that lead to the element `top`. With `others`, of all blocks."""

    def __init__(self, model: Model, top: str, others: bool) -> None:
        self._model, self._modes = model, Modes(model)
        self._block_of = {f"{name}.ok": name for name in self._modes.parts}
        self._block_of |= {name: part.name for name, part in self._modes.owners.items()}
        self.final = self.block_of(top)
        names = dict.fromkeys(self.block_of(name) for name in model.elements if name in self._modes.flowing)
        stations = {name: self._node(name) for name in names}
        wanted = stations if others else reachable([self.final], lambda name: stations[name].inputs)
        self.stations = _without_loops({name: each for name, each in stations.items() if name in wanted})

    def block_of(self, element: str) -> str:
        """The block or component that an element is a mode of, or else the element as it was written."""
        return self._block_of.get(owner_of(element), owner_of(element))

    def events_in(self, hardware: str) -> set[str]:
        """The elements at and below a piece of hardware. For a component, these include its modes."""
        return reachable([hardware], self._inputs)

    def _inputs(self, name: str) -> tuple[str, ...]:
        return inputs_of(self._model.elements[name])

    def _node(self, name: str) -> FlowNode:
        part = self._modes.parts.get(name)
        own = reachable([name], lambda each: [i for i in self._inputs(each) if self.block_of(i) == name])
        read = [each for gate in sorted(own) for each in self._inputs(gate) if each not in own]
        signals = [each for each in read if each in self._modes.flowing]
        inputs = tuple(dict.fromkeys(map(self.block_of, signals)))
        hardware = tuple(
            dict.fromkeys(self.block_of(each) for each in read if each not in self._modes.flowing)
        )
        if part is None:
            gate = self._model.elements[name]
            assert isinstance(gate, Gate)
            vote = f"{gate.threshold}of{len(gate.inputs)}"
            word = vote if gate.logic is Connective.VOTE else (gate.logic or gate.kind).value
            return FlowNode("decision", inputs, hardware, (word,), is_block=False)
        kind: BlockKind = "standard" if hardware or len(inputs) == 1 else "decision"
        if not inputs or (len(inputs) == 1 and set(signals) == {f"{inputs[0]}.{_LOST}"}):
            kind = "watchdog" if inputs else "source"
        rules = zip(part.modes, map(self._condition, modes_of(part)), strict=True)
        return FlowNode(kind, inputs, hardware, tuple(f"{mode} = {rule}" for mode, rule in rules), True)

    def _condition(self, name: str, inner: bool = False) -> str:
        """A mode's condition as a Boolean expression. `inner` is true below the top of the expression."""
        gate = self._model.elements[name]
        if not isinstance(gate, Gate) or (inner and not is_helper(name)):
            return spell(name)
        match gate.logic:
            case Connective.AND:
                sign, constant = " & ", "true"
            case Connective.OR:
                sign, constant = " | ", "false"
            case Connective.NOT:
                return f"!{self._condition(gate.inputs[0], inner=True)}"
            case Connective.VOTE | Connective.XOR | None:
                return spell(name)
            case _:
                assert_never(gate.logic)
        terms = [self._condition(each, inner=True) for each in gate.inputs]
        return f"({sign.join(terms)})" if inner and len(terms) > 1 else sign.join(terms) or constant
