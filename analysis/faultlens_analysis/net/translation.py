"""Translates a model into a net."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.core.results import BadQuestion, Unsupported
from faultlens_analysis.net.builder import NetBuilder
from faultlens_analysis.net.control import add_controllers
from faultlens_analysis.net.events import add_event
from faultlens_analysis.net.gates import add_gates, add_restriction
from faultlens_analysis.net.maintenance import add_maintenance
from faultlens_analysis.net.nodes import HoldMode, Net, Node, NodeKind, Role
from faultlens_analysis.net.reports import Signal, add_verdicts
from faultlens_language.model.elements import (
    Dependency,
    Model,
    RateDependency,
    Restriction,
)
from faultlens_language.model.names import listed, nearest, spell


@dataclass(frozen=True)
class Translation:
    """The net of a model, with the nodes that stand for its elements."""

    net: Net
    seen: Mapping[str, int]  # each event and gate as its parents see it, dependencies included
    own: Mapping[str, int]  # the element's own node, which has its wear level or its choice of spare
    guarded: Mapping[str, int]  # each event as an automaton sees it
    charged: Mapping[str, int]  # the timer of each inspection or module; what is down while a repair runs
    drawn: Mapping[str, tuple[int, ...]]  # for each stock, the nodes that go down as they take a part
    obstacles: Mapping[int, str]  # why no method can answer a question that depends on the node
    verdicts: Mapping[str, int]  # elements whose value counts only once the automata have reacted
    signals: Mapping[str, Signal]
    noticing: tuple[int, ...]  # see `Reports.noticing`
    affected: frozenset[int] = frozenset()  # the nodes that given steps may have left other than new

    def root(self, element: str) -> int:
        """The node whose failure counts as that of the element."""
        if element not in self.seen:
            near = nearest(element, self.seen)
            guess = f"; did you mean {spell(near)}?" if near else ""
            raise BadQuestion(f"the tree has no gate or event called {spell(element)}{guess}")
        return self.verdicts.get(element, self.seen[element])

    def actions(self, element: str) -> tuple[int, ...]:
        """The nodes that go down at each start of a repair, tick of an inspection, or part from a stock."""
        return self.drawn[element] if element in self.drawn else (self.charged[element],)

    def require_supported(self, roots: Iterable[int]) -> None:
        if self.obstacles and (blamed := self.net.cone(roots) & self.obstacles.keys()):
            raise Unsupported(self.obstacles[min(blamed)], (self.net.names[min(blamed)],))


def translate(
    model: Model,
    kept: Collection[str] = (),
    lift: bool = False,
    heard: Collection[str] = (),
    noticed: str | None = None,
    budget: Budget = UNLIMITED,
) -> Translation:
    """Builds the net of a model.

    The spare gates in `kept` stay such even where the default rule makes them a plain AND. With `lift`, a
    common cause of whole sets of spare gates acts on the gates (`common_causes`). The elements in `heard` get
    `signals`, and the element `noticed` gets the detection nodes `noticing`.
    """
    if model.unset:
        raise BadQuestion(f"{listed(model.unset)} needs a value: give it one in the file, or with --set")
    if model.given:  # whoever can honour them calls `planner.given.translate_given`
        raise BadQuestion("this analysis starts from the new system, and cannot take --given")
    builder = NetBuilder(model, kept, lift, budget)
    draft, seen, own = builder.draft, builder.seen, builder.own
    for event in draft.paced(builder.events.values()):
        add_event(builder, event)
    add_gates(builder, kept)
    restrictions, lifted = [], defaultdict(list)
    for name, causes in builder.lifted.items():
        for cause in causes:
            lifted[cause].append(name)
    for element in builder.others:
        if isinstance(element, Dependency):
            _add_dependency(builder, element, lifted[element.name])
        elif isinstance(element, RateDependency):
            _add_rate_dependency(builder, element)
        elif isinstance(element, Restriction):
            restrictions.append(add_restriction(builder, element))
    charged, drawn = add_maintenance(builder)
    shares = model.splits.shares  # an automaton sees a divided event as a whole
    readable = [name for name in (*builder.events, *model.splits.own) if name not in shares]
    guarded = {name: builder.for_spares(name) for name in draft.paced(readable)}
    reports = builder.reports
    add_controllers(model, draft, guarded, own, reports)
    signals = {name: reports.signal(name) for name in heard}
    verdicts = add_verdicts(draft, seen, signals.values()) if reports.observed else {}
    noticing: tuple[int, ...] = ()
    if noticed is not None:
        noticing = reports.noticing(noticed, verdicts.get(noticed))
    draft.mark_reversible()
    for name in builder.holds.keys() & builder.events.keys():
        # Under an irreversible trigger, it cannot matter whether the dependent still ages.
        mask = builder.mask(name)
        wears = builder.events[name].wears
        if mask is not None and (
            name in builder.resettable or (wears and not draft.nodes[mask].irreversible)
        ):
            draft.link(own[name], Role.SPEED, mask, 1, 0)
    if restrictions:
        draft.link_blockers(restrictions)
        draft.link_lapses()
    net, new = draft.finish()
    seen, own, guarded, charged, verdicts = (
        {name: new[index] for name, index in draft.paced(each.items())}
        for each in (seen, own, guarded, charged, verdicts)
    )
    obstacles = {own[name]: why for name, why in builder.obstacles.items()}
    signals = {name: Signal(*(new[index] for index in each)) for name, each in signals.items()}
    noticing = tuple(new[index] for index in noticing)
    drawn = {name: tuple(new[index] for index in parts) for name, parts in drawn.items()}
    return Translation(net, seen, own, guarded, charged, drawn, obstacles, verdicts, signals, noticing)


def _add_dependency(builder: NetBuilder, dependency: Dependency, lifted_to: list[str]) -> None:
    cause = builder.seen[dependency.trigger]
    if dependency.probability < 1:
        coin = Node(NodeKind.COIN, (cause,), number=dependency.probability)
        cause = builder.draft.add(dependency.name, coin)
    for name in dependency.dependents:
        if dependency.name not in builder.lifted.get(name, ()):
            builder.add_cause(name, cause, HoldMode(dependency.breaks))
    for name in lifted_to:
        builder.draft.link(builder.draft.nodes[builder.seen[name]].inputs[1], Role.TRIGGER, cause)


def _add_rate_dependency(builder: NetBuilder, dependency: RateDependency) -> None:
    for name in dependency.dependents:
        event, trigger = builder.own[name], builder.seen[dependency.trigger]
        if dependency.adds:
            builder.draft.link(event, Role.BOOST, trigger, dependency.factor - 1)
        else:
            builder.draft.link(event, Role.SPEED, trigger, 1, dependency.factor)
