"""XML as a tree of tags that know their place in the text. Entities and outside files are refused."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException

from faultlens_language.base.diagnostics import Diagnostic, Elsewhere, Rejected
from faultlens_language.base.limits import LARGEST_EXPANSION
from faultlens_language.base.text import Lines, Span
from faultlens_language.base.typography import plain
from faultlens_language.syntax.headings import lines_above, without_end_marks

_TAG = re.compile(r"<[^<>]*+>")
_PROLOGUE = re.compile(r"\A[\s\ufeff]*+<\?xml\s[^<>]*+>")

_lines = lru_cache(maxsize=1)(Lines)


@dataclass(eq=False, slots=True)
class Tag:
    """An XML element."""

    kind: str
    attributes: dict[str, str]
    span: Span  # the opening `<kind …>`
    children: list["Tag"] = field(default_factory=list)
    remarks: list["Tag"] = field(default_factory=list)  # the children that have no bearing on its meaning
    text: list[str] = field(default_factory=list)  # in pieces, and only of a remark
    home: Elsewhere | None = None  # its place in an included file. Then `span` is that of the include

    def like(self, kind: str, children: list["Tag"], **attributes: str) -> "Tag":
        """Another tag at the same place."""
        return Tag(kind, attributes, self.span, children, home=self.home)

    def diagnostic(self, code: str, message: str, hint: str) -> Diagnostic:
        if self.home is None:
            return Diagnostic(code, self.span, message, hint)
        line = _lines(self.home.text).place(self.home.span.start)[0] + 1
        message = f"in line {line} of {self.home.shown}, {message}"
        return Diagnostic(code, self.span, message, hint, elsewhere=(self.home,))

    def rejected(self, code: str, message: str, hint: str) -> Rejected:
        return Rejected(self.diagnostic(code, message, hint))

    def attribute(self, key: str) -> str:
        value = self.attributes.get(key, "")
        if not value.strip() or "\n" in value:
            raise self.rejected("missing-attribute", f"<{self.kind}> needs a {key}", f'Add {key}="…".')
        return value

    def within_limit(self, characters: int, what: str) -> int:
        """Returns `characters`, a running total up to this tag, or raises `Rejected` if it is too large."""
        if characters > LARGEST_EXPANSION:
            message = f"up to here, the {what} come to more than {LARGEST_EXPANSION:,} characters"
            raise self.rejected("too-large", message, "Make them shorter.")
        return characters

    def only_child(self, what: str) -> "Tag":
        if len(self.children) != 1:
            message = f"<{self.kind}> holds {len(self.children) or 'no'} tags"
            raise self.rejected("input-count", message, f"It takes one {what}.")
        return self.children[0]


class _Builder(ContentHandler):
    def __init__(self, text: str, ignored: frozenset[str]) -> None:
        from defusedxml.expatreader import DefusedExpatParser  # slow to load, as it imports urllib

        super().__init__()
        self.parser = DefusedExpatParser()
        self.parser.setContentHandler(self)
        self.lines, self.ignored = Lines(text), ignored
        self.open = [Tag("", {}, Span(0, 0))]
        self.size = 0  # a DOCTYPE can give every tag a long attribute by default

    def here(self) -> Span:
        """From where the parser stands to the end of that tag."""
        text, starts = self.lines.text, self.lines.starts
        line = min(self.parser.getLineNumber() or 1, len(starts))
        start = min(starts[line - 1] + (self.parser.getColumnNumber() or 0), len(text))
        return Span(start, text.find(">", start) + 1 or len(text))

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        tag = Tag(name, {key: value.strip(" ") for key, value in attrs.items()}, self.here())
        self.size = tag.within_limit(self.size + sum(map(len, chain(*attrs.items()))), "attributes")
        parent = self.open[-1]
        (parent.remarks if name in self.ignored and len(self.open) > 1 else parent.children).append(tag)
        self.open.append(tag)

    def characters(self, content: str) -> None:
        if self.open[-1].kind in self.ignored:
            self.open[-1].text.append(content)

    def endElement(self, name: str) -> None:
        self.open.pop()


def parse(text: str, ignored: frozenset[str]) -> Tag:
    """The outermost tag, with the `ignored` kinds of tag set aside as remarks. Raises `Rejected`."""
    try:
        return _parse(text, ignored)
    except Rejected:
        if diagnostic := lines_above(text, "<", "XML"):
            raise Rejected(diagnostic) from None
        if (cleaned := _cleaned(text)) == text:
            raise
    return _parse(cleaned, ignored)


def _cleaned(text: str) -> str:
    """The text without what pasting and saving have added. Each tag keeps its offset."""
    text = _TAG.sub(lambda tag: plain(tag[0]), without_end_marks(text))
    # The text is decoded by now, and a declaration would have to be its very start.
    return _PROLOGUE.sub(lambda found: re.sub(r"[^\r\n]", " ", found[0]), text)


def _parse(text: str, ignored: frozenset[str]) -> Tag:
    builder = _Builder(text, ignored)
    try:
        builder.parser.feed(text)
        builder.parser.close()
    except SAXParseException as error:
        message, hint = f"this is not well-formed XML: {error.getMessage()}", "Check the tags up to here."
        raise Rejected(Diagnostic("syntax", builder.here(), message, hint)) from None
    except DefusedXmlException:
        message = "XML entities and references to other files are not read"
        hint = "Remove the DOCTYPE, and write the values out."
        raise Rejected(Diagnostic("unsupported", builder.here(), message, hint)) from None
    return builder.open[0].children[0]
