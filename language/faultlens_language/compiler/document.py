"""The compiler's entry point: turns a text into statements, diagnostics, symbols and a model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from faultlens_language.base.changes import DictMaker
from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.garbage import collection_paused
from faultlens_language.base.options import BadOption
from faultlens_language.base.text import Span
from faultlens_language.checks import structure
from faultlens_language.checks.automata.hints import AutomatonHints
from faultlens_language.checks.copies import check_copies
from faultlens_language.checks.dependence_hints import CouplingHints
from faultlens_language.checks.focus import Focus
from faultlens_language.checks.initiators import check_initiators
from faultlens_language.checks.overlaps import ModeOverlaps
from faultlens_language.checks.portability import has_fig_spelling
from faultlens_language.checks.votes import check_votes
from faultlens_language.checks.warnings import check_warnings
from faultlens_language.compiler.generated.headers import Stamped, find_stamped
from faultlens_language.compiler.generated.staleness import Generated, Staleness, warning, with_advice
from faultlens_language.compiler.symbols import Symbol, Symbols
from faultlens_language.model.elements import Automaton, Event, Model
from faultlens_language.model.initiators import with_event_trees
from faultlens_language.model.names import SimilarNames, listed
from faultlens_language.model.tracing import Tape
from faultlens_language.resolve import assembly, copies, header
from faultlens_language.resolve.attributes import Lowered
from faultlens_language.resolve.automata import TransitionCache, lower_automata
from faultlens_language.resolve.fig import dependencies_to_gates
from faultlens_language.resolve.header import Required
from faultlens_language.resolve.names import Resolver
from faultlens_language.resolve.scenarios import ScenarioSpans, lower_scenarios
from faultlens_language.resolve.scope import choose_dialect
from faultlens_language.resolve.sorting import Sorter
from faultlens_language.resolve.statements import LoweringCache, ScopeCache, lower_statements
from faultlens_language.resolve.tree import Tree
from faultlens_language.resolve.values import Scope
from faultlens_language.reuse.contexts import read_contexts
from faultlens_language.reuse.frames import Frames, in_main_file
from faultlens_language.reuse.imports import Importer, Imports, Read, read_regular
from faultlens_language.reuse.instances import Expansion, controlled_by, not_overruled
from faultlens_language.syntax.nodes import Param, Parsed, Statement
from faultlens_language.syntax.outline import Outline

__all__ = ["BadOption", "Compiler", "Document", "RecoveryBlock", "Required", "ScenarioSpans", "Symbol"]

_MOST_CHANGED = 100  # parameters; to search each statement for more takes longer than to lower it again


class RecoveryBlock(NamedTuple):
    """Where a recovery automaton is in the text."""

    span: Span  # from `recovery` to `}`
    head: Span  # from `recovery` to `{`
    automaton: Automaton | None


@dataclass(frozen=True)
class Document:
    """The result of compiling one text."""

    text: str
    statements: list[Statement]
    comments: list[Span]
    diagnostics: list[Diagnostic]  # in the order of the text
    model: Model | None  # None exactly if there is an error, or the file only offers templates and parameters
    scope: Scope
    symbols: Symbols
    toplevel: Span | None  # the whole statement
    requirements: list[Required]
    recoveries: list[RecoveryBlock]
    stamped: list[Generated]  # the automata below a header of synthesis, edited or not
    imports: Imports
    inherited: dict[str, list[str]]  # the automata of instances, in force or not, with their gates
    scenario_spans: Mapping[str, ScenarioSpans]

    @property
    def generated(self) -> list[Generated]:
        """The synthesised automata that nobody has edited."""
        return [each for each in self.stamped if each.stamped.unedited]

    @cached_property
    def uncertain(self) -> dict[str, str]:
        """The uncertain parameters that no setting has fixed, with their statements. Templates count."""
        own = {amount.uncertain for amount in self.scope.parameters.values() if amount}
        found = {}
        for file in self.imports.links:
            for body in (file.outline, *(each.outline for each in file.outline.templates)):
                for _, parsed in body.of("param"):
                    node = parsed.node
                    if (
                        isinstance(node, Param)
                        and node.random
                        and (body is not file.outline or node.name.text in own)
                    ):
                        found[node.name.text] = parsed.text
        return found

    @property
    def stale(self) -> list[Generated]:
        return [each for each in self.stamped if each.needs_replacing]

    @property
    def has_only_stale_errors(self) -> bool:
        """Whether it has errors, all of them in stale automata."""
        spans = [each.span for each in self.stale]
        errors = [each.span.start for each in self.diagnostics if each.severity == "error"] if spans else []
        return bool(errors) and all(any(span.touches(error) for span in spans) for error in errors)


class Compiler:
    """The incremental compiler for one document. It caches its last run, so an edit redoes one statement."""

    def __init__(self, path: Path | None = None, read: Read = read_regular) -> None:
        """Imports are found from `path`, and `read` gives their text. With no path, each is an error."""
        self._importer, self._caches = Importer(path, read), LoweringCache()
        self._scope = Scope()
        self._lowered: dict[Parsed, Lowered] = {}
        self._definitions = DictMaker[Lowered]()
        self._transitions: TransitionCache = {}
        self._overlaps = ModeOverlaps()
        self._hints, self._ties, self._staleness = AutomatonHints(), CouplingHints(), Staleness()
        self._sorter, self._focus, self._defined = Sorter(), Focus(), SimilarNames()

    def compile(
        self,
        text: str,
        dialect: str | None = None,
        settings: Mapping[str, str] | None = None,
        tape: Tape | None = None,
    ) -> Document:
        """Compiles the text. `settings` override parameters. Raises `BadOption` for a bad option.

        With a `tape`, the uncertain parameters take their values from it, and only the parsing is cached.
        """
        if tape or self._scope.tape:
            self._caches, self._lowered, self._transitions = LoweringCache(), {}, {}
            self._focus = Focus()
        # A run makes no reference cycles, but so many objects that the collector would walk all of the
        # cache, which takes longer than the run itself.
        with collection_paused():
            return self._compile(text, dialect, settings or {}, tape)

    def _compile(
        self, text: str, dialect: str | None, settings: Mapping[str, str], tape: Tape | None
    ) -> Document:
        frames = Frames(imports := self._importer.load(text))
        syntax, outline = imports.main.syntax, imports.main.outline
        statements, comments, found = syntax.statements, syntax.comments, list(syntax.diagnostics)
        chosen = choose_dialect(text, syntax, dialect, found)
        contexts = list(read_contexts(frames, chosen, settings, found, tape).values())
        main = contexts[-1]
        scope = main.scope
        self._caches.next_run()
        cache = ScopeCache(self._still_valid(scope), {}, self._caches.counter)
        tree = lower_statements(text, outline, scope, found, cache, self._definitions)
        self._scope, self._lowered = scope, cache.current
        expansion = Expansion(tree, contexts, frames, self._caches)
        expansion.run()
        for context in contexts:  # a template points back to it, and that cycle would keep the whole file
            context.templates.clear()
        assembly.add_members(tree)
        incomplete = copies.define_copies(tree)
        change = self._sorter.sort(tree)

        self._focus.begin(tree, change, (chosen, scope.dialect, has_fig_spelling(text)))
        self._defined.change_to(change.names)
        resolver, checked = Resolver(tree, outline.unrecognised), self._focus.definitions()
        resolver.check_definitions(checked)
        toplevel = header.read_top(tree, outline, resolver)
        mission = header.read_mission(tree, outline)
        required = header.read_requirements(tree, outline, resolver, mission)
        check_votes(tree, checked)
        copies.list_copies(tree)
        assembly.drop_ignored_inputs(tree)
        stamped = find_stamped(text, comments, outline.blocks, tree.lowered)
        generated = [each for each in stamped if each.unedited]
        inherited = not_overruled(expansion.blocks, outline.blocks, [] if generated else found)
        blocks = [*outline.blocks, *inherited]
        in_force = lower_automata(tree, blocks, resolver, self._transitions)
        pairs = zip(outline.blocks, in_force, strict=False)  # those of instances come last
        recoveries = [RecoveryBlock(block.span, block.head.span, each) for block, each in pairs]
        tree.scenarios, scenario_spans = lower_scenarios(tree, outline, resolver)
        resolver.report_undefined(self._defined)
        assembly.fill_defaults(tree)
        asked_about = [each.requirement.element for each in required]
        part = self._focus.part(asked_about)
        tree.has_cycles = part.has_cycles = structure.check_cycles(part)
        structure.check_sharing(part)
        structure.check_rate_dependencies(tree)
        check_initiators(tree, scenario_spans)
        unset = header.unset_parameters(tree, outline.statements, main.parameters, expansion.parameters)
        if tape:
            tape.guarding = False  # what the warnings compare does not change the model
        self._overlaps.check(tree)
        never = check_warnings(tree, part, chosen, asked_about)
        self._focus.end([*never, *self._ties.find(part)])

        model = None
        if tree.top is not None and not any(diagnostic.severity == "error" for diagnostic in found):
            # Synthesis has minimised its automata, and leaves a failure unanswered only on purpose.
            written = [
                (block, automaton)
                for block, automaton in zip(blocks, in_force, strict=True)
                if automaton and not any(each.span.touches(block.span.start) for each in generated)
            ]
            self._hints.check(tree, comments, [each for each in written if in_main_file(each[0].span)])
            heads = ((block.head.span, automaton) for block, automaton in written)
            check_copies(tree, toplevel.span if toplevel else None, heads)
            self._ties.report(tree)
            if tape:
                tape.guarding = True
            model = replace(
                _bare_model(tree, tree.top),
                automata=tuple(tree.automata),
                requirements=tuple(each.requirement for each in required),
                mission=mission,
                unset=unset,
                incomplete=incomplete,
                scenarios=tree.scenarios,
            )
            staleness = self._staleness.classify(text, stamped, model, partial(_version_1_model, model, tree))
        else:
            staleness = self._staleness_with_errors(tree, stamped, resolver) if stamped else []
        found = frames.resolved(found)
        if stale := [each for each in staleness if each.needs_replacing]:
            found = [*with_advice(found, stale), *(warning(text, each, model is not None) for each in stale)]
        return Document(
            text,
            statements,
            comments,
            _to_report(found, outline),
            model,
            scope,
            Symbols(tree, frames),
            toplevel.span if toplevel else None,
            required,
            recoveries,
            staleness,
            imports,
            dict(map(controlled_by, expansion.blocks)),
            scenario_spans,
        )

    def _staleness_with_errors(
        self, tree: Tree, stamped: list[Stamped], resolver: Resolver
    ) -> list[Generated]:
        """The staleness of automata in a file with errors. It is unknown unless they hold all."""
        errors = [each.span.start for each in tree.found if each.severity == "error"]
        errors += [span.start for uses in resolver.undefined.values() for span, _ in uses]
        erroneous = [each for each in stamped if any(map(each.span.touches, errors))]
        if tree.top is None or not all(any(each.span.touches(at) for each in erroneous) for at in errors):
            return [*map(Generated, stamped)]
        states = {each: Generated(each, "stale") for each in erroneous if each.unedited and not each.renamed}
        if undecided := [each for each in erroneous if each not in states and not each.has_other_strategy]:
            bare = _bare_model(tree, tree.top)
            earlier = partial(_version_1_model, bare, tree)
            found = self._staleness.classify(tree.text, undecided, bare, earlier)
            states |= zip(undecided, found, strict=True)
        return [states.get(each, Generated(each)) for each in stamped]

    def _still_valid(self, scope: Scope) -> dict[Parsed, Lowered]:
        """The cached definitions that hold in the new scope: valid, and without a changed name."""
        old = self._scope
        if replace(old, parameters={}, builtins={}) != replace(scope, parameters={}, builtins={}):
            return {}
        named = ({**each.builtins, **each.parameters} for each in (old, scope))
        before, after = ({(name, repr(value)) for name, value in each.items()} for each in named)
        valid, changed = self._lowered, {name for name, _ in before ^ after}
        if len(changed) > _MOST_CHANGED:
            return {}
        for name in changed:
            valid = {
                parsed: lowered
                for parsed, lowered in valid.items()
                if lowered.valid and name not in parsed.values and parsed.values.isascii()
            }
        return valid


def _bare_model(tree: Tree, top: str) -> Model:
    """The model of the tree's elements alone. In FIG's dialect, this rewrites the tree's dependencies."""
    if tree.scope.dialect.fdep_is_or:
        dependencies_to_gates(tree)
    elements, parts = assembly.all_elements(tree), tuple(tree.parts)
    model = Model(top, elements, unit=tree.scope.unit, parts=parts, further_tops=tree.further_tops)
    return with_event_trees(assembly.split_events(tree, model))


