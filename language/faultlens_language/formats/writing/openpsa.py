"""Writes a static tree in the Open-PSA Model Exchange Format, whose times are in hours."""

import re
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

from faultlens_language.base.units import HOURS
from faultlens_language.formats.conversion_stamp import BLANK
from faultlens_language.formats.openpsa import MISSION, TOPS, UNIT
from faultlens_language.formats.openpsa.groups import MODELS
from faultlens_language.formats.openpsa.laws import LATE
from faultlens_language.formats.writing.naming import choose_names, xml_name
from faultlens_language.formats.writing.page import Page, number
from faultlens_language.model.elements import NEVER, Event, Gate
from faultlens_language.model.gates import Connective
from faultlens_language.model.shares import ALPHA, BETA, MGL, CauseGroup

_TIME = "<system-mission-time/>"


def write_openpsa(page: Page) -> str:
    return "\n".join([*_Writer(page).lines(), ""])


def _float(value: float) -> str:
    return f'<float value="{number(value)}"/>'


class _Writer:
    def __init__(self, page: Page) -> None:
        self.page, self.draft = page, page.draft
        self.hours = HOURS[page.model.unit or "h"]
        self.parameters = choose_names(self.draft.origin.declared, xml_name)

    def lines(self) -> Iterator[str]:
        page, draft, model = self.page, self.draft, self.page.model
        yield '<?xml version="1.0" encoding="UTF-8"?>'
        for line in (BLANK, *page.head(page.requirements_as_remarks())):
            yield f"<!-- {re.sub('-(?=-)', '- ', line)} -->"
        yield "<opsa-mef>"
        settings = {UNIT: model.unit, MISSION: model.mission and number(model.mission * self.hours)}
        settings[TOPS] = " ".join(page.names[name] for name in draft.further_tops)
        if tags := [f'<attribute name="{key}" value="{value}"/>' for key, value in settings.items() if value]:
            yield f"  <attributes>{''.join(tags)}</attributes>"
        if model.mission:
            draft.notes.append(f"Tell the other tool the mission time: {model.mission * self.hours:g} hours.")
        if model.unit != "h" and any(event.wears for event in draft.all(Event)):
            done = f"converted from {model.unit} to" if model.unit else "taken to be in"
            draft.notes.append(f"Times and rates are {done} hours.")
        gates = sorted(draft.all(Gate), key=lambda gate: gate.name != draft.top)
        yield f"  <define-fault-tree name={quoteattr(page.names[draft.top] + '_tree')}>"
        yield from (self.definition(gate, self.formula(gate)) for gate in gates if gate.inputs)
        yield from map(self.group, draft.splits.groups)
        grouped = {name for group in draft.splits.groups for name in (group.name, *group.members)}
        yield from ("  </define-fault-tree>", "  <model-data>")
        for gate in (each for each in gates if not each.inputs):
            yield self.definition(gate, f'<constant value="{str(gate.logic is Connective.AND).lower()}"/>')
        events = (event for event in draft.all(Event) if event.name not in grouped)
        yield from (self.definition(event, self.probability(event)) for event in events)
        for name, value in page.parameters().items():
            yield f'    <define-parameter name="{self.parameters[name]}">{_float(value)}</define-parameter>'
        yield from ("  </model-data>", "</opsa-mef>")

    def kind(self, name: str) -> str:
        element = self.draft.elements[name]
        return "basic-event" if not isinstance(element, Gate) else "gate" if element.inputs else "house-event"

    def definition(self, element: Event | Gate, body: str) -> str:
        tag, label = f"define-{self.kind(element.name)}", " ".join(self.page.description(element.name))
        label = label and f"<label>{escape(label)}</label>"
        return f"    <{tag} name={quoteattr(self.page.names[element.name])}>{label}{body}</{tag}>"

    def group(self, group: CauseGroup) -> str:
        names, first = self.page.names, next(self.draft.among(group.members, Event))
        model = next(theirs for theirs, ours in MODELS.items() if ours == group.model)
        lowest = {BETA: len(group.members), ALPHA: 1, MGL: 2}[group.model]
        factors = "".join(
            f'<factor level="{k}">{_float(x)}</factor>' for k, x in enumerate(group.factors, lowest)
        )
        label = " ".join(self.page.description(group.name))
        members = "".join(f"<basic-event name={quoteattr(names[name])}/>" for name in group.members)
        parts = [
            f'<define-CCF-group name={quoteattr(names[group.name])} model="{model}">',
            f"<label>{escape(label)}</label>" if label else "",
            f"<members>{members}</members><distribution>{self.probability(first)}</distribution>",
            factors if group.model == BETA else f"<factors>{factors}</factors>",
        ]
        return f"    {''.join(parts)}</define-CCF-group>"

    def formula(self, gate: Gate) -> str:
        """The gate's formula, without what tools refuse: a single input, or a vote that is AND or OR."""
        names = self.page.names
        inputs = "".join(f"<{self.kind(name)} name={quoteattr(names[name])}/>" for name in gate.inputs)
        if len(gate.inputs) == 1 and gate.logic is not Connective.NOT:
            return inputs
        assert gate.logic is not None
        tag: str = gate.logic.value
        if gate.logic is Connective.VOTE:
            tag = {1: "or", len(gate.inputs): "and"}.get(gate.threshold, f'atleast min="{gate.threshold}"')
        return f"<{tag}>{inputs}</{tag.split()[0]}>"

    def value(self, event: Event, slot: str, value: float) -> str:
        name = self.page.parameter(event.name, slot, value)
        return f'<parameter name="{self.parameters[name]}"/>' if name else _float(value)

    def probability(self, event: Event) -> str:
        life = event.stages[0]
        if event.repairs or event.demand or event.name in self.draft.splits.detections:
            return self.built_in(event)
        if life == NEVER:
            return self.value(event, "prob", event.failed_at_start) if event.failed_at_start else _float(0)
        if life.family == "exponential":
            rate = self.value(event, "rate", life.arguments[0] / self.hours)
            law = f"<exponential>{rate}{_TIME}</exponential>"
        else:
            shape, scale, *shift = life.arguments
            operands = self.value(event, "scale", scale * self.hours) + self.value(event, "shape", shape)
            law = f"<Weibull>{operands}{_float(sum(shift) * self.hours)}{_TIME}</Weibull>"
        return f"<mul>{_float(event.susceptible)}{law}</mul>" if event.susceptible < 1 else law

    def built_in(self, event: Event) -> str:
        rate = self.value(event, "rate", event.stages[0].arguments[0] / self.hours)
        repair = "".join(_float(each.time.arguments[0] / self.hours) for each in event.repairs)
        if event.name not in self.draft.splits.detections:
            return f"<GLM>{_float(event.demand)}{rate}{repair or _float(0)}{_TIME}</GLM>"
        (test,) = self.draft.splits.detections[event.name].tests
        period, first = test.period * self.hours, (test.first or test.period) * self.hours
        # A test that was read from Open-PSA is a little late, which is taken back.
        on_time = float(f"{max(first - LATE * period, 0):.12g}")
        first = min(first, on_time, key=lambda each: len(f"{each:.12g}"))
        return f"<periodic-test>{rate}{repair}{_float(period)}{_float(first)}{_TIME}</periodic-test>"
