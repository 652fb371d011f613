"""How far one failure spreads while all else works, and which gates hold it up."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from heapq import heappop, heappush
from typing import NamedTuple

from faultlens_language.links import in_choosing_order
from faultlens_language.model import Dependency, Gate, Model, Rule


class Outcome(NamedTuple):
    changed: Mapping[str, bool]  # whether each element that is no longer as at rest is failed
    holding: tuple[Gate, ...]  # gates that still work although an input has failed, the nearest first


class Spread:
    """Only what is certain counts: no `pdep` acts, and no gate that needs an order of failures fails."""

    def __init__(self, model: Model) -> None:
        elements = model.elements.values()
        self._gates = in_choosing_order([each for each in elements if isinstance(each, Gate)])
        self._above: dict[str, list[int]] = defaultdict(list)
        self._dependents: dict[str, list[str]] = defaultdict(list)
        self._failed_inputs: list[int] = []
        self.at_rest: set[str] = set()  # the gates that are failed while every event works
        for number, gate in enumerate(self._gates):
            for name in gate.inputs:
                self._above[name].append(number)
            self._failed_inputs.append(sum(name in self.at_rest for name in gate.inputs))
            if _fails(gate, self._failed_inputs[-1], not self.at_rest.isdisjoint(gate.inputs[:1])):
                self.at_rest.add(gate.name)
        for each in elements:
            if isinstance(each, Dependency) and each.probability == 1:
                self._dependents[each.trigger] += each.dependents

    def parents(self, name: str) -> Iterable[Gate]:
        return (self._gates[number] for number in self._above.get(name, ()))

    def of(self, event: str) -> Outcome:
        changed: dict[str, bool] = {}
        more: Counter[int] = Counter()  # failed inputs, beyond those at rest
        forced: set[str] = set()
        wave, queue = [event], list[int]()

        def is_failed(name: str) -> bool:
            return changed.get(name, name in self.at_rest)

        def settle(name: str, failed: bool) -> None:
            if failed != is_failed(name):
                changed[name] = failed
                wave.extend(self._dependents.get(name, ()) if failed else ())
                for number in self._above.get(name, ()):
                    more[number] += 1 if failed else -1
                    heappush(queue, number)

        while wave:
            fresh = [name for name in wave if name not in forced]
            wave.clear()
            forced.update(fresh)
            for name in fresh:
                settle(name, True)
            while queue:
                gate = self._gates[number := heappop(queue)]
                count = self._failed_inputs[number] + more[number]
                settle(gate.name, gate.name in forced or _fails(gate, count, is_failed(gate.inputs[0])))
        holding = (self._gates[number] for number in sorted(more) if more[number] > 0)
        return Outcome(
            {name: failed for name, failed in changed.items() if failed != (name in self.at_rest)},
            tuple(gate for gate in holding if not is_failed(gate.name)),
        )


def _fails(gate: Gate, count: int, first: bool) -> bool:
    match gate.rule:
        case Rule.AND | Rule.SPARE:
            return count == len(gate.inputs)
        case Rule.PAND | Rule.SAND:
            return count == len(gate.inputs) == 1
        case Rule.POR:
            return first and count == 1
        case Rule.VOTE:
            return count >= gate.threshold
        case Rule.XOR:
            return count % 2 == 1
        case Rule.NOT:
            return not count
    return count > 0
