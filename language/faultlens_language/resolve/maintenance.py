"""Lowers observers, repair boxes, stocks, inspections and repairs."""

import re

from faultlens_language.base.diagnostics import Diagnostic, fix, rewrite
from faultlens_language.base.limits import MOST_PHASES
from faultlens_language.base.text import insertion
from faultlens_language.base.vocabulary import Keyword
from faultlens_language.model.elements import (
    NEVER,
    Distribution,
    Element,
    Inspection,
    MaintenanceModule,
    Observer,
    Repair,
    RepairBox,
    Reset,
    Stock,
)
from faultlens_language.model.names import spell
from faultlens_language.resolve.attributes import Reader, Role
from faultlens_language.syntax.nodes import Name

_POLICIES = {"priority": "priority", "prio": "priority", "single": "priority", "p": "priority"}
_POLICIES |= {"fcfs": "fcfs", "f": "fcfs", "random": "random", "rand": "random", "nd": "random", "": "random"}
_POLICIES |= {"preemptive": "preemptive"}


def lower_observer(reader: Reader, kind: Keyword, word: Name) -> Element:
    rate = reader.given.get("obsrate")
    divide = rate.span.start if rate else len(reader.text)
    references = reader.node.references
    watched = tuple(reader.use(each, Role.WATCHED) for each in references if each.span.start < divide)
    needs = tuple(reader.use(each, Role.CONDITION) for each in references if each.span.start > divide)
    if not watched:
        hint = "What it watches comes before obsRate=, and what it needs comes after."
        reader.report(Diagnostic("input-count", word.span, f"{spell(reader.name)} watches nothing", hint))
    return Observer(reader.name, watched, reader.number("obsrate"), needs)


def lower_box(reader: Reader, kind: Keyword, word: Name) -> Element:
    references, policy = reader.node.references, word.text.lower().partition("_")[2]
    if word.text.lower() == "rbox":
        policy, references = references[0].name.text.lower(), references[1:]
        if policy not in ("prio", "priority", "fcfs", "random", "rand") or not references:
            hint = "Write `rbox prio`, `rbox fcfs` or `rbox random`, then the events."
            reader.report(Diagnostic("input-count", word.span, "rbox needs a policy and events", hint))
    if policy == "single" and len(references) > 1:
        message = f"{word.text} repairs one event, not {len(references)}"
        hint, fixes = "A box for several has a policy.", rewrite(word.span, "repairbox_priority")
        reader.report(Diagnostic("input-count", word.span, message, hint, fixes))
    events = tuple(dict.fromkeys(reader.use(each, Role.EVENT) for each in references))
    return RepairBox(reader.name, events, _POLICIES.get(policy, "priority"), int(reader.number("crews", 1)))


def lower_stock(reader: Reader, kind: Keyword, word: Name) -> Element:
    events = tuple(dict.fromkeys(reader.use(each, Role.EVENT) for each in reader.node.references))
    size, lead, name = int(reader.number("size", 1)), reader.time("lead"), spell(reader.name)
    if "size" not in reader.given:
        add = fix("Add size=1", insertion(word.span.end, " size=1"))
        reader.missing(word.span, f"{name} does not say how many parts it has", "Add size=2.", add)
    if lead is None:
        hint = "Add lead=3w, or a distribution with lead~."
        reader.missing(word.span, f"{name} does not say how long a delivery takes", hint)
    return Stock(reader.name, events, size, lead or NEVER, reader.number("cost"))


def lower_upkeep(reader: Reader, kind: Keyword, word: Name) -> Element:
    """Lowers DFTCalc's inspection or replacement module, such as `2insp4`."""
    found = re.fullmatch(kind.pattern or "", word.text.lower())
    assert found is not None
    number, phases = float(found["period"]), int(found["phases"] or 1)
    if not (0 < number < 1e308 and 0 < phases <= MOST_PHASES):
        hint = "In `2insp4`, 2 phases each have rate 4; in `insp4`, the period is 4. Each is above 0."
        hint += f" There are {MOST_PHASES:,} phases at most." if phases > MOST_PHASES else ""
        reader.report(Diagnostic("out-of-range", word.span, f"the clock of {word.text} cannot tick", hint))
    number *= reader.scope.scale ** (-1 if found["phases"] else 1)
    period = Distribution("erlang", (phases, number)) if found["phases"] else Distribution("dirac", (number,))
    events = tuple(dict.fromkeys(reader.use(each, Role.CONDITION) for each in reader.node.references))
    return MaintenanceModule(reader.name, events, period, always=found["does"] == "rep")


def lower_inspection(reader: Reader, kind: Keyword, word: Name) -> Element:
    conditions = tuple(reader.use(each, Role.CONDITION) for each in reader.node.references)
    period, starts = _period(reader), reader.named("then", Role.REPAIR)
    if period is None:
        reader.missing(word.span, f"{spell(reader.name)} does not say when it runs", "Add every=3mo.")
        period = Distribution("dirac", (1.0,))
    cost, detect = reader.number("cost"), reader.number("detect", 1.0)
    return Inspection(reader.name, conditions, period, starts, cost, detect, _first(reader))


def lower_repair(reader: Reader, kind: Keyword, word: Name) -> Element:
    resets = tuple(
        Reset(reader.use(each, Role.EVENT, resets=True), each.only_from, each.to or 0)
        for each in reader.node.references
    )
    when = reader.named("when", Role.CONDITION)
    if len(when) > 1:
        hint = "Join the conditions in an `or` or an `and` gate, and name that."
        reader.report(Diagnostic("input-count", reader.given["when"].span, "when takes one condition", hint))
    costs = reader.number("cost"), reader.number("cost_rate")
    period, duration = _period(reader), reader.time("duration")
    age = reader.number("age", 1.0) if "age" in reader.given else None
    return Repair(
        reader.name, resets, period, when[0] if when else None, duration, *costs, age, _first(reader)
    )


def _first(reader: Reader) -> float | None:
    if (setting := reader.given.get("first")) is None:
        return None
    if "every" not in reader.given:
        reader.missing(setting.span, "first needs a fixed period beside it", "Write it with every=1y.")
    return reader.number("first", 1.0)


def _period(reader: Reader) -> Distribution | None:
    period = reader.time("every")
    if period in (Distribution("dirac", (0.0,)), NEVER):
        message = "this period never ends" if period == NEVER else "this period is 0"
        hint = "The time between ticks is finite and above 0."
        reader.report(Diagnostic("out-of-range", reader.given["every~"].span, message, hint))
    return period
