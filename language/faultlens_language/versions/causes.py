"""Traces the changed facts of an element to the statements that were edited."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from faultlens_language.base.graphs import reachable
from faultlens_language.model.changes import Detail
from faultlens_language.versions.facts import Normaliser, same
from faultlens_language.versions.uncertainty import UNCERTAINTY
from faultlens_language.versions.written import INPUTS, Definition, Text, Written

OPEN = "formula"  # the fact that holds the values which use a parameter without a value

_LIFE = ("stages", "failed_at_start", "susceptible")
_LISTS = ("inputs", "trigger", "dependents", "watched", "needs", "events", "conditions", "resets", "members")
_OF_THE_KIND = ("type", "kind", "threshold", "ties_fail", "breaks", "exclusive", "policy", "always", "block")
# The fields that an attribute sets, where it is not just the one of its own name.
_FIELDS: Mapping[str, tuple[str, ...]] = {
    **dict.fromkeys(("lambda", "mttf", "phases", "fail", "stages", "shape", "rate", "mean", "stddev"), _LIFE),
    **dict.fromkeys(("test", "coverage"), ("tests",)),
    **dict.fromkeys(("repair", "mttr"), ("repairs",)),
    **dict.fromkeys(("rdep", "ratefactor"), ("factor",)),
    **dict.fromkeys(("beta", "alpha", "mgl"), ("factors", "model")),
    "prob": _LIFE[1:],
    "exposure": (*_LIFE, "exposure"),
    "dorm": ("dormancy", "dormant_life"),
    "first": ("first", "tests"),
    "res": ("self_clearing",),
    "interval": ("noticed_from",),
    "prio": ("priority",),
    "recover": ("recover_last",),
    "pdep": ("probability",),
    "obsrate": ("rate",),
    "every": ("period",),
    "then": ("starts",),
    INPUTS: _LISTS,
}


class Cause(NamedTuple):
    """An edited statement. An empty `subject` is that of the element `name`."""

    subject: str
    name: str
    detail: Detail | None = None


def _detail(what: str, old: Text | None, new: Text | None) -> Detail | None:
    return None if old and old.equals(new) else Detail(what, old and old.text, new and new.text)


class Causes:
    def __init__(self, old: Written, new: Written, factor: float) -> None:
        self.old, self.new = old, new
        common = [name for name in new.parameters if name in old.parameters]
        changed = {name for name in common if not self._same_value(name, name, factor)}
        # The parameters that were edited. One that only follows from another is not among them.
        self.parameters = {
            name: Detail("value", old.parameters[name].text, new.parameters[name].text)
            for name in common
            if name in changed
            and not (
                old.parameters[name].equals(new.parameters[name])
                and (changed | {"mission"}) & {*new.parameters[name].uses}
            )
        }
        self.renamed_parameters: dict[str, str] = {}
        came: dict[str, list[str]] = {}
        for name, value in new.parameters.items():
            if name not in old.parameters:
                came.setdefault(value.text, []).append(name)
        for name, value in old.parameters.items():
            alike = came.get(value.text, []) if name not in new.parameters else []
            if alike and self._same_value(name, alike[0], factor):
                self.renamed_parameters[name] = alike.pop(0)

    def _same_value(self, old: str, new: str, factor: float) -> bool:
        before, after = self.old.amounts.get(old), self.new.amounts.get(new)
        if before is None or after is None:
            return self.old.parameters[old].equals(self.new.parameters[new])
        scale = factor**before.dimension
        spread = before.distribution and Normaliser(factor).distribution(before.distribution, scale)
        is_kept = self.old.parameters[old].equals(self.new.parameters[new])
        return same((before.value * scale, spread), (after.value, after.distribution)) and (
            is_kept or not self.new.is_open(self.new.parameters[new])
        )

    def home(self, written: Written, definition: Definition, name: str, detail: Detail | None) -> Cause:
        """The cause for an edit to this statement: its template if it has one, or else its element."""
        if not definition.instances:
            return Cause("", name, detail)
        what = f"{definition.name} {detail.what}".strip() if detail else ""
        inner = detail and Detail(what, detail.old, detail.new)
        return Cause("template", written.template_of(definition.instances[0]) or "", inner)

    def of(self, old: str, new: str, fields: Iterable[str]) -> Iterator[tuple[Cause, set[str]]]:
        """The edits that explain some of an element's changed fields, each with those fields."""
        before, after, changed = self.old.definition(old), self.new.definition(new), set(fields)
        if before is None or after is None or len(before.instances) != len(after.instances):
            return
        if (self.old.dialect is None) != (self.new.dialect is None):
            return
        chain = list(zip(before.instances, after.instances, strict=True))
        whole = self.new.whole_of(new)
        if before.word.lower() != after.word.lower() and (kind := changed & {*_OF_THE_KIND, "period"}):
            detail = Detail("kind", before.word or "event", after.word or "event")
            yield self.home(self.new, after, whole, detail), kind
        is_mode = whole != new and len(after.values) == 1 and new.endswith(f".{next(iter(after.values))}")
        for key in {**before.values, **after.values}:
            one, other = before.values.get(key), after.values.get(key)
            covered = changed & {*_FIELDS.get(key, (key,)), *(changed if is_mode else ())}
            is_list = key == INPUTS and not chain  # the model's own lists say more exactly what changed
            spread = changed & {UNCERTAINTY, OPEN} if self._is_spread(one, other, bool(chain)) else set()
            if not (covered := covered | (spread if key != INPUTS else set())):
                continue
            if not is_list and (edit := _detail(key, one, other)):
                yield self.home(self.new, after, whole, edit), covered
            if other and (not is_list or other.equals(one)):
                used = (name for name in other.uses if one and name in one.uses)
                yield from ((cause, covered) for cause in self._behind(used, chain, set()))

    def unlinked(self, old: str, new: str) -> Iterator[Cause]:
        """The values that no longer follow a parameter. That changes what `--set` and a sweep do."""
        before, after = self.old.definition(old), self.new.definition(new)
        if before is None or after is None or len(before.instances) != len(after.instances):
            return
        for key, one in before.values.items():
            if key != INPUTS and (other := after.values.get(key)) and not other.equals(one):
                kept = reachable(other.uses, lambda each: self.new.parameters.get(each, Text("")).uses)
                if any(n in self.old.parameters and n in self.new.parameters for n in {*one.uses} - kept):
                    yield self.home(self.new, after, self.new.whole_of(new), _detail(key, one, other))

    def _is_spread(self, one: Text | None, other: Text | None, in_template: bool) -> bool:
        """Whether one of the values may rest on an uncertain parameter, or on one without a value."""
        for written, value in ((self.old, one), (self.new, other)):
            amounts = (written.amounts.get(name) for name in (value.uses if value else ()))
            if value and value.uses and (in_template or written.is_open(value) or written.dialect is None):
                return True
            if any(each and each.uncertain for each in amounts):
                return True
        return False

    def _behind(self, names: Iterable[str], chain: list[tuple[str, str]], seen: set[str]) -> Iterator[Cause]:
        """The edits to what these names stand for, in the innermost of a chain of instances."""
        called = self.new.template_of(chain[0][1]) or "" if chain else ""
        template = self.new.templates.get(called)
        earlier = self.old.templates.get(self.old.template_of(chain[0][0]) or "") if chain else None
        for name in names:
            if name in seen:
                continue
            seen.add(name)
            if template and earlier and (value := template.parameters.get(name)):
                if edit := _detail(f"param {name}", earlier.parameters.get(name), value):
                    yield Cause("template", called, edit)
                yield from self._behind(value.uses, chain, seen)
            elif template and name in template.arguments:
                before, after = self.old.instance(chain[0][0]), self.new.instance(chain[0][1])
                if value := after.values.get(name):
                    if edit := _detail(name, before.values.get(name), value):
                        yield self.home(self.new, after, chain[0][1], edit)
                    yield from self._behind(value.uses, chain[1:], set())
            else:
                below = reachable([name], lambda each: self.new.parameters.get(each, Text("")).uses)
                yield from (Cause("parameter", each) for each in sorted(below & self.parameters.keys()))
                if "mission" in below and "mission" not in self.new.parameters:
                    yield Cause("mission", "")
