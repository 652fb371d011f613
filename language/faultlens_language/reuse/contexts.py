"""What each file can see: its own parameters and templates, and those of all that it imports."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar

from faultlens_language.base.diagnostics import Diagnostic, Related
from faultlens_language.base.dialects import NATIVE, Dialect
from faultlens_language.base.text import Span
from faultlens_language.base.units import HOURS
from faultlens_language.model.names import as_defined, listed, spell
from faultlens_language.resolve import header
from faultlens_language.resolve.scope import check_overrides, choose_dialect, evaluate_parameters, read_option
from faultlens_language.resolve.values import Scope
from faultlens_language.reuse.frames import Frame, Frames
from faultlens_language.reuse.imports import File
from faultlens_language.syntax.nodes import Broken, Statement
from faultlens_language.syntax.outline import TemplateBlock

T = TypeVar("T", Statement, "Template")


@dataclass(eq=False)
class Context:
    file: File
    base: int  # of its frame
    scope: Scope = field(default_factory=Scope)
    parameters: dict[str, Statement] = field(default_factory=dict)  # each in the frame of its own file
    templates: dict[str, "Template"] = field(default_factory=dict)

    @cached_property
    def key(self) -> str:
        """Changes whenever one of its statements may have another meaning."""
        return repr(self.scope)


@dataclass(frozen=True, eq=False)
class Template:
    name: str
    block: TemplateBlock
    context: Context

    @property
    def span(self) -> Span:
        return self.block.head.span.shifted(self.context.base)


def read_contexts(
    frames: Frames, dialect: Dialect | None, settings: Mapping[str, str], found: list[Diagnostic]
) -> dict[File, Context]:
    """The main file's comes last. Raises `BadOption` if the settings do not fit."""
    imports, contexts = frames.imports, _place_files(frames)
    overrides = {name: read_option(value, f"the value of {name}") for name, value in settings.items()}
    slips = {file: list(imports.slips[file]) for file in contexts}
    declared = {file: header.declared_parameters(file.text, file.outline, slips[file]) for file in contexts}
    units = {
        file: header.read_unit(file.text, file.syntax.statements, file.outline, declared[file], slips[file])
        for file in contexts
    }
    unit = units[imports.main] or _imported_unit(frames, units, found)
    incomplete = any(imports.slips.values()) or any(_has_broken_import(file) for file in contexts)
    everything = {name: each for own in declared.values() for name, each in own.items()}
    overrides = {as_defined(name, everything): each for name, each in overrides.items()}
    overrides = {name: each for name, each in overrides.items() if name in everything or not incomplete}
    check_overrides(overrides, everything, unit)
    clashes: dict[str, Diagnostic] = {}
    for file, context in contexts.items():
        outer = Scope(dialect or NATIVE, unit, incomplete=incomplete)
        if unit and any(each not in (None, unit) for each in units.values()):
            outer = replace(outer, stretch=HOURS[units[file] or unit] / HOURS[unit], stretches={})
        for span, other in imports.links[file]:
            inner, site = contexts[other], span.shifted(context.base)
            _merge("parameter", context.parameters, inner.parameters, site, clashes)
            _merge("template", context.templates, inner.templates, site, clashes)
            outer = outer.with_parameters(inner.scope.parameters, inner.scope.stretches or {})
        parameters = {
            name: Statement(start + context.base, parsed) for name, (start, parsed) in declared[file].items()
        }
        _merge("parameter", context.parameters, parameters, None, clashes)
        for block in file.outline.templates:
            template = Template(block.name, block, context)
            _merge("template", context.templates, {block.name: template}, None, clashes)
        own = {name: each for name, each in overrides.items() if name in declared[file]}
        context.scope = evaluate_parameters(declared[file], own, outer, slips[file])
        if file is imports.main:
            found += slips[file]
        else:
            found += [each.shifted(context.base) for each in _first_error(file, slips[file], outer.dialect)]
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
    """For a main file that has no unit of its own."""
    used = list(dict.fromkeys(unit for unit in units.values() if unit))
    if len(used) > 1:
        message = f"the imported files count in {listed(used)}, and this file does not say which it uses"
        span = frames.imports.links[frames.imports.main][0][0]
        found.append(Diagnostic("bad-import", span, message, f"Add `unit {used[0]};`."))
    return used[0] if used else None


def _merge(
    what: str, seen: dict[str, T], more: Mapping[str, T], site: Span | None, clashes: dict[str, Diagnostic]
) -> None:
    """`site` is the import that brings `more`, if one does. Two ways to one definition are no clash."""
    for name in more:
        if seen.setdefault(name, more[name]) is not more[name]:
            first: Span = seen[name].span
            second: Span = more[name].span
            related = (Related(first, "the first one"), *[Related(second, "the second")] * bool(site))
            hint = "Rename one of the two." + " `--set` gives another value." * (what == "parameter")
            message = f"the {what} {spell(name)} is defined twice"
            clashes.setdefault(
                message, Diagnostic("duplicate-definition", site or second, message, hint, (), related)
            )


def _first_error(file: File, slips: list[Diagnostic], dialect: Dialect) -> list[Diagnostic]:
    """Of an imported file. The rest, and its warnings, are for whoever opens it."""
    named = choose_dialect(file.text, file.syntax, None, slips)
    if named is not None and named != dialect:
        message = f"the dialect is {named.name}, but the model is read as {dialect.name}"
        hint = "A model has one dialect: name the same one in both files, or none in the imported one."
        comment = next(each for each in file.syntax.comments if "dialect" in each.of(file.text).lower())
        slips.append(Diagnostic("bad-import", comment, message, hint))
    errors = (each for each in (*file.syntax.diagnostics, *slips) if each.severity == "error")
    return sorted(errors, key=lambda each: each.span)[:1]
