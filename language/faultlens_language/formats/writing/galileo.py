"""Spells a draft as statements: in our own language, or in the Galileo of another tool."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from faultlens_language.base.dialects import DIALECTS
from faultlens_language.base.vocabulary import DISTRIBUTIONS
from faultlens_language.formats.writing.naming import choose_names, parameter_name
from faultlens_language.formats.writing.other_tools import refuse_stacking
from faultlens_language.formats.writing.page import Page, number, requirement_text
from faultlens_language.formats.writing.parts import hidden, members
from faultlens_language.formats.writing.shape import Shape
from faultlens_language.formats.writing.stamp import BLANK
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
    ModeGroup,
    Observer,
    RateDependency,
    Repair,
    RepairBox,
    Reset,
    Restriction,
    Upkeep,
    is_helper,
)
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import spell

# What follows `pand` or `por` if a tie fails it, and if not. Where a tool has one form, no tie needs two.
_TIES = {"native": ("-incl", "-excl"), "storm": ("", "-excl"), "virsat": ("_i", "")}
_UNITS = {"priority": "ru_p", "fcfs": "ru_f", "random": "ru_nd"}
_STORM_LIVES = {"weibull": ("shape", "rate"), "lognormal": ("mean", "stddev")}


def write_galileo(page: Page, tool: str) -> str:
    return _Writer(page, tool).text()


def _distribution(time: Distribution) -> str:
    kinds = DISTRIBUTIONS[time.family].values()
    arguments = (
        str(int(x)) if kind.whole else number(x) for x, kind in zip(time.arguments, kinds, strict=True)
    )
    return f"{time.family}({','.join(arguments)})"


def _given(**values: float) -> list[str]:
    return [f"{key}={number(value)}" for key, value in values.items() if value]


def _timed(key: str, time: Distribution | None) -> list[str]:
    if time is None:
        return []
    return [f"{key}={number(*time.arguments)}" if time.family == "dirac" else f"{key}~{_distribution(time)}"]


class _Writer:
    def __init__(self, page: Page, tool: str) -> None:
        self.page, self.draft, self.tool = page, page.draft, tool
        self.native, self.shape = tool == "native", Shape(page.draft)
        self.parameters = choose_names(self.draft.origin.declared, parameter_name)
        self.dialect, self.hidden = tool, hidden(self.draft)
        if self.native and (
            self.shape.of_kind(GateKind.SAND) or any(d.adds for d in self.draft.all(RateDependency))
        ):
            self.dialect = "virsat"
            refuse_stacking(self.draft, adds=True)
            self.draft.notes.append("The file keeps the dialect virsat, for its `sand` or `rdep`.")

    def text(self) -> str:
        model, body = self.page.model, list[str]()
        parts = {part.name: part for part in self.draft.parts}
        for name, element in self.draft.elements.items():
            if name not in self.hidden and not (isinstance(element, Gate) and element.kind is GateKind.LEVEL):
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
        else:
            if settings:
                self.draft.notes.append(
                    f"Galileo has only bare numbers. Kept as a comment: {', '.join(settings)}."
                )
            head = [*self.comments(self.page.head([*settings, *self.page.requirements_as_remarks()])), ""]
        first = self.comment(f"dialect: {self.dialect}"), self.comment(BLANK)
        return "\n".join([*first, *head, f"toplevel {self.name(self.draft.top)};", *body, ""])

    def comment(self, line: str) -> str:
        return f"/* {line} */" if self.tool == "fig" else f"// {line}".rstrip()

    def comments(self, lines: Iterable[str]) -> list[str]:
        """Nothing in them may open or close a comment, or choose a dialect."""
        safe = (line.replace("/*", "/ *").replace("*/", "* /") for line in lines)
        return [self.comment("- " * line.strip().lower().startswith("dialect") + line) for line in safe]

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
        return self.maintenance(element)

    def part(self, part: ModeGroup) -> list[str]:
        words = ["block" if part.block else "modes"]
        for mode, name in zip(part.modes, members(part), strict=True):
            element = self.draft.elements[name]
            if isinstance(element, Gate):
                words.append(f"{mode}={self.condition(element)}")
            elif isinstance(element, Event) and (life := element.stages[0]):
                exponential = life.family == "exponential"
                words.append(
                    mode + (f"={number(*life.arguments)}" if exponential else f"~{_distribution(life)}")
                )
        return words

    def condition(self, gate: Gate) -> str:
        inner = {each.name: each for each in self.draft.among(gate.inputs, Gate) if each.name in self.hidden}
        operands = [
            self.condition(inner[n]) if is_helper(n) and n in inner else self.name(n) for n in gate.inputs
        ]
        if not operands:
            return str(gate.logic is Connective.AND).lower()
        joined = (" & " if gate.logic is Connective.AND else " | ").join(operands)
        return f"(!{joined})" if gate.logic is Connective.NOT else f"({joined})"

    def kind(self, gate: Gate) -> str:
        word: str = gate.kind.value
        match gate.kind:
            case GateKind.VOTE:
                return f"{gate.threshold}of{len(gate.inputs)}"
            case GateKind.SPARE:
                return "wsp"
            case GateKind.DELAY:
                return f"delay={number(gate.delay)}"
            case GateKind.PAND | GateKind.POR:
                word += _TIES.get(self.tool, ("", ""))[not gate.ties_fail]
                if self.native and gate.kind is GateKind.PAND:
                    usual = DIALECTS[self.dialect].recover_last
                    word += f" recover={'last' if gate.recover_last else 'any'}" * (
                        gate.recover_last != usual
                    )
        return word

    def event(self, event: Event) -> Iterator[str]:
        coin = event.failed_at_start or (event.demand and event.stages == (NEVER,))
        if not coin or event.name in self.shape.sped_up:
            yield from self.life(event)
            if event.susceptible < 1:
                yield f"prob={number(event.susceptible)}"
        if event.failed_at_start:
            yield f"prob={self.value(event, 'prob', event.failed_at_start)}"
        if event.demand or (coin and self.dialect == "virsat"):  # where `prob=` alone is a demand
            yield f"{'demand' if self.native else 'prob'}={number(event.demand)}"
        if event.dormant_life:
            yield f"dorm~{_distribution(event.dormant_life)}"
        elif not self.native or event.name in self.shape.spare_parts or event.dormancy != 1:
            yield f"dorm={number(event.dormancy)}"
        yield from _given(res=event.self_clearing)
        if event.noticed_from:
            yield f"interval={event.noticed_from}"
        if event.priority and self.tool == "dftcalc":
            yield f"prio={event.priority:.0f}"
        yield from _given(cost=event.cost, downtime_cost=event.downtime_cost)
        for time, label, observations in event.repairs:
            exponential = time.family == "exponential"
            yield f"repair={number(*time.arguments)}" if exponential else f"repair~{_distribution(time)}"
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
            yield from [f"phases={phases}"] * (phases > 1)
        elif self.tool == "storm":
            keys = _STORM_LIVES[life.family]
            yield from (f"{key}={number(x)}" for key, x in zip(keys, life.arguments, strict=True))
        elif life.family == "weibull":
            shape, scale = life.arguments
            yield f"fail~weibull({self.value(event, 'shape', shape)},{self.value(event, 'scale', scale)})"
        else:
            yield f"fail~{_distribution(life)}"

    def fig_event(self, event: Event) -> list[str]:
        """Without a dormant life, it ages in full."""
        life, repair = event.stages[0], event.repairs[0].time if event.repairs else None
        times = {"fail": life, "dorm": event.dormant_life, "repair": repair}
        words = [f"EXT_{key}PDF={_distribution(time)}" for key, time in times.items() if time]
        return [f"lambda={number(*life.arguments)}", *words[1:]] if life.family == "exponential" else words

    def maintenance(self, element: RepairBox | Upkeep | Inspection | Repair) -> list[str]:
        match element:
            case RepairBox(_, events, policy, crews):
                kind = _UNITS[policy] if self.tool == "dftcalc" else f"repairbox_{policy}"
                return [kind, *[f"crews={crews}"] * (crews > 1), *self.names(events)]
            case Upkeep(_, events, Distribution(_, (*phases, period)), always):
                digits = f"{Decimal(repr(period)).normalize():f}"
                kind = "".join(str(int(k)) for k in phases) + ("rep" if always else "insp") + digits
                return [kind, *self.names(events)]
            case Inspection(_, conditions, every, starts, cost):
                then = [f"then=({', '.join(self.names(starts))})"] * bool(starts)
                return [
                    "inspection",
                    *_timed("every", every),
                    *_given(cost=cost),
                    *then,
                    *self.names(conditions),
                ]
        assert isinstance(element, Repair)
        return [
            "repair",
            *_timed("every", element.period),
            *([f"when=({self.name(element.when)})"] if element.when else []),
            *_timed("duration", element.duration),
            *_given(cost=element.cost, cost_rate=element.cost_rate),
            *map(self.reset, element.resets),
        ]

    def reset(self, reset: Reset) -> str:
        start = "" if reset.only_from is None else f"@{reset.only_from}"
        return self.name(reset.event) + (f"{start}->{reset.to}" if start or reset.to else "")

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
