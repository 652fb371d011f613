"""A source map: each imported file and each instance gets a range of virtual offsets, called a frame.

So the checks treat an element of an instance like any other. At the end, their diagnostics are mapped back to
places in real files.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Elsewhere, Related
from faultlens_language.base.text import Span
from faultlens_language.model.names import spell
from faultlens_language.reuse.imports import File, Imports

_STRIDE = 2**32
_MOST_INSTANCES = 3  # that one diagnostic points at


class Frame(NamedTuple):
    """One imported file or one instance."""

    file: File
    site: Span  # of the import or the instance that leads here, in the frame around this one
    instance: str = ""
    arguments: Mapping[str, Span] = {}


def in_main_file(span: Span) -> bool:
    """Whether it is a place in the main file's own text."""
    return span.start < _STRIDE


class Frames:
    """All frames of one run. Frame 0 is the main file."""

    def __init__(self, imports: Imports) -> None:
        self.imports = imports
        self._frames = [Frame(imports.main, Span(0, 0))]

    def add(self, frame: Frame) -> int:
        """Adds the frame, and returns its base: what to add to an offset in its file."""
        self._frames.append(frame)
        return (len(self._frames) - 1) * _STRIDE

    def locate(self, span: Span) -> tuple[Frame, Span]:
        """The frame of a virtual span, and the span in that frame's file."""
        number = span.start // _STRIDE
        return self._frames[number], span.shifted(-number * _STRIDE)

    def site(self, span: Span, by_argument: bool = False) -> Span:
        """The place in the main file that leads to the span: an import, an instance or its argument."""
        while not in_main_file(span):
            frame, own = self.locate(span)
            words = re.findall(r"\w+", own.of(frame.file.text).split("=", 1)[-1]) if by_argument else ()
            span = next((frame.arguments[word] for word in words if word in frame.arguments), frame.site)
        return span

    def resolved(self, found: list[Diagnostic]) -> list[Diagnostic]:
        """The diagnostics with spans in real files. One that many instances share is kept once."""
        if len(self._frames) == 1:
            return found
        kept = [self._relocated(each, each.span, ()) for each in found if in_main_file(each.span)]
        reported = {(each.code, each.span) for each in kept}
        groups: dict[object, list[Diagnostic]] = {}
        for each in (each for each in found if not in_main_file(each.span)):
            frame, own = self.locate(each.span)
            if frame.file is not self.imports.main or (each.code, own) not in reported:
                wording = each.message.replace(frame.instance, "") if each.severity == "error" else ""
                groups.setdefault((each.code, frame.file, own, wording), []).append(each)
        for group in groups.values():
            merged = self._merged(group)
            # One bad argument may cause errors in many statements.
            if merged.severity != "error" or (merged.code, merged.span) not in reported:
                kept.append(merged)
                reported.add((merged.code, merged.span))
        return kept

    def _merged(self, group: list[Diagnostic]) -> Diagnostic:
        first = group[0]
        frame, own = self.locate(first.span)
        is_error = first.severity == "error"
        sites = list(dict.fromkeys(self.site(each.span, is_error) for each in group))
        others = [Related(site, "the same here") for site in sites[1:_MOST_INSTANCES]]
        if frame.instance and frame.instance not in first.message:
            first = replace(first, message=f"in {spell(frame.instance)}, {first.message}")
        elif not frame.instance:
            first = replace(first, message=f"in {self.imports.shown(frame.file)}, {first.message}")
        if frame.file is self.imports.main and not is_error:
            return self._relocated(first, own, [Related(sites[0], "in this instance"), *others])
        inside = Related(first.span, "here in the template" if frame.instance else "here")
        return self._relocated(first, sites[0], [inside, *self._sites_above(frame), *others])

    def _sites_above(self, frame: Frame) -> Iterator[Related]:
        """The instances and imports between the main file and the frame."""
        while not in_main_file(frame.site):
            yield Related(frame.site, "by way of this")
            frame = self.locate(frame.site)[0]

    def _relocated(self, diagnostic: Diagnostic, span: Span, first: Iterable[Related]) -> Diagnostic:
        related, elsewhere = dict[Span, Related](), dict[tuple[File, Span], Elsewhere]()
        for each in (*first, *diagnostic.related):
            frame, own = self.locate(each.span)
            if (file := frame.file) is not self.imports.main:
                assert file.path is not None
                place = Elsewhere(file.path, self.imports.shown(file), file.text, own, each.message)
                elsewhere.setdefault((file, own), place)
            elif own != span:
                related.setdefault(own, Related(own, each.message))
        # An edit that suits one instance may not suit the template. A misspelt argument is corrected alone.
        fixes = (
            each._replace(edits=tuple(edit for edit in each.edits if in_main_file(edit.span)))
            for each in (diagnostic.fixes if in_main_file(diagnostic.span) else ())
            if diagnostic.code == "undefined-name" or all(in_main_file(edit.span) for edit in each.edits)
        )
        return replace(
            diagnostic,
            span=span,
            fixes=tuple(fixes),
            related=tuple(related.values()),
            elsewhere=tuple(elsewhere.values()),
        )
