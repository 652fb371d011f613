"""The failure modes of components and blocks: which to show, their acronyms and SIL. Needs no NumPy."""

import math
from collections import defaultdict
from functools import cached_property

from faultlens_analysis.core.results import Result
from faultlens_language.base.graphs import reachable
from faultlens_language.base.units import HOURS
from faultlens_language.model.elements import Dependency, Gate, ModeGroup, Model
from faultlens_language.model.gates import Connective
from faultlens_language.model.independence import influences
from faultlens_language.model.initiators import initiated

# The metric of a result that is the highest unavailability up to its time.
PEAK = "peak-unavailability"

# The probability of failure on demand and of a spurious trip, for a block's modes with these names.
_ACRONYMS = {"D": "PFD", "S": "PFS"}
_FORMS = {"unavailability": "{}", "mean-unavailability": "{}avg", PEAK: "peak {}"}
# IEC 61508, low demand: the average PFD of SIL 1 to 4 lies below these.
_SIL_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)
# High demand or continuous mode: the same for the average frequency of dangerous failure, per hour.
_PFH_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)


def modes_of(group: ModeGroup) -> list[str]:
    """The full names of a component's or a block's modes."""
    return [f"{group.name}.{mode}" for mode in group.modes]


class Modes:
    """Looks up the components and blocks of a model (`parts`), and the one that owns each mode."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.parts = {group.name: group for group in model.parts}
        self.owners = {name: group for group in model.parts for name in modes_of(group)}

    @cached_property
    def flowing(self) -> set[str]:
        """The modes of blocks, and the gates above them. What is asked of these is whether they hold now."""
        readers = defaultdict(list)
        for each in self._model.elements.values() if self.parts else ():
            for name in each.inputs if isinstance(each, Gate) else ():
                readers[name].append(each.name)
        modes = [
            name for name, group in self.owners.items() if group.block and not self._is_house_event(group)
        ]
        return reachable(modes, readers.get)

    @cached_property
    def safety_function(self) -> str | None:
        """The first top event of a fault tree that rests on tested components. Its failure is dangerous."""
        model, tested = self._model, self._model.splits.detections
        if not tested:
            return None
        inputs = {name: each.inputs for name, each in model.elements.items() if isinstance(each, Gate)}
        reads = influences(inputs, (each for each in model.elements.values() if isinstance(each, Dependency)))
        top = next((top for top in model.tops if not reachable([top], reads.get).isdisjoint(tested)), None)
        return None if top in self.flowing or top in self.owners or top in initiated(model.elements) else top

    def _is_house_event(self, group: ModeGroup) -> bool:
        """Whether it is a house event, such as `Winter block on=true;`, which makes no flow diagram."""
        first = self._model.elements[modes_of(group)[0]]
        return len(group.modes) == 1 and isinstance(first, Gate) and not first.inputs

    def shown_with(self, element: str | None) -> list[str]:
        """The element (by default each top event), followed by the modes that are shown with it."""
        if element is not None:
            return self._with_modes(element, is_top=False)
        return list(dict.fromkeys(each for top in self._model.tops for each in self._with_modes(top, True)))

    def _with_modes(self, name: str, is_top: bool) -> list[str]:
        inner = self._unwrapped(name) if is_top else None
        group = self.parts.get(name) or (self.owners.get(inner) if inner else None)
        if group is None or (is_top and not group.block) or self._is_house_event(group):
            return [name]
        return list(dict.fromkeys([name, *modes_of(group)]))

    def _unwrapped(self, name: str) -> str:
        """The element or mode below a chain of one-input ORs. A template's instance is such a gate."""
        gate = self._model.elements[name]
        while (
            name not in self.owners
            and isinstance(gate, Gate)
            and gate.logic is Connective.OR
            and len(gate.inputs) == 1
        ):
            gate = self._model.elements[name := gate.inputs[0]]
        return name

    def rivals(self, event: str) -> list[str]:
        """The modes that compete with this one: the others of its component."""
        group = self.owners.get(event)
        return [name for name in modes_of(group) if name != event] if group and not group.block else []

    def acronym(self, element: str, metric: str) -> str:
        """`PFD`, `PFSavg`, `peak PFD`, `PFH` and the like; nothing for other elements and metrics."""
        group = self.owners.get(element)
        word = _ACRONYMS.get(element[len(group.name) + 1 :]) if group and group.block else None
        word = "PFD" if element == self.safety_function else word
        if metric == "frequency":
            return "PFH" if word == "PFD" and self._model.unit else ""
        return _FORMS[metric].format(word) if word and metric in _FORMS else ""

    def sil(self, result: Result) -> int | None:
        """The SIL of a PFDavg or a PFH, or 0 for none. Bounds and estimates are judged by their upper end."""
        called, unit = self.acronym(result.element, result.metric), self._model.unit
        if called == "PFH" and unit:
            if not result.high and not 0 < (result.time or 0) < math.inf:
                return None  # what ends up failed for good has no further failures
            return sum(result.high / HOURS[unit] < limit for limit in _PFH_LIMITS)
        if called != "PFDavg" or not 0 < (result.time or 0) < math.inf:
            return None
        return sum(result.high < limit for limit in _SIL_LIMITS)
