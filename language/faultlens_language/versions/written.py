"""How a version's statements are written: the text of attributes, parameters, templates and instances."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from faultlens_language.base.graphs import reachable
from faultlens_language.base.vocabulary import DISTRIBUTION_ALIASES
from faultlens_language.model.names import prefixes_of
from faultlens_language.resolve.values import Amount, symbols
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Statement
from faultlens_language.syntax.outline import Outline
from faultlens_language.versions.version import Version

INPUTS = "inputs"  # the key of a statement's list of elements


class Text(NamedTuple):
    """A value as it is written, and the names that it uses."""

    text: str
    uses: tuple[str, ...] = ()

    def equals(self, other: "Text | None") -> bool:
        return other is not None and self.text.replace(" ", "") == other.text.replace(" ", "")


class Definition(NamedTuple):
    """A statement that defines an element or an instance."""

    name: str  # in a template, the name that it has there
    word: str
    values: dict[str, Text]  # by attribute, and under `INPUTS`
    instances: tuple[str, ...]  # that hold it, the innermost first
    text: str  # all that follows the name


class Template(NamedTuple):
    arguments: tuple[str, ...]
    parameters: dict[str, Text]


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _parameters(outline: Outline) -> Iterator[tuple[str, Text]]:
    for _, parsed in outline.of("param"):
        if isinstance(node := parsed.node, nodes.Param):
            text = _one_line(node.value.span.of(parsed.text)) if node.value else "no value"
            yield node.name.text, Text(text, tuple(n.text for n in symbols(node.value)) if node.value else ())


class Written:
    """The statements of one version. Of another tool's file, only the parameters are known."""

    def __init__(self, version: Version) -> None:
        self._document, self._origin = document, origin = version.document, version.origin
        self.parameters: dict[str, Text] = {}
        self.amounts: dict[str, Amount] = {}
        self.templates: dict[str, Template] = {}
        self.dialect = document.scope.dialect.name if document else None
        for name in origin.declared if origin else ():
            value = origin.values.get(name, math.nan) if origin else math.nan
            self.parameters[name], self.amounts[name] = Text(f"{value:.12g}"), Amount(value)
        if document is None:
            return
        for file in document.imports.links:
            self.parameters.update(_parameters(file.outline))
            for block in file.outline.templates:
                head = block.head.parsed.node
                assert isinstance(head, nodes.Template)
                arguments = tuple(each.text for each in head.parameters)
                self.templates[block.name] = Template(arguments, dict(_parameters(block.outline)))
        self.amounts = {name: each for name, each in document.scope.parameters.items() if each}
        for name in [each for each in self.amounts if each not in self.parameters]:
            cell = next((cell for table in document.scope.tables for cell in table.cells(name)), None)
            self.parameters[name] = Text(str(cell.value) if cell else f"{self.amounts[name].value:.12g}")
        self.parameters.update({n: Text(x) for n, x in version.settings.items() if n in self.parameters})

    def template_of(self, name: str) -> str | None:
        return self._document.symbols.template_of(name) if self._document else None

    def instances_of(self, name: str) -> tuple[str, ...]:
        """The instances that hold the element, the innermost first. An instance holds its own top event."""
        known = self._document.symbols if self._document else None
        if known is None or not (known.root_of(name) or known.template_of(name)):
            return ()
        return tuple(each for each in prefixes_of(name) if known.template_of(each))

    def whole_of(self, name: str) -> str:
        """`ecu` for the mode `ecu.S`, and `Fan` for the copy `Fan.2`. Any other name is its own whole."""
        if self._document is None or name not in (known := self._document.symbols):
            return name
        return known.whole_of(name) or (known.copies_of(name) or [name])[0]

    def instance(self, name: str) -> Definition:
        assert self._document
        return _definition(self._document.symbols.shown(name), self.instances_of(name)[1:])

    def definition(self, name: str) -> Definition | None:
        if self._document is None:
            slots = self._origin.parameters.get(name, {}) if self._origin else {}
            values = {"prob" if slot == "prob" else "fail": Text("", (*slots.values(),)) for slot in slots}
            return Definition(name, "", values, (), "")
        if name not in (known := self._document.symbols):
            return None
        found = _definition(known.definition(name), self.instances_of(name))
        if whole := known.whole_of(name):  # a mode has one of the values
            own = {key: each for key, each in found.values.items() if key == name[len(whole) + 1 :]}
            text = " ".join(f"{key}={each.text}" for key, each in own.items())
            return found._replace(values=own, text=text)
        return found

    def text(self, name: str) -> str:
        return found.text if (found := self.definition(name)) else ""

    @property
    def open_parameters(self) -> list[str]:
        """Those that have no value, and rest on no other parameter."""
        return [n for n, x in self.parameters.items() if not x.uses and self.is_open(Text("", (n,)))]

    def formula(self, value: Text) -> str:
        """Its text, with that of each parameter below it that has no value."""
        below = reachable(value.uses, lambda name: self.parameters.get(name, Text("")).uses)
        texts = (self.parameters[name] for name in sorted(below & self.parameters.keys()))
        return ";".join(each.text.replace(" ", "") for each in (value, *filter(self.is_open, texts)))

    def is_open(self, value: Text) -> bool:
        """Whether it uses a parameter that has no value."""
        return any(name in self.amounts and math.isnan(self.amounts[name].value) for name in value.uses)


def _definition(statement: Statement, instances: tuple[str, ...]) -> Definition:
    node, text = statement.parsed.node, statement.parsed.text
    if isinstance(node, nodes.Toplevel):  # of a template, whose top event has a name of its own
        return Definition("toplevel", "", {INPUTS: Text(node.name.text, (node.name.text,))}, instances, "")
    assert isinstance(node, nodes.Definition)
    values, is_free = dict[str, Text](), nodes.is_instance(node) or nodes.is_mode_group(node)
    for key, _, value, span in node.settings:
        written = _one_line(span.of(text))
        uses = [each.text for each in symbols(value)]
        if isinstance(value, nodes.Logic | nodes.References | nodes.Argument):
            uses += re.findall(r"\w+", written)
        word = key.text if is_free else DISTRIBUTION_ALIASES.get(key.text.lower(), key.text.lower())
        if earlier := values.get(word):  # `repair` may repeat
            written, uses = f"{earlier.text}, {written}", [*earlier.uses, *uses]
        values[word] = Text(written, tuple(uses))
    if node.references:
        uses = [n.text for each in node.references for n in (each.name, each.parameter) if n]
        values[INPUTS] = Text(" ".join(_one_line(each.span.of(text)) for each in node.references), (*uses,))
    rest = _one_line(text[node.name.span.end :].removesuffix(";"))
    return Definition(node.name.text, node.kind.text if node.kind else "", values, instances, rest)
