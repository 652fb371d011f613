"""Translates a model into a net."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.core.results import BadQuestion, Unsupported
from faultlens_analysis.net.assembly import Assembly
from faultlens_analysis.net.control import add_controllers
from faultlens_analysis.net.events import add_event
from faultlens_analysis.net.gates import add_gates, add_restriction
from faultlens_analysis.net.nodes import Grip, Net, Node, NodeKind, Role
from faultlens_analysis.net.reports import Signal, add_verdicts
from faultlens_analysis.net.upkeep import add_upkeep
from faultlens_language.model.elements import Dependency, Model, RateDependency, Restriction
from faultlens_language.model.names import listed, nearest, spell


@dataclass(frozen=True)
class Translation:
    net: Net
    seen: Mapping[str, int]  # each event and gate as the others see it, with its dependencies
    own: Mapping[str, int]  # the node that wears, or that chooses among spares
    guarded: Mapping[str, int]  # each event as an automaton sees it
    charged: Mapping[str, int]  # the timer of each inspection, and the job of each repair
    obstacles: Mapping[int, str]  # why no method can answer a question that depends on the node
    verdicts: Mapping[str, int]  # the elements that are judged later than at the end of each wave
    signals: Mapping[str, Signal]
    noticing: tuple[int, ...]  # see `Reports.noticing`

    def root(self, element: str) -> int:
        if element not in self.seen:
            near = nearest(element, self.seen)
            guess = f"; did you mean {spell(near)}?" if near else ""
            raise BadQuestion(f"the tree has no gate or event called {spell(element)}{guess}")
        return self.verdicts.get(element, self.seen[element])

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
    """The spare gates in `kept` stay such even where the default rule makes them a plain AND.

    With `lift`, a trigger that takes out whole sets of spare gates acts on the gates (`common_causes`).
    The elements in `heard` get `signals`, and the one that is `noticed` gets the nodes of `noticing`.
    """
    if model.unset:
        raise BadQuestion(f"{listed(model.unset)} needs a value: give it one in the file, or with --set")
    assembly = Assembly(model, kept, lift, budget)
    draft, seen, own = assembly.draft, assembly.seen, assembly.own
    for event in draft.paced(assembly.events.values()):
        add_event(assembly, event)
    add_gates(assembly, kept)
    restrictions, lifted = [], defaultdict(list)
    for name, causes in assembly.lifted.items():
        for cause in causes:
            lifted[cause].append(name)
    for element in assembly.others:
        if isinstance(element, Dependency):
            _add_dependency(assembly, element, lifted[element.name])
        elif isinstance(element, RateDependency):
            _add_speed_up(assembly, element)
        elif isinstance(element, Restriction):
            restrictions.append(add_restriction(assembly, element))
    charged = add_upkeep(assembly)
    guarded = {name: assembly.for_spares(name) for name in draft.paced(assembly.events)}
    reports = assembly.reports
    add_controllers(model, draft, guarded, own, reports)
    signals = {name: reports.signal(name) for name in heard}
    verdicts = add_verdicts(draft, seen, signals.values()) if reports.observed else {}
    noticing: tuple[int, ...] = ()
    if noticed is not None:
        noticing = reports.noticing(noticed, verdicts.get(noticed, seen[noticed]))
    draft.mark_unsteady()
    for name in assembly.holds.keys() & assembly.events.keys():
        # Under a trigger that stays down, nobody can tell whether the dependent still ages.
        mask = assembly.mask(name)
        wears = assembly.events[name].wears
        if mask is not None and (name in assembly.mendable or (wears and not draft.nodes[mask].steady)):
            draft.link(own[name], Role.SPEED, mask, 1, 0)
    if restrictions:
        draft.link_blockers(restrictions)
        draft.link_lapses()
    net, new = draft.finish()
    seen, own, guarded, charged, verdicts = (
        {name: new[index] for name, index in draft.paced(each.items())}
        for each in (seen, own, guarded, charged, verdicts)
    )
    obstacles = {own[name]: why for name, why in assembly.obstacles.items()}
    signals = {name: Signal(*(new[index] for index in each)) for name, each in signals.items()}
    noticing = tuple(new[index] for index in noticing)
    return Translation(net, seen, own, guarded, charged, obstacles, verdicts, signals, noticing)


def _add_dependency(assembly: Assembly, dependency: Dependency, lifted_to: list[str]) -> None:
    cause = assembly.seen[dependency.trigger]
    if dependency.probability < 1:
        cause = assembly.draft.add(
            dependency.name, Node(NodeKind.COIN, (cause,), number=dependency.probability)
        )
    for name in dependency.dependents:
        if dependency.name not in assembly.lifted.get(name, ()):
            assembly.bring_down(name, cause, Grip(dependency.breaks))
    for name in lifted_to:
        assembly.draft.link(assembly.draft.nodes[assembly.seen[name]].inputs[1], Role.TRIGGER, cause)


def _add_speed_up(assembly: Assembly, dependency: RateDependency) -> None:
    for name in dependency.dependents:
        event, trigger = assembly.own[name], assembly.seen[dependency.trigger]
        if dependency.adds:
            assembly.draft.link(event, Role.BOOST, trigger, dependency.factor - 1)
        else:
            assembly.draft.link(event, Role.SPEED, trigger, 1, dependency.factor)
