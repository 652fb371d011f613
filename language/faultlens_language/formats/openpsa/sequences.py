"""Makes an element of each sequence of an Open-PSA event tree: its condition, given the initiator."""

import math
from collections import Counter
from collections.abc import Callable
from functools import reduce
from operator import add

from faultlens_language.base.diagnostics import Rejected
from faultlens_language.formats.openpsa.definitions import REFERENCES
from faultlens_language.formats.openpsa.laws import Cdf
from faultlens_language.formats.openpsa.logic import Houses, Logic
from faultlens_language.formats.openpsa.paths import Walk, Walker
from faultlens_language.formats.openpsa.values import Values
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.elements import Gate, helper_name
from faultlens_language.model.event_trees import FAILURE, SUCCESS, Branch, EventTree, Path
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell

AddEvent = Callable[[str, float | Cdf], None]

_ROUNDING = 1e-9  # by which a sum of probabilities may pass 1


class Sequences:
    """Adds the sequences of each initiating event. An event tree that nothing leads to starts itself."""

    def __init__(self, logic: Logic, values: Values, add_event: AddEvent) -> None:
        self.logic, self.definitions, self.add_event = logic, logic.definitions, add_event
        self.walker = Walker(logic, values)

    def add_all(self) -> list[EventTree]:
        """The records of the event trees. Call it only for a model without errors."""
        ends: dict[tuple[str, Tag], list[Walk]] = {}
        with self.definitions.reporting():
            ends = {start: list(self.walker.walks(start[1], start[0])) for start in self._starts()}
        reached = [dict.fromkeys(filter(None, (walk.sequence for walk in each))) for each in ends.values()]
        counts = Counter(tag.attribute("name") for tags in reached for tag in tags)
        return [self._tree(initiator, tree, walks, counts) for (initiator, tree), walks in ends.items()]

    def _starts(self) -> list[tuple[str, Tag]]:
        starts = []
        for name, tag in self.definitions.of_kind("initiating-event").items():
            if "event-tree" in tag.attributes:
                starts.append((name, self.definitions.lookup(tag, "event-tree", tag.attribute("event-tree"))))
            else:
                message, hint = f"{spell(name)} starts no event tree", 'Give it event-tree="…".'
                self.definitions.found.append(tag.diagnostic("unused", message, hint))
            for child in tag.children:
                message = f"the frequency of {spell(name)} is not used"
                hint = "The probability of a sequence is that given its initiating event."
                self.definitions.found.append(child.diagnostic("no-effect", message, hint))
        reached = {*self.walker.targets.values(), *(tree for _, tree in starts)}
        return starts + [(name, tag) for name, tag in self.walker.trees.items() if tag not in reached]

    def _tree(self, initiator: str, tree: Tag, walks: list[Walk], counts: Counter[str]) -> EventTree:
        names, paths = dict[Tag | None, str](), dict[str, list[Walk]]()
        for walk in walks:
            if walk.sequence and walk.sequence not in names:
                name = walk.sequence.attribute("name")
                if counts[name] > 1 or self.definitions.is_taken(name):
                    name = self.logic.free_name(f"{initiator}.{name}")
                names[walk.sequence], self.logic.places[name] = name, walk.sequence
            paths.setdefault(names[walk.sequence], []).append(walk)
        for name, own in paths.items():
            with self.logic.building(name):
                self._add(name, own)
        asked = dict.fromkeys(step[:2] for walk in walks for step in walk.steps)
        trees = {each: place for place, each in enumerate(dict.fromkeys(each for each, _ in asked))}
        places = {tag: place for each in trees for place, tag in enumerate(each.children)}
        ordered = sorted(asked, key=lambda each: (trees[each[0]], places[each[1]]))
        shared = Counter(function.attribute("name") for _, function in ordered)
        functions = {
            function: name if shared[name] == 1 else f"{self.definitions.names[owner]}.{name}"
            for owner, function in ordered
            for name in [function.attribute("name")]
        }
        self.logic.places |= {
            name: tag
            for tag, name in functions.items()
            if name not in self.logic.elements and name not in self.logic.places
        }
        order = {function: place for place, function in enumerate(functions)}
        drawn = tuple(
            Path(
                names[walk.sequence],
                tuple(
                    Branch(functions[step.function], _state(step.state))
                    for step in sorted(walk.steps, key=lambda step: order[step.function])
                ),
            )
            for walk in walks
        )
        name = self.definitions.names[tree]
        return EventTree(name, initiator, tuple(paths), functions=tuple(functions.values()), paths=drawn)

    def _add(self, name: str, walks: list[Walk]) -> None:
        """The sequence occurs if all the formulas of one path hold, times the expressions on the way."""
        if obstacle := next(filter(None, (walk.obstacle for walk in walks)), None):
            raise Rejected(obstacle)
        made: dict[tuple[Tag, Houses], str] = {}
        for formula, houses in dict.fromkeys(each for walk in walks for each in walk.formulas):
            if formula.kind in REFERENCES:
                element = self.definitions.name_of(formula)
            else:
                element = helper_name(name, f"formula {len(made) + 1}")
                self.logic.count(formula, self.logic.add_gate(element, formula))
            made[formula, houses] = self.logic.with_houses(element, houses, formula)
        conditions = [tuple(dict.fromkeys(made[each] for each in walk.formulas)) for walk in walks]
        factors = self._factors(name, walks, conditions)
        if name in self.logic.elements:
            return
        inputs = conditions[0]
        if len(distinct := dict.fromkeys(conditions)) > 1:
            paths = [
                Gate(helper_name(name, f"path {n}"), GateKind.AND, each) for n, each in enumerate(distinct, 1)
            ]
            either = Gate(
                helper_name(name, "paths") if factors else name, GateKind.OR, tuple(g.name for g in paths)
            )
            self.logic.elements |= {gate.name: gate for gate in (*paths, either)}
            inputs = (either.name,)
        self.logic.elements.setdefault(name, Gate(name, GateKind.AND, (*inputs, *factors)))

    def _factors(self, name: str, walks: list[Walk], conditions: list[tuple[str, ...]]) -> list[str]:
        """Adds the events for the collected expressions. Without formulas, that is the sequence."""
        place = next((tag for walk in walks for tag, _ in walk.factors), None)
        if place is None:
            return []
        found = [[values.of(tag.only_child("expression")) for tag, values in walk.factors] for walk in walks]
        is_alone = len(set(conditions)) == len(conditions)  # no two paths have the same formulas
        if is_alone and all(each == found[0] for each in found) and any(isinstance(f, Cdf) for f in found[0]):
            chances = [values.probability(tag) for tag, values in walks[0].factors]
        else:
            products = [
                math.prod((v.number(t.children[0]) for t, v in walk.factors), start=1.0) for walk in walks
            ]
            if len(set(conditions)) == 1:
                chances = [_chance(reduce(add, products), name, place)]
            elif is_alone and len(set(products)) == 1:
                chances = [_chance(products[0], name, place)]
            else:
                message = f"the paths to {spell(name)} differ both in their formulas and in their expressions"
                raise place.rejected("unsupported", message, "Give each path a sequence of its own.")
        if len(chances) == 1 and not any(conditions):
            self.add_event(name, chances[0])
            return []
        events = [self.logic.free_name(f"{name}.factor{number}") for number in range(1, len(chances) + 1)]
        for event, chance in zip(events, chances, strict=True):
            self.add_event(event, chance)
            self.logic.places[event] = place
        return events


def _chance(number: float, name: str, place: Tag) -> float:
    if not 0 <= number <= 1 + _ROUNDING:
        message = (
            f"the <collect-expression> tags of {spell(name)} come to {number:g}, which is no probability"
        )
        raise place.rejected("unsupported", message, "Leave out the frequency of the initiating event.")
    return min(number, 1.0)


def _state(written: str) -> str:
    return written.lower() if written.lower() in (SUCCESS, FAILURE) else written
