"""Writes a draft as statements: in our own language, or in another tool's dialect of Galileo."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import assert_never

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.dialects import DIALECTS
from faultlens_language.base.distributions import written_as
from faultlens_language.formats.conversion_stamp import BLANK
from faultlens_language.formats.writing.naming import choose_names, parameter_name
from faultlens_language.formats.writing.other_tools import refuse_multiplied_rates
from faultlens_language.formats.writing.page import Page, number, requirement_text
from faultlens_language.formats.writing.parts import implied, members
from faultlens_language.formats.writing.shape import Shape
from faultlens_language.formats.writing.storm_json import LIFE_KEYS
from faultlens_language.model.automata_text import transition_text
from faultlens_language.model.elements import (
    NEVER,
    Action,
    Automaton,
    Dependency,
    Distribution,
    Element,
    Event,
    Gate,
    Inspection,
    MaintenanceModule,
    ModeGroup,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Reset,
    Restriction,
    Stock,
    exponential,
    is_helper,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import spell
from faultlens_language.model.renaming import renamed_scenario
from faultlens_language.model.scenarios import Scenario, WaitStep
from faultlens_language.model.shares import Detection
from faultlens_language.model.steps import scenario_text

# The suffix of `pand` or `por` if a tie fails it, and if not. Other tools get only gates that need none.
_TIES = {"native": ("-incl", "-excl"), "storm": ("", "-excl"), "virsat": ("_i", "")}
_UNITS = {"priority": "ru_p", "fcfs": "ru_f", "random": "ru_nd"}


def write_galileo(page: Page, tool: str) -> str:
    return _Writer(page, tool).text()


def _distribution(time: Distribution) -> str:
    name, kinds = written_as(time.family)
    arguments = (
        str(int(x)) if kind.whole else number(x)
        for x, kind in zip(time.arguments, kinds.values(), strict=True)
    )
    return f"{name}({','.join(arguments)})"


def _given(**values: float) -> list[str]:
    return [f"{key}={number(value)}" for key, value in values.items() if value]


def _listed(**lists: Sequence[float]) -> list[str]:
    """The attributes with one value, or with a list of them. One without a value is left out."""
    spelt = {key: ", ".join(map(number, values)) for key, values in lists.items() if values}
    return [f"{key}=({text})" if lists[key][1:] else f"{key}={text}" for key, text in spelt.items()]


def _detection(detection: Detection) -> list[str]:
    dc, tests = detection
    firsts = [each.first or each.period for each in tests] if any(each.first for each in tests) else []
    coverages = [each.coverage for each in tests] if any(each.coverage != 1 for each in tests) else []
    words = _listed(test=[each.period for each in tests], coverage=coverages, first=firsts)
    return [f"dc={number(dc)}", *words] if dc or not tests else words


def _timed(key: str, time: Distribution | None, bare: str = "dirac") -> list[str]:
    """The attribute `key~distribution`, or `key=number` for the family `bare`."""
    if time is None:
        return []
    return [f"{key}={number(*time.arguments)}" if time.family == bare else f"{key}~{_distribution(time)}"]


class _Writer:
    def __init__(self, page: Page, tool: str) -> None:
        self.page, self.draft, self.tool = page, page.draft, tool
        self.native, self.shape = tool == "native", Shape(page.draft)
        self.parameters = choose_names(self.draft.origin.declared, parameter_name)
        self.dialect, self.implied = tool, implied(self.draft)
        self.groups = {group.name: group for group in self.draft.splits.groups}
        adding = any(each.adds for each in self.draft.all(RateDependency))
        if self.native and (adding or self.shape.of_kind(GateKind.SAND)):
            self.dialect = "virsat"
            refuse_multiplied_rates(self.draft)
            self.draft.notes.append("The file keeps the dialect virsat, for its `sand` or `rdep`.")

    def text(self) -> str:
        model, body = self.page.model, list[str]()
        parts = {part.name: part for part in self.draft.parts}
        for name, element in self.draft.elements.items():
            if name not in self.implied and not (
                isinstance(element, Gate) and element.kind is GateKind.LEVEL
            ):
                words = self.part(parts[name]) if name in parts else self.words(element)
                body += self.comments(self.page.description(name))
                body.append(f"{self.name(name)} {' '.join(words)};")
        settings = [f"unit {model.unit}"] if model.unit else []
        settings += [f"mission {number(model.mission)}"] if model.mission else []
        settings += [f"param {self.parameters[n]} = {number(x)}" for n, x in self.page.parameters().items()]
        if self.native:
            head = [*self.comments(self.page.head()), "", *(f"{each};" for each in settings)]
            body += [f"{requirement_text(each, self.name(each.element))};" for each in model.requirements]
            body += [line for automaton in model.automata for line in self.automaton(automaton)]
            body += [line for scenario in model.scenarios for line in self.scenario(scenario)]
        else:
            if kept := ", ".join(settings):
                self.draft.notes.append(f"Galileo has only bare numbers. Kept as a comment: {kept}.")
            head = [*self.comments(self.page.head([*settings, *self.page.requirements_as_remarks()])), ""]
        first = self.comment(f"dialect: {self.dialect}"), self.comment(BLANK)
        tops = " ".join(map(self.name, (self.draft.top, *self.draft.further_tops)))
        return "\n".join([*first, *head, f"toplevel {tops};", *body, ""])

    def comment(self, line: str) -> str:
        return f"/* {line} */" if self.tool == "fig" else f"// {line}".rstrip()

    def comments(self, lines: Iterable[str]) -> list[str]:
        """The lines as comments, changed so that none opens or closes a comment or chooses a dialect."""
        safe = (line.replace("/*", "/ *").replace("*/", "* /") for line in lines)
        return [self.comment(f"- {x}" if x.strip().lower().startswith("dialect") else x) for x in safe]

    def name(self, name: str) -> str:
        element = self.draft.elements[name]
        if isinstance(element, Gate) and element.kind is GateKind.LEVEL:
            return f"{self.name(element.inputs[0])}>={element.threshold}"
        return spell(self.page.names[name], quoted=True)

    def names(self, names: Iterable[str]) -> list[str]:
        return [*map(self.name, names)]

    def value(self, event: Event, slot: str, value: float) -> str:
        parameter = self.page.parameter(event.name, slot, value) if self.native else None
        return self.parameters[parameter] if parameter else number(value)

    def words(self, element: Element) -> list[str]:
        match element:
            case Event() if group := self.groups.get(element.name):
                factors = _listed(**{group.model: group.factors})
                beta_d = [] if group.beta_d is None else [f"beta_d={number(group.beta_d)}"]
                return ["ccf", *factors, *beta_d, *self.names(group.members)]
            case Event(frequency=float(rate)):
                return [f"frequency={number(rate)}", *_given(cost=element.cost)]
            case Event():
                return self.fig_event(element) if self.tool == "fig" else [*self.event(element)]
            case Gate():
                costs = _given(cost=element.cost, downtime_cost=element.downtime_cost)
                return [self.kind(element), *costs, *self.names(element.inputs)]
            case Dependency(_, trigger, dependents, chance, breaks):
                kind = "fxdep" if breaks and self.tool in ("native", "fig") else "fdep"
                return [f"pdep={number(chance)}" if chance < 1 else kind, *self.names((trigger, *dependents))]
            case RateDependency(_, trigger, dependents, factor):
                return [f"rdep={number(factor)}", *self.names((trigger, *dependents))]
            case Restriction(_, inputs, exclusive):
                return ["mutex" if exclusive else "seq", *self.names(inputs)]
            case Observer(_, watched, rate, needs):
                return ["observer", *self.names(watched), f"obsRate={number(rate)}", *self.names(needs)]
            case _:
                return self.maintenance(element)

    def part(self, part: ModeGroup) -> list[str]:
        words = ["block" if part.block else "modes"]
        if part.initiator:
            words = ["eventtree", f"on={self.name(part.initiator)}"]
        for mode, name in zip(part.modes, members(part), strict=True):
            element = self.draft.elements[name]
            if isinstance(element, Gate) and part.initiator:
                element = element._replace(inputs=element.inputs[1:])
            if isinstance(element, Gate):
                words.append(f"{mode}={self.condition(element)}")
            elif isinstance(element, Event):
                words += _timed(mode, element.stages[0], bare="exponential")
        return words

    def condition(self, gate: Gate) -> str:
        """A block's condition, which is made of AND, OR and NOT only."""
        inner = {each.name: each for each in self.draft.among(gate.inputs, Gate) if is_helper(each.name)}
        nested = inner.keys() & self.implied
        operands = [self.condition(inner[n]) if n in nested else self.name(n) for n in gate.inputs]
        if gate.logic is Connective.NOT:
            return f"(!{operands[0]})"
        assert gate.logic in (Connective.AND, Connective.OR)
        operator, empty = (" & ", "true") if gate.logic is Connective.AND else (" | ", "false")
        return f"({operator.join(operands)})" if operands else empty

    def kind(self, gate: Gate) -> str:
        """The gate's keyword. Other tools get a static gate's Boolean function, and not its own name."""
        word: str = (gate.logic if gate.logic and not self.native else gate.kind).value
        if gate.logic is Connective.VOTE:
            return f"{gate.threshold}of{len(gate.inputs)}"
        if gate.kind is GateKind.SPARE:
            return "wsp"
        if gate.kind is GateKind.DELAY:
            return f"delay={number(gate.delay)}"
        if gate.traits.ordered and gate.kind is not GateKind.SAND:
            word += _TIES.get(self.tool, ("", ""))[0 if gate.ties_fail else 1]
        unusual = gate.recover_last != DIALECTS[self.dialect].recover_last
        if self.native and gate.kind is GateKind.PAND and unusual:
            word += f" recover={'last' if gate.recover_last else 'any'}"
        return word

    def event(self, event: Event) -> Iterator[str]:
        exposure = self.draft.splits.exposures.get(event.name)
        if exposure and exposure.rate is not None:
            event = event._replace(stages=(exponential(exposure.rate),), failed_at_start=0.0)
        on_chance = event.failed_at_start or (event.demand and event.stages == (NEVER,))
        if not on_chance or event.name in self.shape.sped_up:
            yield from self.life(event)
            if event.susceptible < 1:
                yield f"prob={number(event.susceptible)}"
        if event.failed_at_start:
            yield f"prob={self.value(event, 'prob', event.failed_at_start)}"
        if event.demand or (on_chance and self.dialect == "virsat"):  # where `prob=` alone is a demand
            yield f"{'demand' if self.native else 'prob'}={number(event.demand)}"
        if event.dormant_life:
            yield f"dorm~{_distribution(event.dormant_life)}"
        elif not self.native or event.name in self.shape.spare_parts or event.dormancy != 1:
            yield f"dorm={number(event.dormancy)}"
        if exposure and exposure.rate is not None:
            yield f"exposure={number(exposure.time)}"
        if detection := self.draft.splits.detections.get(event.name):
            yield from _detection(detection)
        yield from _given(res=event.self_clearing)
        if event.noticed_from:
            yield f"interval={event.noticed_from}"
        if event.priority and self.tool == "dftcalc":
            yield f"prio={event.priority:.0f}"
        yield from _given(cost=event.cost, downtime_cost=event.downtime_cost)
        for time, label, observations in event.repairs:
            is_fixed = self.native and time.family == "dirac" and len(event.repairs) == 1
            is_fixed = is_fixed and not (label or observations)
            yield from _timed("mttr", time) if is_fixed else _timed("repair", time, bare="exponential")
            if (label and self.native) or (observations and self.tool == "virsat"):
                yield spell(label or "repair", quoted=True)
            if observations:
                yield from ("observations", *self.names(observations))

    def life(self, event: Event) -> Iterator[str]:
        life, phases = event.stages[0], len(event.stages)
        if phases > 1 and (set(event.stages) != {life} or life.family != "exponential"):
            yield f"stages=({', '.join(map(_distribution, event.stages))})"
        elif life.family == "exponential":
            yield f"lambda={self.value(event, 'rate', *life.arguments)}"
            yield from [f"phases={phases}"] if phases > 1 else []
        elif self.tool == "storm":
            keys = LIFE_KEYS[life.family]
            yield from (f"{key}={number(x)}" for key, x in zip(keys, life.arguments, strict=True))
        elif life.family == "weibull":
            shape, scale = life.arguments
            yield f"fail~weibull({self.value(event, 'shape', shape)},{self.value(event, 'scale', scale)})"
        else:
            yield f"fail~{_distribution(life)}"

    def fig_event(self, event: Event) -> list[str]:
        """An event in FIG's spelling. Without a dormant life, it ages in full."""
        life, repair = event.stages[0], event.repairs[0].time if event.repairs else None
        times = {"fail": life, "dorm": event.dormant_life, "repair": repair}
        words = [f"EXT_{key}PDF={_distribution(time)}" for key, time in times.items() if time]
        return [f"lambda={number(*life.arguments)}", *words[1:]] if life.family == "exponential" else words

    def maintenance(self, element: RepairBox | Stock | MaintenanceModule | Inspection | Repair) -> list[str]:
        match element:
            case RepairBox(_, events, policy, crews):
                kind = _UNITS[policy] if self.tool == "dftcalc" else f"repairbox_{policy}"
                return [f"{kind} crews={crews}" if crews > 1 else kind, *self.names(events)]
            case Stock(_, events, size, lead, cost):
                return [
                    "stock",
                    f"size={size}",
                    *_timed("lead", lead),
                    *_given(cost=cost),
                    *self.names(events),
                ]
            case MaintenanceModule(_, events, clock, always):
                *phases, period = clock.arguments
                digits = f"{Decimal(repr(period)).normalize():f}"
                kind = "".join(str(int(k)) for k in phases) + ("rep" if always else "insp") + digits
                return [kind, *self.names(events)]
            case Inspection(_, conditions, every, starts, cost, detect):
                then = [f"then=({', '.join(self.names(starts))})"] if starts else []
                misses = [f"detect={number(detect)}"] if detect != 1 else []
                ticks = _timed("every", every) + _given(first=element.first or 0)
                settings = [*ticks, *misses, *_given(cost=cost), *then]
                return ["inspection", *settings, *self.names(conditions)]
            case Repair(_, resets, every, when, duration, cost, cost_rate, age):
                start = _timed("every", every) + _given(first=element.first or 0, age=age or 0)
                start += [f"when=({self.name(when)})"] if when else []
                settings = [*start, *_timed("duration", duration), *_given(cost=cost, cost_rate=cost_rate)]
                return ["repair", *settings, *map(self.reset, resets)]
            case _:
                assert_never(element)

    def reset(self, reset: Reset) -> str:
        start = "" if reset.only_from is None else f"@{reset.only_from}"
        return self.name(reset.event) + (f"{start}->{reset.to}" if start or reset.to else "")

    def scenario(self, scenario: Scenario) -> list[str]:
        steps = renamed_scenario(scenario, self.page.names.__getitem__).steps
        if any(isinstance(step, WaitStep) and math.isnan(step.time) for step in steps):
            message = f"the scenario {spell(scenario.name)} waits for a parameter that has no value"
            span, hint = self.draft.origin.place(self.draft.top), "Give it one in the file, or with --set."
            self.draft.errors.append(Diagnostic("unsupported", span, message, hint))
        return ["", *scenario_text(scenario.name, steps, self.page.model.unit).split("\n")[:-1]]

    def automaton(self, automaton: Automaton) -> Iterator[str]:
        names = self.page.names
        controls = f" for {', '.join(self.names(automaton.gates))}" if automaton.gates else ""
        yield from ("", f"recovery {spell(automaton.name)}{controls} {{")
        yield f"  initial {spell(automaton.initial, quoted=True)};"
        for step in automaton.transitions:
            guard = tuple(change._replace(element=names[change.element]) for change in step.guard)
            actions = tuple(Action(gate and names[gate], names[spare]) for gate, spare in step.actions)
            yield f"  {transition_text(step._replace(guard=guard, actions=actions))};"
        yield "}"
