"""What the flow diagram says of each block: its kind, its inputs and its hardware."""

from typing import Literal, NamedTuple

from faultlens_analysis.questions.modes import Modes, modes_of
from faultlens_language.base.graphs import components, reachable
from faultlens_language.model.elements import Gate, Model, is_helper, owner_of
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import spell

Sort = Literal["source", "standard", "watchdog", "decision"]  # Pock, section 4.4.1

_LOST = "L"
_SIGNS = {GateKind.AND: (" & ", "true"), GateKind.OR: (" | ", "false")}


class Station(NamedTuple):
    """A block, or a gate above one."""

    sort: Sort
    inputs: tuple[str, ...]
    hardware: tuple[str, ...]  # the components, events and other gates that it reads
    rules: tuple[str, ...]  # each mode with its condition; or the kind of gate
    is_block: bool
    fed_back: tuple[str, ...] = ()  # the blocks further down the page that it reads as well


def _without_loops(stations: dict[str, Station]) -> dict[str, Station]:
    """Blocks may read each other where their modes do not. Within such a loop, the file's order holds."""
    position = {name: index for index, name in enumerate(stations)}
    for members in map(set, components(stations, lambda name: stations[name].inputs)):
        for name in members:
            inputs = stations[name].inputs
            if back := [each for each in inputs if each in members and position[each] >= position[name]]:
                forward = tuple(each for each in inputs if each not in back)
                stations[name] = stations[name]._replace(inputs=forward, fed_back=tuple(back))
    return stations


class Flow:
    """What leads to the element `top`. With `others`, all the other blocks as well."""

    def __init__(self, model: Model, top: str, others: bool) -> None:
        self._model, self._modes = model, Modes(model)
        self._homes = {f"{name}.ok": name for name in self._modes.parts}
        self._homes |= {name: part.name for name, part in self._modes.owners.items()}
        self.final = self.home(top)
        names = dict.fromkeys(self.home(name) for name in model.elements if name in self._modes.flowing)
        stations = {name: self._station(name) for name in names}
        wanted = stations if others else reachable([self.final], lambda name: stations[name].inputs)
        self.stations = _without_loops({name: each for name, each in stations.items() if name in wanted})

    def home(self, element: str) -> str:
        """The block or component that an element is a mode of, or else the element as it was written."""
        return self._homes.get(owner_of(element), owner_of(element))

    def events_in(self, hardware: str) -> set[str]:
        """All that is below it, or for a component its modes."""
        return reachable([hardware], self._inputs)

    def _inputs(self, name: str) -> tuple[str, ...]:
        element = self._model.elements[name]
        return element.inputs if isinstance(element, Gate) else ()

    def _station(self, name: str) -> Station:
        part = self._modes.parts.get(name)
        own = reachable([name], lambda each: [i for i in self._inputs(each) if self.home(i) == name])
        read = [each for gate in sorted(own) for each in self._inputs(gate) if each not in own]
        signals = [each for each in read if each in self._modes.flowing]
        inputs = tuple(dict.fromkeys(map(self.home, signals)))
        hardware = tuple(dict.fromkeys(self.home(each) for each in read if each not in self._modes.flowing))
        if part is None:
            gate = self._model.elements[name]
            assert isinstance(gate, Gate)
            word = (
                f"{gate.threshold}of{len(gate.inputs)}" if gate.logic is Connective.VOTE else gate.kind.value
            )
            return Station("decision", inputs, hardware, (word,), is_block=False)
        sort: Sort = "standard" if hardware or len(inputs) == 1 else "decision"
        if not inputs or (len(inputs) == 1 and set(signals) == {f"{inputs[0]}.{_LOST}"}):
            sort = "watchdog" if inputs else "source"
        rules = zip(part.modes, map(self._condition, modes_of(part)), strict=True)
        return Station(sort, inputs, hardware, tuple(f"{mode} = {rule}" for mode, rule in rules), True)

    def _condition(self, name: str, inner: bool = False) -> str:
        gate = self._model.elements[name]
        if (
            not isinstance(gate, Gate)
            or (inner and not is_helper(name))
            or gate.kind not in (*_SIGNS, GateKind.NOT)
        ):
            return spell(name)
        terms = [self._condition(each, inner=True) for each in gate.inputs]
        if gate.logic is Connective.NOT:
            return f"!{terms[0]}"
        sign, constant = _SIGNS[gate.kind]
        return f"({sign.join(terms)})" if inner and len(terms) > 1 else sign.join(terms) or constant
