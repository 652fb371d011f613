"""Lists what changed between two versions of a model, each change at the statement that makes it."""

from collections.abc import Container, Iterable, Iterator
from typing import Any

from faultlens_language.base.units import show_given_time
from faultlens_language.model.changes import ChangeKind, Comparison, Detail, ModelChange, Renames, time_factor
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed, prefixes_of, spell
from faultlens_language.model.tracing import InvalidSample
from faultlens_language.versions.blocks import Blocks, Requirements
from faultlens_language.versions.causes import OPEN, Cause, Causes
from faultlens_language.versions.facts import Bag, Elements, Normaliser, fields_of, resolved, same, spelt
from faultlens_language.versions.phrases import CONSTANTS, describe, details_of, subject_of
from faultlens_language.versions.precedence import order_changes
from faultlens_language.versions.renames import Side, find_renames
from faultlens_language.versions.uncertainty import add_uncertainty
from faultlens_language.versions.version import Version
from faultlens_language.versions.written import Definition, Written

# The fields of a model that are compared one by one. Any other is compared as a whole.
_ITEMISED = {
    *("elements", "unsplit", "splits", "parts", "event_trees", "blocked", "unset"),
    *("automata", "scenarios", "requirements", "top", "further_tops", "mission", "unit"),
}
_ORDER = ("requirement", "top events", "mission", "unit", "dialect", "parameter", "template")

_Key = tuple[ChangeKind, str, str]


def compare(old: Version, new: Version) -> Comparison:
    """Both versions must have a model."""
    return _Comparer(old, new).result()


