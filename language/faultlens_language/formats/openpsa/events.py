"""Adds the basic events of an Open-PSA model, and those of its common-cause groups."""

from faultlens_language.formats.openpsa import NEEDS_TIME
from faultlens_language.formats.openpsa.definitions import members
from faultlens_language.formats.openpsa.groups import as_group, shared_events
from faultlens_language.formats.openpsa.laws import Cdf
from faultlens_language.formats.openpsa.logic import Logic
from faultlens_language.formats.openpsa.values import Values
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.elements import Event, Gate, helper_name
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import spell
from faultlens_language.model.shares import CauseGroup, cause_name


class Events:
    def __init__(self, logic: Logic, values: Values) -> None:
        self.logic, self.values = logic, values
        self.hours = 1.0  # in the model's unit of time
        self.laws: dict[str, Cdf] = {}  # of the events that change with time, in hours
        self.groups: list[CauseGroup] = []  # that the model divides itself

    def add(self, name: str, probability: float | Cdf) -> None:
        if not isinstance(probability, Cdf):
            self.logic.elements[name] = Event(name, failed_at_start=probability)
            return
        self.laws[name] = probability
        self.logic.elements[name], detection = probability.faster(self.hours).event(name)
        if detection:
            self.logic.detections[name] = detection

    def add_group(self, name: str, group: Tag) -> None:
        """Adds a CCF group: as a `ccf` where that means the same, or else as an OR for each member."""
        definitions = self.logic.definitions
        causes: dict[str, list[str]] = {definitions.names[tag]: [] for tag in members(group)}
        with self.logic.building(name, *causes):
            parts = {child.kind.replace("factors", "factor"): child for child in group.children}
            if len(group.children) != 3 or parts.keys() != {"members", "distribution", "factor"}:
                hint = "It takes <members>, <distribution> and <factors>, once each."
                raise group.rejected("missing-attribute", f"the group {spell(name)} is incomplete", hint)
            total = self.values.probability(parts["distribution"])
            if isinstance(total, Cdf) and not total.is_plain:
                message = "the <distribution> of a group has repairs, tests or a failure at the start"
                raise parts["distribution"].rejected("unsupported", message, NEEDS_TIME)
            shares = dict(shared_events(group, parts["factor"], [*causes], self.values, definitions.found))
            names = {each: cause_name(name, each, len(causes)) for each in shares if len(each) > 1}
            several = [each for each in names.values() if each != name]
            whole = as_group(name, group, parts["factor"], [*causes], self.values)
            if whole and isinstance(total, float) and not any(map(definitions.is_taken, several)):
                self.logic.elements |= {each: Event(each, failed_at_start=total) for each in causes}
                self.logic.elements[name] = Event(name)
                self.logic.places |= dict.fromkeys(several, group)
                self.groups.append(whole)
                return
            self.logic.elements |= {each: Gate(each, GateKind.OR, ()) for each in causes}
            for affected, share in shares.items():
                cause = names.get(affected) or helper_name(affected[0], "own")
                if 1 < len(affected) < len(causes):
                    self.logic.places[cause := self.logic.free_name(cause)] = group
                self.add(
                    cause,
                    total._replace(share=total.share * share) if isinstance(total, Cdf) else total * share,
                )
                for member in affected:
                    causes[member].append(cause)
            self.logic.elements |= {each: Gate(each, GateKind.OR, tuple(own)) for each, own in causes.items()}
