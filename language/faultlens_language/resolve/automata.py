"""Lowers and checks recovery automata."""

from functools import cached_property

from faultlens_language.base.diagnostics import Diagnostic, Related, fix, rewrite
from faultlens_language.base.text import Span, insertion, line_end_of
from faultlens_language.base.vocabulary import POSITIVE_TIME
from faultlens_language.model.elements import Action, Automaton, Change, Observer, Transition, is_helper
from faultlens_language.model.names import listed, nearest, spell
from faultlens_language.resolve.attributes import Role
from faultlens_language.resolve.duplicates import repeated
from faultlens_language.resolve.header import read_number
from faultlens_language.resolve.names import Resolver
from faultlens_language.resolve.observer_fixes import watch
from faultlens_language.resolve.tree import Tree
from faultlens_language.syntax import nodes
from faultlens_language.syntax.nodes import Name, Parsed, Reference, Statement
from faultlens_language.syntax.outline import Block

_Key = tuple[str, frozenset[Change]]  # a source state and a guard, which only one transition may have
TransitionCache = dict[Parsed, tuple[Transition, _Key]]


def lower_automata(
    tree: Tree, blocks: list[Block], resolver: Resolver, cache: TransitionCache
) -> list[Automaton | None]:
    """The automaton of each block; None where its head does not parse. `cache` outlives the run."""
    if len(cache) > 2 * sum(len(block.body) for block in blocks):
        cache.clear()
    controllers: dict[str, Span] = {}
    observed = any(tree.all(Observer))
    automata = [_Lowering(tree, resolver, observed, cache).automaton(block, controllers) for block in blocks]
    tree.automata = [automaton for automaton in automata if automaton]
    return automata


