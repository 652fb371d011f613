"""The definitions of an Open-PSA model, and what each reference names."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

from faultlens_language.base.diagnostics import Diagnostic, Rejected, Related
from faultlens_language.base.paths import true_path
from faultlens_language.formats.openpsa.includes import Files, Includer, is_include
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.names import nearest, spell, unseen_difference

REFERENCES = ("event", "gate", "basic-event", "house-event")

_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_EVENTS = ("gate", "basic-event", "house-event", "CCF-group")  # these share one namespace
_OTHERS = ("parameter", "initiating-event", "event-tree", "rule", "alignment", "substitution")
_IN_EVENT_TREES = ("define-functional-event", "define-sequence", "define-branch")
# Only an <extern-function> can use these, and it is refused there. No library is ever loaded.
_EXTERNAL = ("define-extern-library", "define-extern-function")
_GROUPINGS = ("define-initiating-event-group", "define-consequence", "define-consequence-group")


class Definitions:
    """Collects the definitions of all files. The diagnostics of the whole reader go into `found`."""

    def __init__(self) -> None:
        self.found: list[Diagnostic] = []
        self.names: dict[Tag, str] = {}  # of the definitions, in the order of the file
        self.scopes: dict[Tag, str] = {}  # for each tag in a definition, its containers: "Tree.Part."
        self.left_out: list[Tag] = []  # the groupings, on which nothing else depends
        self.keys: dict[tuple[str, str], Tag] = {}  # by namespace, and by short or full name
        self.has_data = False  # whether any basic event is defined

    @contextmanager
    def reporting(self) -> Iterator[None]:
        try:
            yield
        except Rejected as rejected:
            self.found += [rejected.diagnostic] if rejected.diagnostic else []

    @property
    def has_errors(self) -> bool:
        return any(each.severity == "error" for each in self.found)

    def of_kind(self, kind: str) -> dict[str, Tag]:
        return {name: tag for tag, name in self.names.items() if tag.kind == f"define-{kind}"}

    def is_taken(self, name: str) -> bool:
        return ("event", name) in self.keys

    def collect(self, root: Tag, files: Files) -> None:
        includer = Includer(files)
        self._collect(root.children, (), includer)
        for given in files.further:
            with self.reporting():
                path = true_path(given)
                self._collect(includer.open(root, path, (), str(given)), (path,), includer)
        self.has_data = any(tag.kind.endswith("basic-event") for tag in self.names)

    def _collect(self, tags: list[Tag], chain: tuple[Path, ...], includer: Includer) -> None:
        stack = [(tag, "", "public", chain) for tag in reversed(tags)]
        size = 0
        while stack:
            tag, scope, role, chain = stack.pop()
            copies = 1 + sum(len(child.children) for child in tag.children if child.kind == "members")
            size = tag.within_limit(size + copies * len(scope), "names of the containers around each tag")
            role, kind = tag.attributes.get("role", role), tag.kind.partition("define-")[2]
            with self.reporting():
                if role not in ("public", "private"):
                    raise tag.rejected(
                        "wrong-type", f"there is no role {role[:60]}", "Use public or private."
                    )
                if tag.kind in _CONTAINERS:
                    scope += "" if tag.kind == "model-data" else tag.attribute("name") + "."
                    stack += [(child, scope, role, chain) for child in reversed(tag.children)]
                elif is_include(tag):
                    included, chain = includer.include(tag, chain)
                    stack += [(child, scope, role, chain) for child in reversed(included)]
                elif kind in _EVENTS:
                    for each in (tag, *members(tag)):
                        self._define(each, "event", scope, role)
                elif kind in _OTHERS:
                    self._define(tag, kind, scope, role)
                    self._define_parts(tag)
                elif tag.kind in _GROUPINGS:
                    self.left_out.append(tag)
                elif tag.kind not in _EXTERNAL:
                    hint = "It is no definition of the standard, so what depends on it is not known."
                    raise tag.rejected("unsupported", f"<{tag.kind}> cannot be analysed", hint)

    def _define(self, tag: Tag, space: str, scope: str, role: str) -> None:
        path = scope + tag.attribute("name")
        name = self.names[tag] = path if role == "private" else tag.attribute("name")
        inside = [tag]
        for each in inside:
            self.scopes[each] = scope
            inside += each.children
        for key in (name, path):
            self._enter(tag, space, key, name)

    def _define_parts(self, tree: Tag) -> None:
        """A sequence is known in all event trees, and a functional event or a branch only in its own."""
        for tag in (each for each in tree.children if each.kind in _IN_EVENT_TREES):
            name, space = tag.attribute("name"), tag.kind.removeprefix("define-")
            self._enter(tag, space, name if space == "sequence" else f"{self.names[tree]}.{name}", name)

    def _enter(self, tag: Tag, space: str, key: str, name: str) -> None:
        if (first := self.keys.setdefault((space, key), tag)) is not tag:
            message, hint = f"{spell(name)} is defined twice", "Rename or remove one of them."
            found = tag.diagnostic("duplicate-definition", message, hint)
            raise Rejected(replace(found, related=(Related(first.span, "first defined here"),)))

    def find(self, space: str, name: str, scope: str = "") -> Tag | None:
        keys = scope + name, name
        tag = self.keys.get((space, keys[0])) or self.keys.get((space, name))
        if tag is None and not name.isascii():
            spellings = ((space, normalize(form, key)) for key in keys for form in ("NFC", "NFD"))
            tag = next(filter(None, map(self.keys.get, spellings)), None)
        return tag

    def lookup(self, place: Tag, space: str, name: str, scope: str = "") -> Tag:
        """Like `find`, but raises `Rejected` at `place` if the name is not defined."""
        if tag := self.find(space, name, scope):
            return tag
        # Looking for the nearest name is slow, and a file that lacks its data has thousands of these.
        known = (key for kind, key in self.keys if kind == space)
        close = nearest(name, known) if len(self.found) < 10 else None
        hint = "Define it in this file, or in one that it includes."
        if close:
            hint = f"Did you mean {spell(close)}?{unseen_difference(name, close)}"
        raise place.rejected("undefined-name", f"{spell(name)} is not defined", hint)

    def definition_of(self, reference: Tag) -> Tag:
        """The definition of an event or a parameter."""
        name, scope = reference.attribute("name"), self.scopes[reference]
        wanted = reference.attributes.get("type", reference.kind.removeprefix("set-"))
        if wanted in ("event", "basic-event") and not self.has_data and not self.find("event", name, scope):
            # A file of logic alone does not declare its events.
            self._define(replace(reference, kind="define-basic-event", children=[]), "event", "", "public")
        tag = self.lookup(reference, "parameter" if reference.kind == "parameter" else "event", name, scope)
        kind = tag.kind.removeprefix("define-")
        if kind == "CCF-group" or wanted not in ("event", kind):
            message = f"{spell(name)} is a {kind}, but is used here as <{wanted}>"
            raise reference.rejected("wrong-input", message, "Make the reference agree with the definition.")
        return tag

    def name_of(self, reference: Tag) -> str:
        return self.names[self.definition_of(reference)]


def members(definition: Tag) -> list[Tag]:
    """The members of a common-cause group."""
    lists = definition.children if definition.kind == "define-CCF-group" else []
    found = [member for child in lists if child.kind == "members" for member in child.children]
    for member in found:
        if member.kind != "basic-event":
            raise member.rejected("wrong-input", f"<{member.kind}> is no member", "List <basic-event> tags.")
    return found
