"""The nodes of observers: what they report about each element, and what can be inferred from that."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import HoldMode, Node, NodeKind, Role
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Dependency, Gate, Model, Observer, RateDependency, exponential
from faultlens_language.model.observation import inputs_to_infer, is_observed, knowable, watchers


class Signal(NamedTuple):
    """The two nodes through which an automaton observes an element."""

    reported: int
    lasting: int  # down while a failure would be reported again


class Reports:
    """Builds the nodes of reports on demand."""

    def __init__(self, model: Model, draft: Draft, seen: Mapping[str, int]) -> None:
        self._model, self._draft, self._seen = model, draft, seen
        self.watchers = watchers(model.elements.values())
        self.observed = is_observed(model)
        self._signals: dict[str, Signal] = {}
        self._known: dict[str, int] = {}
        self._knowable: set[str] | None = None

    def _add(self, name: str, kind: NodeKind, *inputs: int) -> int:
        return self._draft.add(name, Node(kind, inputs))

    def _failed(self, observer: Observer) -> int:
        return self._add(observer.name, NodeKind.OR, *(self._seen[name] for name in observer.needs))

    def _any_working(self, name: str, observers: list[Observer]) -> int:
        if not observers or not all(each.needs for each in observers):
            return self._add(name, NodeKind.AND if observers else NodeKind.OR)
        return self._add(name, NodeKind.NOT, self._add(name, NodeKind.AND, *map(self._failed, observers)))

    def signal(self, name: str) -> Signal:
        if name not in self._signals:
            element = self._model.elements[name]
            if isinstance(element, Observer):
                self._signals[name] = Signal(self._failed(element), self._add(name, NodeKind.OR))
            else:
                source = element.trigger if isinstance(element, Dependency | RateDependency) else name
                self._signals[name] = self._observed_signal(name, self._seen[source])
        return self._signals[name]

    def _observed_signal(self, name: str, truth: int) -> Signal:
        observers = self.watchers.get(name, [])
        if any(not each.rate and not each.needs for each in observers):
            return Signal(truth, truth)
        slow = [each for each in observers if each.rate]
        prompt = self._any_working(name, [each for each in observers if not each.rate])
        total = sum(each.rate for each in slow)
        stages = (exponential(total),) if slow else ()
        report = self._draft.add(name, Node(NodeKind.REPORT, (truth, prompt), stages=stages))
        for observer in slow:
            if observer.needs and len(slow) > 1:
                self._draft.link(report, Role.BOOST, self._failed(observer), -observer.rate / total)
        if slow and all(each.needs for each in slow):  # rounding would leave a trace of speed
            self._draft.link(report, Role.SPEED, self._any_working(name, slow), 0, 1)
        lasting = self._add(name, NodeKind.AND, report, truth, self._any_working(name, observers))
        return Signal(report, lasting)

    def known(self, name: str) -> int:
        """The node that is down while the element is known to be failed. Without observers, all is known."""
        if not self.observed:
            return self._seen[name]
        gates = {key: each for key, each in self._model.elements.items() if isinstance(each, Gate)}
        if self._knowable is None:
            self._knowable = knowable(gates, self.watchers)
        inferable = self._knowable

        def sources(each: str) -> list[str]:
            inferred = each in gates and each not in self._known and inputs_to_infer(gates[each])
            return [below for below in gates[each].inputs if below in inferable] if inferred else []

        fresh = {each: sources(each) for each in reachable([name], sources) if each not in self._known}
        self._known |= {each: self._draft.add(each) for each in sorted(fresh)}
        for each, below in sorted(fresh.items()):
            direct = each in self.watchers or isinstance(self._model.elements[each], Observer)
            ways = [self.signal(each).reported] if direct else []
            if below and len(below) >= (least := inputs_to_infer(gates[each]) or 0):
                inputs = tuple(self._known[one] for one in below)
                node = Node(NodeKind.OR if least == 1 else NodeKind.AND, inputs)
                vote = Node(NodeKind.VOTE, inputs, number=least)
                ways.append(self._draft.add(each, node if least in (1, len(below)) else vote))
            self._draft.nodes[self._known[each]] = Node(NodeKind.OR, tuple(ways))
        return self._known[name]

    def noticing(self, name: str, verdict: int | None) -> tuple[int, int, int]:
        """Three nodes: it is failed and detected; it has ever been; it has failed and awaits its first
        detection."""
        root = self._seen[name]
        noticed = self._add(name, NodeKind.AND, root, self.known(name))
        if verdict is not None:  # a verdict lags, so it must not be joined with a fresh report
            root, noticed = verdict, _add_verdict(self._draft, name, noticed)
        ever_failed, ever_noticed = (self._add(name, NodeKind.EVER, each) for each in (root, noticed))
        waiting = self._add(name, NodeKind.AND, ever_failed, self._add(name, NodeKind.NOT, ever_noticed))
        return noticed, ever_noticed, waiting


def add_verdicts(draft: Draft, seen: Mapping[str, int], signals: Iterable[Signal]) -> dict[str, int]:
    """Adds nodes that give an element's value once the automata have answered all reports of an instant.

    An element needs one only if a failure both affects it and reaches an automaton through a dependency.
    """
    nodes = draft.nodes
    listeners = [index for index, node in enumerate(nodes) if node.kind == NodeKind.CONTROLLER]
    observed = reachable([*listeners, *(each.reported for each in signals)], lambda index: nodes[index].reads)
    triggers = [link.target for index in observed for link in nodes[index].linked(Role.TRIGGER)]
    if not triggers:
        return {}
    above = defaultdict(list)
    for index, node in enumerate(nodes):
        for each in node.same_wave:
            above[each].append(index)
    causes = reachable(triggers, lambda index: nodes[index].same_wave)
    late = reachable(causes, above.get) & reachable(listeners, above.get)
    return {name: _add_verdict(draft, name, index) for name, index in seen.items() if index in late}


def _add_verdict(draft: Draft, name: str, index: int) -> int:
    verdict = draft.add(name, Node(NodeKind.HOLD, number=HoldMode.LAST))
    draft.link(verdict, Role.TRIGGER, index)
    return verdict