class _Comparer:
    def __init__(self, old: Version, new: Version) -> None:
        assert old.model and new.model
        self.versions, self.old, self.new = (old, new), old.model, new.model
        self.factor = time_factor(self.old, self.new)
        self.uncompared: dict[str, None] = {}
        self.causes = Causes(Written(old), Written(new), self.factor)
        self.before = self._elements(old, self.causes.old, self.factor, self.causes.renamed_parameters)
        self.after = self._elements(new, self.causes.new, 1.0, {})
        self.pairs = find_renames(
            Side(self.before, self.old.tops, self.causes.old.text),
            Side(self.after, self.new.tops, self.causes.new.text),
        )
        self.renames = Renames(self.pairs, self.old, self.new)
        self.former = {after: before for before, after in self.pairs.items()}
        self.templates = self._renamed_templates()
        self.labels = self.before.labeller(spelt(self.renames)), self.after.labeller(spell)
        self.found: dict[_Key, tuple[dict[Detail, None], dict[str, None]]] = {}
        self.same_behaviour = True

    def _elements(
        self, version: Version, written: Written, factor: float, renamed: dict[str, str]
    ) -> Elements:
        assert version.model
        elements = Elements(version.model, Normaliser(factor))
        shared = {name: (renamed.get(name, name), each.dimension) for name, each in written.amounts.items()}
        try:
            add_uncertainty(elements, version, factor, shared)
        except InvalidSample as error:
            self.uncompared[f"the uncertainties were not compared: {error}"] = None
        self.uncompared.update(dict.fromkeys(_unread(version, written)))
        for name, facts in elements.facts.items() if version.model.unset else ():
            values = found.values if (found := written.definition(name)) else {}
            if formulas := [f"{k}={written.formula(x)}" for k, x in values.items() if written.is_open(x)]:
                facts[OPEN] = Bag(formulas)
        return elements

    def result(self) -> Comparison:
        old, new = self.versions
        requirements = Requirements(old, new, self.renames, self.factor)
        blocks = Blocks(self.old, self.new, self.renames, self.factor)
        self._header()
        self._renamed()
        self._elements_changed()
        self._parameters()
        behaviour = [*order_changes(self.old, self.new, self.renames), *blocks.automaton_changes()]
        noted = (
            ModelChange(
                *key, tuple(details), tuple(each for each in reached if each != key[2] or key[1] in _ORDER)
            )
            for key, (details, reached) in self.found.items()
        )
        changes = [*requirements.changes(), *noted, *behaviour, *blocks.scenario_changes()]
        changes.sort(key=_weightiest_first)
        was_stale, uncompared = _stale(old), () if old.sources == new.sources else tuple(self.uncompared)
        kept = {one.name for before, one in blocks.automata if before and one and before.name in was_stale}
        return Comparison(
            self.old,
            self.new,
            tuple(changes),
            self.renames,
            tuple(requirements.converted),
            tuple(
                (one.name if one else None, other.name if other else None) for one, other in blocks.scenarios
            ),
            tuple(name for name in _stale(new) if name not in kept),
            self.same_behaviour and not uncompared and all(each.kind == "renamed" for each in behaviour),
            uncompared,
        )

    def _note(self, key: _Key, details: Iterable[Detail | None] = (), reached: str | None = None) -> None:
        known, reaches = self.found.setdefault(key, ({}, {}))
        known.update(dict.fromkeys(each for each in details if each))
        if reached is not None:
            reaches[reached] = None

    def _header(self) -> None:
        old, new = self.old, self.new
        had, has = ([*map(label, model.tops)] for label, model in zip(self.labels, (old, new), strict=True))
        if had[0] != has[0] or set(had) != set(has):
            details = details_of("toplevel", Bag(had), Bag(has), None)
            first = [Detail("first", had[0], has[0])] if had[0] != has[0] and len(had + has) > 2 else []
            self._note(("changed", "top events", ""), [*details, *first])
            self.same_behaviour = False
        if not same(old.mission and old.mission * self.factor, new.mission):
            self._note(("changed", "mission", ""), [Detail("time", _mission(old), _mission(new))])
        for field, value in fields_of(new).items():
            if field not in _ITEMISED:
                before = resolved(Normaliser(self.factor).value(field, getattr(old, field)), str)
                if not same(before, after := resolved(Normaliser(1.0).value(field, value), str)):
                    self._note(("changed", "model", ""), details_of(field, before, after, new.unit))
                    self.same_behaviour = False
        if (old.unit is None) != (new.unit is None) and not (old.pointwise or new.pointwise):
            self._note(("changed", "unit", ""), [Detail("unit", old.unit, new.unit)])

    def _renamed(self) -> None:
        for old, new in self.pairs.items():
            wholes = (each for each in list(prefixes_of(old))[1:] if each in self.pairs)
            if any(self.pairs[whole] + old[len(whole) :] == new for whole in wholes):
                continue
            before, after = self._statement(self.causes.old, old), self._statement(self.causes.new, new)
            whole = self.causes.new.whole_of(new)
            if before and after and after.instances:
                cause = self.causes.home(self.causes.new, after, new, None)
                inner = (
                    name.removeprefix(f"{each.instances[0]}.")
                    for name, each in ((old, before), (new, after))
                    if each.instances
                )
                if before.instances:
                    self._note(("renamed", "template", cause.name), [Detail("element", *inner)], new)
                    continue
            subject = "mode" if whole != new else self._subject(self.after, self.causes.new, new)
            self._note(("renamed", subject, new), [Detail("name", old, new)])

    @staticmethod
    def _statement(written: Written, name: str) -> Definition | None:
        return written.instance(name) if written.template_of(name) else written.definition(name)

    @staticmethod
    def _subject(elements: Elements, written: Written, name: str) -> str:
        return "instance" if written.template_of(name) else subject_of(elements.facts.get(name, {}))

    def _elements_changed(self) -> None:
        partners = {self.renames(name): name for name in self.before.facts}
        for name, facts in self.after.facts.items():
            if (old := partners.get(name)) is None:
                self._lone("added", name, partners.keys())
                continue
            earlier = self.before.facts[old]
            values = (
                (
                    field,
                    resolved(earlier.get(field), self.labels[0]),
                    resolved(facts.get(field), self.labels[1]),
                )
                for field in {**earlier, **facts}
            )
            if differing := {field: (one, other) for field, one, other in values if not same(one, other)}:
                self._changed(old, name, differing)
            elif self.causes.old.parameters:
                for cause in self.causes.unlinked(old, name):
                    self._note_cause(cause, name)
        kept = {old for name, old in partners.items() if name in self.after.facts}
        for name in self.before.facts:
            if name not in kept:
                self._lone("removed", name, kept)

    def _lone(self, kind: ChangeKind, name: str, kept: Container[str]) -> None:
        """Notes an element that only one version has, at the outermost statement that only that one has."""
        self.same_behaviour, is_new = False, kind == "added"
        written, elements = (self.causes.new, self.after) if is_new else (self.causes.old, self.before)
        holders = (name, written.whole_of(name), *written.instances_of(name))
        lone = [each for each in holders if each not in kept][-1]
        definition = self._statement(written, lone)
        text = definition.text if definition and definition.text else None
        text = text or describe(elements.facts.get(lone, {}), self.labels[is_new], self.new.unit)
        detail = Detail("", None, text) if is_new else Detail("", text, None)
        for instance in definition.instances if definition else ():
            if cause := self._other_template(instance if is_new else self.renames(instance)):
                self._note_cause(cause, name)
                return
        if definition and definition.instances:
            cause = self.causes.home(written, definition, lone, detail)
            self._note_cause(cause._replace(name=self.templates.get(cause.name, cause.name)), name)
        elif (whole := written.whole_of(lone)) != lone:
            whole = whole if is_new else self.renames(whole)
            self._note_cause(Cause("", whole, Detail(spell(lone), detail.old, detail.new)), name)
        else:
            self._note((kind, self._subject(elements, written, lone), lone), [detail], name)

    def _other_template(self, instance: str) -> Cause | None:
        """The edit by which an instance has another template, or has become or ceased to be an instance."""
        old = self.former.get(instance, instance)
        before, after = self.causes.old.template_of(old), self.causes.new.template_of(instance)
        if self.templates.get(before or "", before) == after or instance not in self.after.facts:
            return None
        detail = Detail("template", before, after)
        if after is None:
            return Cause("", instance, detail)
        return self.causes.home(self.causes.new, self.causes.new.instance(instance), instance, detail)

    def _changed(self, old: str, name: str, differing: dict[str, tuple[Any, Any]]) -> None:
        self.same_behaviour = False
        for instance in reversed(self.causes.new.instances_of(name)):
            if cause := self._other_template(instance):
                self._note_cause(cause, name)
                return
        if "type" in differing:
            self._redefined(old, name)
            return
        if differing.keys() == {"kind"} and not self.after.facts[name]["inputs"]:
            truths = (CONSTANTS[each] for each in differing["kind"])
            self._note(("changed", "house event", name), [Detail("value", *truths)])
            return
        left = dict(differing)
        for cause, fields in self.causes.of(old, name, differing):
            if cause.subject != "mission" or ("changed", "mission", "") in self.found:
                self._note_cause(cause, name)
                left = {field: each for field, each in left.items() if field not in fields}
        if left and (cause := self._by_reading(old, name)):
            self._note_cause(cause, name)
            return
        for field, (one, other) in left.items():
            key: _Key = "changed", self._subject(self.after, self.causes.new, name), name
            self._note(key, details_of(field, one, other, self.new.unit))

    def _redefined(self, old: str, name: str) -> None:
        """Notes an element that has become another sort of element. Most of its fields are new."""
        before, after = self.causes.old.definition(old), self.causes.new.definition(name)
        if before and after and before.text and after.text and before.text != after.text:
            cause = self.causes.home(self.causes.new, after, name, Detail("", before.text, after.text))
        else:
            had = describe(self.before.facts[old], self.labels[0], self.new.unit)
            has = describe(self.after.facts[name], self.labels[1], self.new.unit)
            cause = Cause("", name, Detail("", had, has))
        self._note_cause(cause, name)

    def _by_reading(self, old: str, name: str) -> Cause | None:
        """The unit or the dialect, if one of them has changed and the element's statement has not."""
        before, after = self.causes.old.definition(old), self.causes.new.definition(name)
        if not (before and after and before.text and before.text == after.text):
            return None
        if self.causes.old.dialect != self.causes.new.dialect:
            return Cause("dialect", "", Detail("dialect", self.causes.old.dialect, self.causes.new.dialect))
        return Cause("unit", "", Detail("unit", self.old.unit, self.new.unit)) if self.factor != 1 else None

    def _note_cause(self, cause: Cause, reached: str) -> None:
        subject = cause.subject or self._subject(self.after, self.causes.new, cause.name)
        detail = self.causes.parameters[cause.name] if subject == "parameter" else cause.detail
        self._note(("changed", subject, cause.name), [detail], reached)

    def _parameters(self) -> None:
        old, new, renamed = self.causes.old, self.causes.new, self.causes.renamed_parameters
        for name, detail in self.causes.parameters.items():
            before, after = old.amounts.get(name), new.amounts.get(name)
            # A bare number that reaches nothing may well be the same value in the new unit.
            if self.factor == 1 or (before and after and before.dimension and after.dimension):
                self._note(("changed", "parameter", name), [detail])
        for name, value in old.parameters.items():
            if name in renamed:
                self._note(("renamed", "parameter", renamed[name]), [Detail("name", name, renamed[name])])
            elif name not in new.parameters:
                self._note(("removed", "parameter", name), [Detail("", value.text, None)])
        for name in (each for each in new.parameters if each not in old.parameters):
            if ("renamed", "parameter", name) not in self.found:
                self._note(("added", "parameter", name), [Detail("", None, new.parameters[name].text)])
        for before_name, after_name in self.templates.items():
            self._note(("renamed", "template", after_name), [Detail("name", before_name, after_name)])

    def _renamed_templates(self) -> dict[str, str]:
        old, new = self.causes.old, self.causes.new
        gone, came = old.templates.keys() - new.templates.keys(), new.templates.keys() - old.templates.keys()
        names = self.before.facts if gone and came else ()
        used = ((old.template_of(name), new.template_of(self.renames(name))) for name in names)
        return {one: other for one, other in used if one and other and one in gone and other in came}


def _weightiest_first(change: ModelChange) -> tuple[bool, int]:
    place = _ORDER.index(change.subject) if change.subject in _ORDER else len(_ORDER)
    return change.kind == "renamed", place


def _unread(version: Version, written: Written) -> Iterator[str]:
    """What the version's text says and its model lacks."""
    assert version.model
    if version.document and (names := written.open_parameters):
        yield f"a change to a formula may be missed until --set gives a value to {listed(names, most=3)}"
    if version.model.incomplete:
        yield f"some elements were not compared: {version.model.incomplete}"
    if blocked := {name: why for name, why in version.model.blocked.items() if name}:
        yield f"a change to {listed(list(blocked), 'or', 3)} would be missed: {next(iter(blocked.values()))}"


def _mission(model: Model) -> str | None:
    return None if model.mission is None else show_given_time(model.mission, model.unit)


def _stale(version: Version) -> list[str]:
    stale = version.document.stale if version.document else []
    return [automaton.name for each in stale for automaton in each.stamped.automata or ()]
