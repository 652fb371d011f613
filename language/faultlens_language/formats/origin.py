"""What a file holds beside its model: the places, comments and parameters that a conversion needs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from faultlens_language.base.text import LINE_END, Span
from faultlens_language.base.vocabulary import DISTRIBUTIONS
from faultlens_language.compiler.document import Document
from faultlens_language.model.elements import Event, owner_of
from faultlens_language.model.names import listed
from faultlens_language.resolve.scope import DIALECT_COMMENT
from faultlens_language.syntax.nodes import Call, Definition, Name

# Begins each comment that a conversion adds, so that the next one does not carry it over.
OURS = "faultlens:"

_SLOTS = {"lambda": "rate", "prob": "prob", "shape": "shape", "rate": "scale"}


@dataclass
class Origin:
    """The parts of a source file that its model does not keep."""

    text: str
    places: dict[str, Span] = field(default_factory=dict)  # of elements
    recoveries: dict[str, Span] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)  # the lines that describe no element
    # For each event, the parameters that are its whole `rate`, `shape`, `scale` or `prob`.
    parameters: dict[str, Mapping[str, str]] = field(default_factory=dict)
    declared: tuple[str, ...] = ()  # all parameters
    values: dict[str, float] = field(default_factory=dict)  # of the parameters of an Open-PSA file
    notes: list[str] = field(default_factory=list)

    def place(self, name: str) -> Span:
        """The span of an element. A mode, or an element of an instance, has that of its owner."""
        name = owner_of(name)
        name = name if name in self.places else name.partition("[")[0]
        while name not in self.places and "." in name:
            name = name.rpartition(".")[0]
        return self.places.get(name, Span(0, 0))


def origin_of(document: Document) -> Origin:
    origin = Origin(document.text, declared=tuple(document.scope.parameters))
    for name, symbol in document.symbols.items():
        origin.places[name] = symbol.span
        if description := symbol.documentation:
            origin.descriptions[name] = description
        if isinstance(symbol.element, Event) and isinstance(node := symbol.statement.parsed.node, Definition):
            origin.parameters[name] = {slot: word for slot, word in _slots(node) if word in origin.declared}
    origin.recoveries = {each.automaton.name: each.head for each in document.recoveries if each.automaton}
    described = {_bare(line) for text in origin.descriptions.values() for line in text.split("\n")}
    synthesised = {
        s for each in document.generated for s in (each.stamped.header, *(each.stamped.notes or ()))
    }
    for span in document.comments:
        if span not in synthesised and not DIALECT_COMMENT.match(document.text, *span):
            lines = map(_bare, LINE_END.split(span.of(document.text)))
            origin.comments += [line for line in lines if line and line not in described]
    if replicated := [name for name in document.symbols if document.symbols.copies_of(name)[:1] == [name]]:
        origin.notes.append(f"The copies of repl= are written out as events: {listed(replicated)}.")
    if document.uncertain:
        origin.notes.append(
            f"Uncertain parameters keep only their means: {listed(list(document.uncertain))}."
        )
    origin.notes += _ineffective_attributes(document)
    if document.imports.main.outline.templates or document.imports.main.outline.of("import"):
        origin.notes.append("Templates and imports are written out, so that the result is one flat tree.")
    if document.generated:
        origin.notes.append("Synthesised automata lose their comments, and count as written by hand.")
    return origin


def _ineffective_attributes(document: Document) -> Iterator[str]:
    """A note for each attribute that the model does not keep, such as `cov=`."""
    spans = {each.span for each in document.diagnostics if each.code == "no-effect"}
    owners: dict[str, list[str]] = {}
    for name, (start, parsed) in document.imports.main.outline.definitions.items() if spans else ():
        for setting in parsed.node.settings if isinstance(parsed.node, Definition) else ():
            if setting.span.shifted(start) in spans:
                owners.setdefault(setting.key.text.lower(), []).append(name)
    return (f"{key}= has no effect, so it is left out of {listed(names)}." for key, names in owners.items())


def _bare(line: str) -> str:
    return line.strip("/* \t")


def _slots(node: Definition) -> Iterator[tuple[str, str]]:
    for setting in node.settings:
        key, value = setting.key.text.lower(), setting.value
        if key in _SLOTS and isinstance(value, Name):
            yield _SLOTS[key], value.text
        elif key == "fail" and isinstance(value, Call) and value.name.text.lower() == "weibull":
            for slot, (label, argument) in zip(DISTRIBUTIONS["weibull"], value.arguments, strict=False):
                if isinstance(argument, Name):
                    yield label.text.lower() if label else slot, argument.text
