"""Compares the statements that define no element: requirements, scenarios and automata."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from difflib import SequenceMatcher
from typing import Any, TypeVar

from faultlens_language.base.metrics import METRICS
from faultlens_language.base.units import show_given_time, show_number
from faultlens_language.model.automata_text import transition_text
from faultlens_language.model.changes import ChangeKind, Detail, ModelChange, Renames
from faultlens_language.model.elements import Automaton, Model, Requirement
from faultlens_language.model.names import spell
from faultlens_language.model.renaming import renamed_automaton, renamed_scenario
from faultlens_language.model.scenarios import ExpectStep, Scenario
from faultlens_language.model.steps import step_text
from faultlens_language.syntax.nodes import Require
from faultlens_language.versions.facts import Normaliser, resolved, same, show
from faultlens_language.versions.version import Version

T = TypeVar("T")
Named = TypeVar("Named", Automaton, Scenario)
Pair = tuple[T | None, T | None]


def paired(old: Sequence[T], new: Sequence[T], *tests: Callable[[T, T], bool]) -> list[Pair[T]]:
    """Pairs the items that pass the first test, then the next. An item that is left has None."""
    left, partners = list(old), dict[int, T]()
    for test in tests:
        for place, item in enumerate(new):
            found = (number for number, each in enumerate(left) if test(each, item))
            if place not in partners and (number := next(found, None)) is not None:
                partners[place] = left.pop(number)
    return [
        *((partners.get(place), item) for place, item in enumerate(new)),
        *((each, None) for each in left),
    ]


def converted_requirement(old: Requirement, renames: Renames, factor: float) -> Requirement:
    """An old requirement, in the names and the unit of the new version."""
    metric = METRICS[old.metric]
    power = -1 if metric.is_total and old.time is None else metric.value.dimension
    time = old.time if factor == 1 else old.time and float(f"{old.time * factor:.14g}")
    return old._replace(element=renames(old.element), time=time, bound=old.bound * factor**power)


class Requirements:
    def __init__(self, old: Version, new: Version, renames: Renames, factor: float) -> None:
        assert old.model and new.model
        self._old, self._new, self._unit = _limits(old), _limits(new), new.model.unit
        self._now = now = {each: converted_requirement(each, renames, factor) for each in self._old}
        self.pairs = paired(
            list(self._old),
            list(self._new),
            lambda one, other: same(now[one], other),
            lambda one, other: same(now[one][:3], other[:3]) and one.comparison[0] == other.comparison[0],
            lambda one, other: now[one][:2] == other[:2] and one.comparison[0] == other.comparison[0],
        )

    @property
    def converted(self) -> Iterator[Pair[Requirement]]:
        """The pairs, with each old requirement in the terms of the new version."""
        for old, new in self.pairs:
            before = old and self._now[old]
            yield new if same(before, new) else before, new

    def changes(self) -> Iterator[ModelChange]:
        for old, new in self.pairs:
            before = old and self._now[old]
            if same(before, new) or (some := new or before) is None:
                continue
            kind: ChangeKind = "changed" if before and new else "added" if new else "removed"
            details = []
            if before and new and not same(before.time, new.time):
                details.append(Detail("time", self._time(before), self._time(new)))
            elif before and new:
                rose = new.bound > before.bound
                is_looser = (
                    "=" in new.comparison
                    if same(before.bound, new.bound)
                    else rose == ("<" in new.comparison)
                )
                kind = "loosened" if is_looser else "tightened"
            if not (before and new and same(before[3:], new[3:])):
                limits = [self._old[old] if old else None, self._new[new] if new else None]
                if limits[0] == limits[1]:  # a parameter or the unit gives it
                    limits = [
                        f"{e.comparison} {show_number(e.bound, 12)}" if e else None for e in (before, new)
                    ]
                details.append(Detail("limit", *limits))
            at = "" if some.time is None else f", {self._time(some)}"
            yield ModelChange(
                kind, "requirement", f"{some.metric}({spell(some.element)}{at})", tuple(details)
            )

    def _time(self, requirement: Requirement) -> str:
        return "long run" if requirement.time is None else show_given_time(requirement.time, self._unit)


def _limits(version: Version) -> dict[Requirement, str]:
    """Each requirement, with its limit as it is written."""
    assert version.model
    found = {each: f"{each.comparison} {show_number(each.bound, 12)}" for each in version.model.requirements}
    if document := version.document:
        statements = {each.span: each.parsed for each in document.imports.main.outline.of("require")}
        for span, requirement in document.requirements:
            parsed = next((each for whole, each in statements.items() if whole.touches(span.end - 1)), None)
            if parsed and isinstance(parsed.node, Require):
                found[requirement] = f"{requirement.comparison} {parsed.node.bound.span.of(parsed.text)}"
    return found


class Blocks:
    """Compares automata and scenarios, with the old ones in the names of the new version."""

    def __init__(self, old: Model, new: Model, renames: Renames, factor: float) -> None:
        self._old, self._new, self._factor, self._renames = old, new, factor, renames
        automata = [renamed_automaton(each, renames) for each in old.automata]
        self.automata = paired(
            automata,
            new.automata,
            self._is_namesake,
            lambda one, other: set(one.gates) == set(other.gates),
        )
        scenarios = [renamed_scenario(each, renames) for each in old.scenarios]
        self.scenarios = paired(
            scenarios,
            new.scenarios,
            lambda one, other: one.name == other.name,
            lambda *both: not self._differing(*both),
        )

    def _is_namesake(self, old: Automaton, new: Automaton) -> bool:
        return new.name in (old.name, self._renames(old.name))

    def _differing(self, old: Named, new: Named) -> dict[str, tuple[Any, Any]]:
        before, after = Normaliser(self._factor).facts(old), Normaliser(1.0).facts(new)
        both = {field: (resolved(before[field], str), resolved(after[field], str)) for field in after}
        return {field: each for field, each in both.items() if field != "name" and not same(*each)}

    def automaton_changes(self) -> Iterator[ModelChange]:
        for old, new in self.automata:
            if old is None or new is None:
                yield from _lone("automaton", old, new)
                continue
            names = [] if self._is_namesake(old, new) else [Detail("name", old.name, new.name)]
            states = _renamed_states(old, new)
            names += (Detail("state", *each) for each in states.items())
            steps = (
                s._replace(source=states.get(s.source, s.source), target=states.get(s.target, s.target))
                for s in old.transitions
            )
            old = old._replace(initial=states.get(old.initial, old.initial), transitions=tuple(steps))
            differing, details = self._differing(old, new), list[Detail]()
            if differing.pop("transitions", None):
                had, has = _transitions(old, self._factor), _transitions(new, 1.0)
                details += (Detail("transition", each, None) for each in had if each not in has)
                details += (Detail("transition", None, each) for each in has if each not in had)
                details = details or [Detail("transitions", None, None)]
            details += (Detail(field, *map(show, each)) for field, each in differing.items())
            if names or details:
                yield ModelChange(
                    "changed" if details else "renamed", "automaton", new.name, (*names, *details)
                )

    def scenario_changes(self) -> Iterator[ModelChange]:
        for old, new in self.scenarios:
            if old is None or new is None:
                yield from _lone("scenario", old, new)
            elif old.name != new.name:
                yield ModelChange("renamed", "scenario", new.name, (Detail("name", old.name, new.name),))
            elif self._differing(old, new):
                had = [step_text(each, self._old.unit) for each in old.steps]
                has = [step_text(each, self._new.unit) for each in new.steps]
                details = (
                    Detail(
                        f"step {start + 1}", "; ".join(had[a:b]) or None, "; ".join(has[start:end]) or None
                    )
                    for tag, a, b, start, end in SequenceMatcher(None, had, has).get_opcodes()
                    if tag != "equal"
                )
                kind: ChangeKind = "loosened" if _expected(old) - _expected(new) else "changed"
                yield ModelChange(kind, "scenario", new.name, tuple(details))


def _expected(scenario: Scenario) -> Counter[object]:
    return Counter(each for s in scenario.steps if isinstance(s, ExpectStep) for each in s.expectations)


def _lone(subject: str, old: Named | None, new: Named | None) -> Iterator[ModelChange]:
    if some := new or old:
        yield ModelChange("added" if new else "removed", subject, some.name)


def _transitions(automaton: Automaton, factor: float) -> dict[str, None]:
    times = ((each, each.after and float(f"{each.after * factor:.12g}")) for each in automaton.transitions)
    return dict.fromkeys(
        transition_text(t._replace(guard=tuple(sorted(t.guard)), after=at)) for t, at in times
    )


def _renamed_states(old: Automaton, new: Automaton) -> dict[str, str]:
    """The new name of each state that the same guards reach under another name."""
    targets = {(each.source, frozenset(each.guard)): each.target for each in new.transitions}
    leaving: dict[str, list[tuple[frozenset[Any], str]]] = {}
    for each in old.transitions:
        leaving.setdefault(each.source, []).append((frozenset(each.guard), each.target))
    found, waiting, taken = {old.initial: new.initial}, [old.initial], {new.initial}
    for state in waiting:
        for guard, target in leaving.get(state, ()):
            partner = targets.get((found[state], guard))
            if target not in found and partner is not None and partner not in taken:
                found[target] = partner
                taken.add(partner)
                waiting.append(target)
    # A state that keeps its name must not be merged with one that takes it.
    kept = set(old.states) - found.keys()
    return {} if kept & taken else {one: other for one, other in found.items() if one != other}
