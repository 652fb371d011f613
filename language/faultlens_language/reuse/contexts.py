"""The parameters and templates that are visible in each file: its own, and those that it imports."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.dialects import NATIVE, Dialect
from faultlens_language.base.text import Span
from faultlens_language.base.units import HOURS
from faultlens_language.model.names import as_defined, listed, spell
from faultlens_language.model.tracing import Tape
from faultlens_language.resolve import header
from faultlens_language.resolve.scope import (
    check_overrides,
    choose_dialect,
    choose_unit,
    evaluate_parameters,
    read_option,
)
from faultlens_language.resolve.values import Scope
from faultlens_language.reuse.frames import Frame, Frames
from faultlens_language.reuse.imports import File
from faultlens_language.reuse.tables import UsedCells
from faultlens_language.syntax.nodes import Broken, Statement
from faultlens_language.syntax.outline import TemplateBlock

_DOUBTS, _MOST_DOUBTS = ("doubtful-number", "thousands-separator"), 20

T = TypeVar("T", Statement, "Template")


@dataclass(eq=False)
class Context:
    """One file, with its scope and the parameters and templates that it can see."""

    file: File
    base: int  # of its frame
    scope: Scope = field(default_factory=Scope)
    parameters: dict[str, Statement] = field(default_factory=dict)  # each in the frame of its own file
    templates: dict[str, "Template"] = field(default_factory=dict)

    @cached_property
    def key(self) -> str:
        """A cache key, which changes whenever the file's statements may have another meaning."""
        return repr(self.scope)


@dataclass(frozen=True, eq=False)
class Template:
    """A template, with the context of the file that defines it."""

    name: str
    block: TemplateBlock
    context: Context

    @property
    def span(self) -> Span:
        return self.block.head.span.shifted(self.context.base)


def read_contexts(
    frames: Frames,
    dialect: Dialect | None,
    settings: Mapping[str, str],
    found: list[Diagnostic],
    tape: Tape | None = None,
) -> dict[File, Context]:
    """The context of each file, the main file last. Raises `BadOption` for invalid settings."""
    imports, contexts = frames.imports, _place_files(frames)
    cells = UsedCells(imports, settings)
    settings = {name: value for name, value in settings.items() if name not in cells.set_names}
    overrides = {name: read_option(value, f"the value of {name}") for name, value in settings.items()}
    pending = {file: list(imports.errors[file]) for file in contexts}
    declared = {file: header.declared_parameters(file.text, file.outline, pending[file]) for file in contexts}
    units = {
        file: choose_unit(file.text, file.syntax, file.outline, declared[file], pending[file])
        or cells.unit_of(file)
        for file in contexts
    }
    unit = units[imports.main] or _imported_unit(frames, units, found)
    incomplete = any(imports.errors.values()) or any(_has_broken_import(file) for file in contexts)
    everything = {name: each for own in declared.values() for name, each in own.items()}
    overrides = {as_defined(name, everything): each for name, each in overrides.items()}
    overrides = {name: each for name, each in overrides.items() if name in everything or not incomplete}
    check_overrides(overrides, everything, unit)
    clashes: dict[str, Diagnostic] = {}
    for file, context in contexts.items():
        outer = Scope(dialect or NATIVE, unit, incomplete=incomplete, tape=tape)
        if unit and any(each not in (None, unit) for each in units.values()):
            outer = replace(outer, scale=HOURS[units[file] or unit] / HOURS[unit], scales={})
        for span, other in imports.links[file]:
            inner, site = contexts[other], span.shifted(context.base)
            _merge("parameter", context.parameters, inner.parameters, site, clashes)
            _merge("template", context.templates, inner.templates, site, clashes)
            outer = outer.with_parameters(inner.scope.parameters, inner.scope.scales or {})
        outer = cells.added_to(outer, file, units)
        parameters = {
            name: Statement(start + context.base, parsed) for name, (start, parsed) in declared[file].items()
        }
        _merge("parameter", context.parameters, parameters, None, clashes)
        for block in file.outline.templates:
            template = Template(block.name, block, context)
            _merge("template", context.templates, {block.name: template}, None, clashes)
        own = {name: each for name, each in overrides.items() if name in declared[file]}
        mission = next(iter(file.outline.of("mission")), None) if file is imports.main else None
        context.scope = evaluate_parameters(
            declared[file], own, outer, pending[file], mission=mission, prefix=""
        )
        if file is imports.main:
            found += pending[file]
        else:
            found += [each.shifted(context.base) for each in _passed_on(file, pending[file], outer.dialect)]
    # A template uses the mission time of the main file. A library that is read by itself does not know that.
    builtins = contexts[imports.main].scope.builtins
    if imports.main.outline.is_library:
        builtins = {"mission": None, **builtins}
    for context in contexts.values():
        context.scope = replace(context.scope, builtins=builtins)
    found += clashes.values()
    return contexts


def _place_files(frames: Frames) -> dict[File, Context]:
    imports = frames.imports
    bases = {imports.main: 0}
    for file in reversed(imports.links):
        for span, other in imports.links[file]:
            if other not in bases:
                bases[other] = frames.add(Frame(other, span.shifted(bases[file])))
    return {file: Context(file, bases[file]) for file in imports.links}


def _has_broken_import(file: File) -> bool:
    return any(isinstance(each.parsed.node, Broken) for each in file.outline.of("import"))


def _imported_unit(frames: Frames, units: Mapping[File, str | None], found: list[Diagnostic]) -> str | None:
    """The unit of the imports, for a main file that has none of its own."""
    used = list(dict.fromkeys(unit for unit in units.values() if unit))
    if len(used) > 1:
        message = f"the imported files count in {listed(used)}, and this file does not say which it uses"
        span = frames.imports.links[frames.imports.main][0][0]
        found.append(Diagnostic("bad-import", span, message, f"Add `unit {used[0]};`."))
    return used[0] if used else None


def _merge(
    what: str, seen: dict[str, T], more: Mapping[str, T], site: Span | None, clashes: dict[str, Diagnostic]
) -> None:
    """Adds `more` to `seen`, and records clashes. `site` is the import that brings them, if one does."""
    for name in more:
        if seen.setdefault(name, more[name]) is not more[name]:
            first: Span = seen[name].span
            second: Span = more[name].span
            related = [Related(first, "the first one")] + ([Related(second, "the second")] if site else [])
            advice = " `--set` gives another value." if what == "parameter" else ""
            message, hint = f"the {what} {spell(name)} is defined twice", f"Rename one of the two.{advice}"
            clash = Diagnostic("duplicate-definition", site or second, message, hint, (), tuple(related))
            clashes.setdefault(message, clash)


def _passed_on(file: File, pending: list[Diagnostic], dialect: Dialect) -> list[Diagnostic]:
    """An imported file's first error, or its doubtful numbers. The rest shows when it is opened itself."""
    named = choose_dialect(file.text, file.syntax, None, pending)
    if named is not None and named != dialect:
        message = f"the dialect is {named.name}, but the model is read as {dialect.name}"
        hint = "A model has one dialect: name the same one in both files, or none in the imported one."
        comment = next(each for each in file.syntax.comments if "dialect" in each.of(file.text).lower())
        pending.append(Diagnostic("bad-import", comment, message, hint))
    found = sorted((*file.syntax.diagnostics, *pending), key=lambda each: each.span)
    errors = [each for each in found if each.severity == "error"]
    return errors[:1] or [each for each in found if each.code in _DOUBTS][:_MOST_DOUBTS]
