"""Builds a model from an Open-PSA file. A construct that it cannot represent blocks what depends on it."""

from collections.abc import Mapping

from faultlens_language.base.diagnostics import Diagnostic, Rejected
from faultlens_language.base.graphs import reachable
from faultlens_language.base.options import BadOption
from faultlens_language.base.units import HOURS
from faultlens_language.formats.conversion_stamp import is_stamped
from faultlens_language.formats.openpsa import FIXED_TIME, MISSION, REMARKS, TOPS, UNIT, blocking
from faultlens_language.formats.openpsa.alignments import add_phases
from faultlens_language.formats.openpsa.definitions import Definitions
from faultlens_language.formats.openpsa.events import Events
from faultlens_language.formats.openpsa.groups import check_total
from faultlens_language.formats.openpsa.includes import ROOTS, Files
from faultlens_language.formats.openpsa.logic import Logic, constant, truth
from faultlens_language.formats.openpsa.roots import largest
from faultlens_language.formats.openpsa.sequences import Sequences
from faultlens_language.formats.openpsa.substitutions import substitute
from faultlens_language.formats.openpsa.values import Values
from faultlens_language.formats.xml_tree import Tag, parse
from faultlens_language.model.elements import Event, Model, owner_of
from faultlens_language.model.event_trees import EventTree
from faultlens_language.model.names import as_defined, listed, spell
from faultlens_language.model.shares import Splits
from faultlens_language.model.splitting import split
from faultlens_language.model.tracing import Tape
from faultlens_language.resolve.scope import check_overrides, read_option
from faultlens_language.resolve.values import Scope, evaluate


def translate(
    text: str, settings: Mapping[str, str] | None = None, files: Files | None = None, tape: Tape | None = None
) -> tuple[Model | None, list[Diagnostic]]:
    """The model (None if there is an error) and the diagnostics.

    `settings` give parameters other values, in hours like the file. Raises `BadOption` if they do not fit.
    """
    reader, model = Reader(text, settings or {}, files, tape), None
    with reader.definitions.reporting():
        model = reader.read(parse(text, REMARKS))
    return model, sorted(dict.fromkeys(reader.found), key=lambda diagnostic: diagnostic.span)