class _Lowering:
    """The state while one automaton is lowered."""

    def __init__(self, tree: Tree, resolver: Resolver, observed: bool, cache: TransitionCache) -> None:
        self.tree, self.resolver, self.observed = tree, resolver, observed
        self.cache = cache
        self.checked: set[Change | Action] = set()
        self.gates: dict[str, Span] = {}  # with where each is first named
        self.freed: dict[str, Span] = {}
        self.causes: set[object] = set()
        self.valid = True

    def automaton(self, block: Block, controllers: dict[str, Span]) -> Automaton | None:
        head = block.head.parsed.node
        if not isinstance(head, nodes.Recovery):
            return None
        self.valid = block.valid
        for name in head.gates:
            self._gate(block.head.start, name)
        transitions = self._transitions(block)
        if self.valid:
            self._check_freed()
        self._take_control(controllers)
        return Automaton(head.name.text, tuple(self.gates), self._initial(block, transitions), transitions)

    def _fits(self, start: int, name: Name, role: Role) -> bool:
        fits = self.resolver.check(start, Reference(name, name.span), role)
        self.valid &= fits
        return fits

    def _report_once(self, cause: object, diagnostic: Diagnostic) -> None:
        """Reports an error once for each cause: one change to the tree can break many transitions."""
        if cause not in self.causes:
            self.tree.found.append(diagnostic)
        self.causes.add(cause)
        self.valid = False

    def _gate(self, start: int, name: Name) -> bool:
        if name.text not in self.gates and self._fits(start, name, Role.SPARE_GATE):
            self.gates[name.text] = name.span.shifted(start)
        return name.text in self.gates

    def _transitions(self, block: Block) -> tuple[Transition, ...]:
        seen: dict[_Key, tuple[Statement, Transition]] = {}
        for statement in block.body:
            if not isinstance(node := statement.parsed.node, nodes.Step):
                continue
            step, key = self._cached_transition(statement, node)
            first, earlier = seen.setdefault(key, (statement, step))
            if first is statement:
                continue
            if earlier == step:
                self.tree.found.append(repeated(self.tree.text, first, statement))
                continue
            message = f"state {spell(step.source)} has two transitions for this guard"
            hint = "An automaton has one answer to each guard: join their actions, or remove one."
            related = (Related(first.span, "the other one"),)
            self.tree.found.append(Diagnostic("duplicate-guard", statement.span, message, hint, (), related))
        return tuple(step for _, step in seen.values())

    def _cached_transition(self, statement: Statement, node: nodes.Step) -> tuple[Transition, _Key]:
        """The statement's transition. It is taken from the cache if its names are already checked."""
        known, checked = self.cache.get(statement.parsed), self.checked
        if known and not node.after and checked.issuperset(known[0].guard + known[0].actions):
            return known
        step = self._transition(statement.start, node)
        if self.valid:
            checked.update(step.guard, step.actions)
        known = self.cache[statement.parsed] = step, (step.source, frozenset(step.guard))
        return known

    def _transition(self, start: int, node: nodes.Step) -> Transition:
        for name, _ in node.guard:
            if self._fits(start, name, Role.REPORTED if self.observed else Role.EVENT) and self.observed:
                self._check_reported(name.text, name.span.shifted(start))
        for gate, spare in node.actions:
            known = self._fits(start, spare, Role.CONDITION)
            if gate is None and known:
                self.freed.setdefault(spare.text, spare.span.shifted(start))
            elif gate is not None and self._gate(start, gate) and known:
                self._check_claim(gate.text, spare.text, spare.span.shifted(start))
        guard = tuple(dict.fromkeys(Change(name.text, repaired) for name, repaired in node.guard))
        actions = tuple(Action(gate.text if gate else None, spare.text) for gate, spare in node.actions)
        return Transition(node.source.text, node.target.text, guard, actions, self._after(start, node))

    @cached_property
    def _reported(self) -> set[str]:
        return {name for each in self.tree.all(Observer) for name in (each.name, *each.watched)}

    def _check_reported(self, name: str, span: Span) -> None:
        tree, reported = self.tree, self._reported
        if name in reported or not tree.erroneous.isdisjoint(reported):
            return
        above = [each for each in tree.gates if each in reported and name in tree.below([each])]
        hint = "With an observer in the tree, an automaton reads only reports."
        if above:
            hint += f" This failure can show in those of {listed(above)}."
        message = f"no observer reports {spell(name)}"
        fixes = watch(tree, name)
        self._report_once(("unreported", name), Diagnostic("unreported-guard", span, message, hint, fixes))

    def _after(self, start: int, node: nodes.Step) -> float | None:
        if node.after is None:
            return None
        span = node.after.span.shifted(start)
        if not self.observed and not self.tree.erroneous:
            hint = "Without one, an automaton sees each failure at once and has nothing to wait for."
            message = "`after` needs a tree with an observer"
            self._report_once("after", Diagnostic("wrong-input", span, message, hint))
        elif node.actions:
            hint = "Act on a report instead: `q0 -> q1 on Event do …`."
            self._report_once(span, Diagnostic("syntax", span, "an `after` transition has no actions", hint))
        return read_number(self.tree, start, node.after, POSITIVE_TIME, "the time after `after`")

    def _check_claim(self, gate: str, spare: str, span: Span) -> None:
        inputs = self.tree.gates[gate].inputs
        if spare in inputs or not self.tree.erroneous.isdisjoint((gate, *inputs)):
            return
        spares = [name for name in inputs[1:] if not is_helper(name)]
        hint = f"Its spares are {listed(spares)}." if spares else "It has no spares."
        near = spares[0] if len(spares) == 1 else nearest(spare, spares)
        message = f"{spell(spare)} is not a spare of {spell(gate)}"
        fixes = rewrite(span, near and spell(near))
        self._report_once((gate, spare), Diagnostic("not-a-spare", span, message, hint, fixes))

    def _check_freed(self) -> None:
        spares = {name for gate in self.gates for name in self.tree.gates[gate].inputs[1:]}
        if self.tree.erroneous.isdisjoint((*spares, *self.gates)):
            for name, span in self.freed.items():
                if name not in spares:
                    message = f"{spell(name)} is not a spare of any gate that this automaton controls"
                    hint = "It controls the gates after `for`, and those in its claims."
                    self.tree.found.append(Diagnostic("not-a-spare", span, message, hint))

    def _take_control(self, controllers: dict[str, Span]) -> None:
        if taken := [name for name in self.gates if name in controllers]:
            message = f"another automaton controls {listed(taken)} already"
            hint = "A gate obeys one automaton: merge the two, or remove one."
            related = (Related(controllers[taken[0]], "first controlled here"),)
            span = self.gates[taken[0]]
            self.tree.found.append(Diagnostic("two-controllers", span, message, hint, (), related))
        controllers.update(self.gates)

    def _initial(self, block: Block, transitions: tuple[Transition, ...]) -> str:
        stated = [
            (s, s.parsed.node.name.text) for s in block.body if isinstance(s.parsed.node, nodes.Initial)
        ]
        if not stated:
            state = transitions[0].source if transitions else "q0"
            line = f"{line_end_of(self.tree.text)}  initial {spell(state)};"
            start = fix(f"Start in {spell(state)}", insertion(block.head.span.end, line))
            message, hint = "this automaton has no initial state", f"Add `initial {spell(state)};`."
            if block.valid:
                self.tree.found.append(Diagnostic("no-initial", block.head.span, message, hint, start))
            return state
        (first, state), *later = stated
        for statement, other in later:
            message, hint = "this automaton has an initial state already", "Keep one `initial`."
            fixes, related = self.tree.removal(statement), (Related(first.span, "the first one"),)
            error = Diagnostic("several-initials", statement.span, message, hint, fixes, related)
            self.tree.found.append(repeated(self.tree.text, first, statement) if other == state else error)
        return state
