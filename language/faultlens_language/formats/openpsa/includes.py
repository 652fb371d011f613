"""Opens the further files of an Open-PSA model, under the rules and limits of `import`."""

from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from faultlens_language.base import files
from faultlens_language.base.diagnostics import Elsewhere, Rejected
from faultlens_language.base.limits import DEEPEST_IMPORT, LARGEST_EXPANSION, MEGABYTE, MOST_IMPORTS
from faultlens_language.base.paths import true_path
from faultlens_language.base.text import Lines
from faultlens_language.formats.openpsa import REMARKS
from faultlens_language.formats.xml_tree import Tag, parse
from faultlens_language.reuse.imports import ImportSnapshot, Read, read_regular, relative, target_path

ROOTS = ("opsa-mef", "open-psa")

_PARTS = ("model-data", "define-")  # an XInclude may name a file that is one of these tags
_ALL_DEFINITIONS = tuple(f"xpointer(/{root}/*)" for root in (*ROOTS, "*"))


def is_include(tag: Tag) -> bool:
    """Whether it is the standard's <include>, or an XInclude with any prefix."""
    return tag.kind.rpartition(":")[2] == "include"


@dataclass
class Files:
    """Where a model's main file is, and which `further` files belong to it without an <include>."""

    path: Path | None = None
    read: Read = read_regular
    further: tuple[Path, ...] = ()
    texts: dict[Path, str | None] = field(default_factory=dict)  # each path tried; None if unreadable

    @property
    def frozen(self) -> "Files":
        """The same files with the texts that were read, for reading the model again in any process."""
        return Files(self.path, ImportSnapshot(self.path, self.texts).read, self.further, dict(self.texts))


class Includer:
    """Reads each file once, however often it is included."""

    def __init__(self, given: Files) -> None:
        self.files, self.main = given, given.path and true_path(given.path)
        self.done: set[Path] = set()
        self.characters = 0

    def include(self, tag: Tag, chain: tuple[Path, ...]) -> tuple[list[Tag], tuple[Path, ...]]:
        """The tags that an <include> stands for, and the chain of files that leads to them."""
        is_xinclude = tag.kind != "include" or "href" in tag.attributes
        written = unquote(tag.attribute("href")) if is_xinclude else tag.attribute("file")
        try:
            pointer = "".join(tag.attributes.get("xpointer", "").split())
            if (pointer and pointer not in _ALL_DEFINITIONS) or tag.attributes.get("parse", "xml") != "xml":
                raise OSError(f"only a whole XML file, or {_ALL_DEFINITIONS[0]}, can be included")
            path = target_path(chain[-1] if chain else self.main, written)
            if path.suffix.lower() != ".xml":
                raise OSError("only an .xml file can be included")
        except OSError as error:
            raise _refusal(tag, written, error) from None
        return self.open(tag, path, chain, written), (*chain, path)

    def open(self, tag: Tag, path: Path, chain: tuple[Path, ...], written: str) -> list[Tag]:
        """The outermost tags of a file. Their diagnostics are shown at `tag`."""
        if path in (paths := [self.main, *chain]):
            loop = " → ".join(relative(each, self.main) for each in [*paths[paths.index(path) :], path])
            raise tag.rejected("cycle", f"the includes form a loop: {loop}", "Remove one of them.")
        if path in self.done:
            return []
        try:
            text = self._text(path, len(chain))
            root = _model_in(text)
        except OSError as error:
            raise _refusal(tag, written, error) from None
        inside, shown = [root], relative(path, self.main)
        for each in inside:
            each.home, each.span = Elsewhere(path, shown, text, each.span, "here"), tag.span
            inside += each.children
        return root.children if root.kind in ROOTS else [root]

    def _text(self, path: Path, depth: int) -> str:
        if depth >= DEEPEST_IMPORT or len(self.done) >= MOST_IMPORTS:
            raise OSError(f"includes end at {MOST_IMPORTS:,} files, and at a depth of {DEEPEST_IMPORT}")
        self.done.add(path)
        self.files.texts.setdefault(path, None)
        if self.characters <= LARGEST_EXPANSION:
            self.files.texts[path] = text = self.files.read(path)
            self.characters += len(text)
        if self.characters > LARGEST_EXPANSION:
            raise OSError(f"the included files come to more than {LARGEST_EXPANSION // MEGABYTE} MB")
        return text


def _model_in(text: str) -> Tag:
    """The outermost tag. A file that is no model is refused without quoting it."""
    try:
        root = parse(text, REMARKS)
    except Rejected as rejected:
        line = Lines(text).place(rejected.diagnostic.span.start)[0] + 1 if rejected.diagnostic else 1
        raise OSError(f"its line {line} cannot be read as XML; open or check that file to see why") from None
    if root.kind not in ROOTS and not root.kind.startswith(_PARTS):
        raise OSError("it is no Open-PSA model")
    return root


def _refusal(tag: Tag, written: str, error: OSError) -> Rejected:
    hint = "An include names another Open-PSA file, from this file's folder."
    return tag.rejected("bad-import", f"cannot include {written!r}: {files.reason(error)}", hint)