class Reader:
    """Builds a model from the tags of a file, and collects the diagnostics in `found`."""

    def __init__(
        self, text: str, settings: Mapping[str, str], files: Files | None = None, tape: Tape | None = None
    ) -> None:
        self.text, self.settings, self.files = text, settings, files or Files()
        self.definitions = Definitions()
        self.found, self.logic = self.definitions.found, Logic(self.definitions)
        self.values = Values(self.definitions, tape)
        self.events = Events(self.logic, self.values)
        self.unit: str | None = None
        self.further_tops: list[str] = []
        self.mission: float | None = None  # in hours

    def read(self, root: Tag) -> Model | None:
        if root.kind not in ROOTS:
            hint = "The outermost tag of one is <opsa-mef>."
            raise root.rejected("syntax", f"<{root.kind}> does not begin an Open-PSA model", hint)
        self.read_settings(root)
        self.definitions.collect(root, self.files)
        check_total(self.definitions.of_kind("CCF-group").values())
        # A refused tag may define any name, so further diagnostics could be false.
        if self.found:
            return None
        self.set_parameters()
        self.add_definitions()
        sequences = Sequences(self.logic, self.values, self.events.add)
        if self.definitions.has_errors:
            return None
        trees = sequences.add_all()
        if self.definitions.has_errors:
            return None
        tops, roots = self.tops(root, trees, sequences.walker.used)
        substitute(self.logic, list(dict.fromkeys([*tops, *roots])))
        tops += add_phases(self.logic, self.values, tops, self.events.laws, self.events.add)
        for tag in self.definitions.left_out:
            hint = "Each sequence has a result of its own. They are not summed."
            self.found.append(tag.diagnostic("not-analysed", f"<{tag.kind}> is not analysed", hint))
        return None if self.definitions.has_errors else self.model(tops, roots, trees)

    def add_definitions(self) -> None:
        logic = self.logic
        for tag, name in list(self.definitions.names.items()):
            with logic.building(name):
                if tag.kind == "define-gate":
                    logic.add_gate(name, tag.only_child("formula"))
                elif tag.kind == "define-house-event":
                    logic.elements[name] = constant(
                        name, bool(tag.children) and truth(tag.only_child("constant"))
                    )
                elif tag.kind == "define-basic-event" and tag.children:
                    self.events.add(name, self.values.probability(tag))
                elif tag.kind == "define-CCF-group":
                    self.events.add_group(name, tag)
        logic.check_cycles(self.definitions.of_kind("gate"))

    def tops(self, root: Tag, trees: list[EventTree], used: set[str]) -> tuple[list[str], list[str]]:
        """The top events, and all gates that nothing uses. With event trees, the tops are the sequences."""
        gates = self.definitions.of_kind("gate")
        used = used | {name for each in self.logic.elements for name in self.logic.inputs_of(each)}
        roots = [name for name in gates if name not in used]
        if tops := [name for tree in trees for name in tree.sequences]:
            beside, hint = "the event trees", "Results are about the sequences. --element asks about a gate."
        elif not roots:
            hint = "Add a <define-gate>."
            if self.definitions.names:
                hint = "If this is data for another file, <include> it there, or name it after that file."
            raise root.rejected("no-toplevel", "the model has no gate", hint)
        else:
            converted = is_stamped(self.text)  # a file that faultlens wrote has its top event first
            tops = [roots[0] if converted else largest(roots, self.logic.elements)]
            why = "was the top event of the converted model" if converted else "has the most events below it"
            beside = spell(tops[0])
            hint = f"Results are about {beside}, which {why}. --element asks about another."
        tops = list(dict.fromkeys([*tops, *filter(self.logic.elements.__contains__, self.further_tops)]))
        for other in (name for name in roots if name not in tops):
            message = f"{spell(other)} is another top gate, beside {beside}"
            self.found.append(gates[other].diagnostic("unused", message, hint))
        return tops, roots

    def without_numbers(self, tops: list[str]) -> tuple[str, ...]:
        """Adds and returns the events without a probability if a top event needs one, or else blocks them."""
        lacking = {n: tag for n, tag in self.definitions.of_kind("basic-event").items() if not tag.children}
        if lacking and not reachable(tops, self.logic.inputs_of).isdisjoint(lacking):
            self.logic.elements |= {name: Event(name) for name in lacking}
            message = f"no probability is given for {listed(list(lacking))}"
            hint = "There are cut sets and a picture, but no numbers. Add the data, or <include> its file."
            self.found.append(next(iter(lacking.values())).diagnostic("unset-parameter", message, hint))
            return tuple(lacking)
        for name, tag in lacking.items():
            message = f"{spell(name)} has no probability"
            self.logic.obstacles[name] = tag.diagnostic("unsupported", message, "Give it one.")
        return ()

    def model(self, tops: list[str], roots: list[str], trees: list[EventTree]) -> Model | None:
        """The model without its blocked elements. If those are all the gates, their obstacles are errors."""
        unset = self.without_numbers(tops)
        blocked = blocking.blocked_by(self.logic)
        reasons, left = blocking.reasons(blocked, self.text), [name for name in tops if name not in blocked]
        if not left:
            gates = self.definitions.of_kind("gate")
            inner = [name for name in gates if name not in blocked and self.logic.inputs_of(name)]
            if not inner:
                self.found += blocked.values()
                return None
            reasons[""] = reasons[tops[0]]
            left = [largest([name for name in roots if name not in blocked] or inner, self.logic.elements)]
        self.found += blocking.warnings(blocked)
        # A helper of a blocked element is dropped with it, unless another element reads it.
        owned = (
            name for name in self.logic.elements if name not in blocked and owner_of(name) not in blocked
        )
        kept = reachable(owned, self.logic.inputs_of) if blocked else self.logic.elements.keys()
        elements = {name: each for name, each in self.logic.elements.items() if name in kept}
        timed = any(isinstance(each, Event) and each.wears for each in elements.values())
        unit = self.unit or ("h" if timed else None)
        model = Model(
            left[0],
            elements,
            unit=unit,
            mission=self.mission and self.mission / HOURS[unit or "h"],
            unset=unset,
            pointwise=True,
            further_tops=tuple(left[1:]),
            blocked=reasons,
            event_trees=tuple(filter(lambda tree: tree.sequences, (_without(t, blocked) for t in trees))),
        )
        return split(model, Splits(self.logic.detections, groups=tuple(self.events.groups)))

    def set_parameters(self) -> None:
        parameters = self.definitions.of_kind("parameter")
        given = {as_defined(name, parameters): text for name, text in self.settings.items()}
        overrides = {name: read_option(text, f"the value of {name}") for name, text in given.items()}
        check_overrides({n: e for n, e in overrides.items() if n != FIXED_TIME}, parameters, "h")
        for name, expression in overrides.items():
            try:
                value = float(evaluate(expression, Scope(unit="h")).value)
            except Rejected as error:
                cause = error.diagnostic.message if error.diagnostic else "it has no value"
                raise BadOption(f"cannot set {name} to {given[name]!r}: {cause}") from None
            if name in parameters:
                self.values.override(parameters[name], value)
            elif value < 0:
                raise BadOption(f"cannot set {name} to {given[name]!r}: a time is 0 or more")
            else:
                self.values.time = value

    def read_settings(self, root: Tag) -> None:
        for tag in (each for remark in root.remarks for each in remark.children):
            key, value = tag.attributes.get("name"), tag.attributes.get("value", "")
            if key == UNIT and value not in HOURS:
                raise tag.rejected("unknown-unit", f"there is no unit {value}", f"Use {', '.join(HOURS)}.")
            if key == UNIT:
                self.unit, self.events.hours = value, HOURS[value]
            elif key == TOPS:
                self.further_tops = value.split()
            elif key == MISSION:
                self.mission = self.values.number(tag.like("float", [], value=value))
                if self.mission <= 0:
                    raise tag.rejected("out-of-range", "the mission time is not above 0", "Give it in hours.")


def _without(tree: EventTree, blocked: Mapping[str, object]) -> EventTree:
    sequences = tuple(name for name in tree.sequences if name not in blocked)
    return tree._replace(sequences=sequences, paths=tuple(p for p in tree.paths if p.sequence not in blocked))
