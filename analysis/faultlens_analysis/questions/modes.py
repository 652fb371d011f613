"""What the modes of components and blocks mean for the questions and their answers. Needs no NumPy."""

import math
from collections import defaultdict
from functools import cached_property

from faultlens_analysis.core.results import Result
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Gate, ModeGroup, Model
from faultlens_language.model.gates import Connective

# The metric of a result that is the highest unavailability up to its time.
PEAK = "peak-unavailability"

# The probability of failure on demand and of a spurious trip, for a block's modes with these names.
_ACRONYMS = {"D": "PFD", "S": "PFS"}
_FORMS = {"unavailability": "{}", "mean-unavailability": "{}avg", PEAK: "peak {}"}
# IEC 61508, low demand: the average PFD of SIL 1 to 4 lies below these.
_SIL_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)


def modes_of(part: ModeGroup) -> list[str]:
    return [f"{part.name}.{mode}" for mode in part.modes]


class Modes:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.parts = {part.name: part for part in model.parts}
        self.owners = {name: part for part in model.parts for name in modes_of(part)}

    @cached_property
    def flowing(self) -> set[str]:
        """The modes of blocks, and the gates above them. What is asked of these is whether they hold now."""
        readers = defaultdict(list)
        for each in self._model.elements.values() if self.parts else ():
            for name in each.inputs if isinstance(each, Gate) else ():
                readers[name].append(each.name)
        modes = [name for name, part in self.owners.items() if part.block and not self._is_switch(part)]
        return reachable(modes, readers.get)

    def _is_switch(self, part: ModeGroup) -> bool:
        """`Winter block on=true;` is how a house event is written. It makes no flow diagram of a tree."""
        first = self._model.elements[modes_of(part)[0]]
        return len(part.modes) == 1 and isinstance(first, Gate) and not first.inputs

    def shown_with(self, element: str | None) -> list[str]:
        """The elements that stand for a part, or for the top block if none is named. The top event leads."""
        name = self._model.top if element is None else element
        inner = self._passed_on(name) if element is None else None
        part = self.parts.get(name) or (self.owners.get(inner) if inner else None)
        if part is None or (element is None and not part.block) or self._is_switch(part):
            return [name]
        return list(dict.fromkeys([name, *modes_of(part)]))

    def _passed_on(self, name: str) -> str:
        """An instance is a gate over the top event of its template, which may be a mode."""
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
        """The other modes of its component."""
        part = self.owners.get(event)
        return [name for name in modes_of(part) if name != event] if part and not part.block else []

    def acronym(self, element: str, metric: str) -> str:
        """`PFD`, `PFSavg`, `peak PFD` and the like; nothing for other elements and metrics."""
        part = self.owners.get(element)
        word = _ACRONYMS.get(element[len(part.name) + 1 :]) if part and part.block else None
        return _FORMS[metric].format(word) if word and metric in _FORMS else ""

    def sil(self, result: Result) -> int | None:
        """The band of an average PFD, or 0 for none. Bounds and estimates are judged by their upper end."""
        if self.acronym(result.element, result.metric) != "PFDavg" or not 0 < (result.time or 0) < math.inf:
            return None
        return sum(result.high < limit for limit in _SIL_LIMITS)