def _version_1_model(model: Model, tree: Tree) -> tuple[Model, str]:
    """The model as version 1 read it (`repl=` ignored, `dorm=0` cold), and the difference in words.

    The automata that version 1 stored carry the checksum of that model.
    """
    if tree.copies:
        return copies.without_copies(model, tree), f"without the copies of {listed(list(tree.copies))}"
    if not tree.hot_by_zero:
        return model, ""
    events = (model.elements[name] for name in tree.hot_by_zero)
    cold = {each.name: each._replace(dormancy=0.0) for each in events if isinstance(each, Event)}
    return replace(model, elements={**model.elements, **cold}), f"with {listed(tree.hot_by_zero)} cold"


def _to_report(found: list[Diagnostic], outline: Outline) -> list[Diagnostic]:
    """The sorted diagnostics; or only one, if an error may have hidden any number of definitions."""
    if outline.unclosed:
        return [outline.unclosed]
    for start, parsed in outline.unrecognised:
        if parsed.diagnostics and parsed.diagnostics[0].code == "unsupported":
            return [parsed.diagnostics[0].shifted(start)]
    found = sorted(found, key=lambda diagnostic: (diagnostic.span, diagnostic.code, diagnostic.message))
    return [each for each in found if each.code == "too-large"][:1] or found
