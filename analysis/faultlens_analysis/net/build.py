"""Translates a model into a net."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from faultlens_analysis.net.activity import Activity
from faultlens_analysis.net.control import add_controllers
from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import Grip, Kind, Link, Net, Node, Role
from faultlens_analysis.net.obstacles import obstacles
from faultlens_analysis.results import BadQuestion, Unsupported
from faultlens_language.model import (
    Dependency,
    Distribution,
    Event,
    Gate,
    Model,
    RateDependency,
    Restriction,
    Rule,
    exponential,
)
from faultlens_language.names import listed, nearest, spell

_KINDS = {rule: Kind[rule.name] for rule in Rule}
_MOST_PHASES = 10_000


@dataclass(frozen=True)
class Translation:
    net: Net
    seen: Mapping[str, int]  # each event and gate as the others see it, with its dependencies
    own: Mapping[str, int]  # the node that wears, or that chooses among spares
    obstacles: Mapping[int, str]

    def root(self, element: str) -> int:
        if element not in self.seen:
            near = nearest(element, self.seen)
            guess = f"; did you mean {spell(near)}?" if near else ""
            raise BadQuestion(f"the tree has no gate or event called {spell(element)}{guess}")
        return self.seen[element]

    def require_supported(self, roots: Iterable[int]) -> None:
        if self.obstacles and (blamed := self.net.cone(roots) & self.obstacles.keys()):
            raise Unsupported(self.obstacles[min(blamed)], (self.net.names[min(blamed)],))


def translate(model: Model, kept: Collection[str] = ()) -> Translation:
    """The spare gates in `kept` stay such even where the default rule makes them a plain AND."""
    if model.unset:
        raise BadQuestion(f"{listed(model.unset)} needs a value: give it one in the file, or with --set")
    return _Builder(model).run(kept)


def _phases(stage: Distribution) -> tuple[Distribution, ...]:
    """The stage as exponential phases, where it is a sum of such."""
    family, arguments = stage
    if family in ("erlang", "gamma") and arguments[0] % 1 == 0 and arguments[0] <= _MOST_PHASES:
        return (exponential(arguments[1] if family == "erlang" else 1 / arguments[1]),) * int(arguments[0])
    return (exponential(1 / arguments[1]),) if family == "weibull" and arguments[0] == 1 else (stage,)


class _Builder:
    def __init__(self, model: Model) -> None:
        self.model, self.draft, self.obstacles = model, Draft(), obstacles(model)
        self.events = [each for each in model.elements.values() if isinstance(each, Event)]
        self.gates = [each for each in model.elements.values() if isinstance(each, Gate)]
        self.others = [each for each in model.elements.values() if not isinstance(each, Event | Gate)]
        self.controlled = {gate for automaton in model.automata for gate in automaton.gates}
        self.can_recover = bool(self.controlled) or any(g.rule in (Rule.NOT, Rule.XOR) for g in self.gates)
        self.own: dict[str, int] = {}
        self.seen: dict[str, int] = {}
        self.holds: dict[str, dict[Grip, int]] = {}
        self.flaws: dict[str, int] = {}
        self.activity = Activity(model, self.draft, self.own, self.controlled)

    def run(self, kept: Collection[str]) -> Translation:
        draft = self.draft
        self._number()
        for event in self.events:
            self._event(event)
        for gate in self.gates:
            draft.nodes[self.own[gate.name]] = self._gate(gate)
        self._spares(kept)
        restrictions = []
        for element in self.others:
            if isinstance(element, Dependency):
                self._dependency(element)
            elif isinstance(element, RateDependency):
                self._speed_up(element)
            elif isinstance(element, Restriction):
                restrictions.append(self._restriction(element))
        add_controllers(self.model, draft, self.seen, self.own)
        draft.mark_unsteady()
        for event in self.events:
            hold = self.holds.get(event.name, {}).get(Grip.FOLLOWS)
            if hold is not None and not draft.nodes[hold].steady:
                draft.link(self.own[event.name], Role.SPEED, hold, 1, 0)
        draft.link_blockers(restrictions)
        net, new = draft.finish()
        return Translation(
            net,
            {name: new[index] for name, index in self.seen.items()},
            {name: new[index] for name, index in self.own.items()},
            {new[self.own[name]]: why for name, why in self.obstacles.items()},
        )

    def _number(self) -> None:
        """Gives each element its nodes, in the order of the file, which settles races."""
        grips = defaultdict(set)
        for other in self.others:
            if isinstance(other, Dependency):
                for name in other.dependents:
                    grips[name].add(Grip(other.breaks))
        for name, element in self.model.elements.items():
            if not isinstance(element, Event | Gate):
                continue
            self.own[name] = self.draft.add(name)
            if isinstance(element, Event):
                if element.demand:
                    grips[name].add(Grip.ONCE)
                if element.susceptible < 1:
                    self.flaws[name] = self.draft.add(name, Node(Kind.EVENT, number=element.susceptible))
            if name in grips:
                holds = {
                    grip: self.draft.add(name, Node(Kind.HOLD, number=grip)) for grip in sorted(grips[name])
                }
                self.holds[name] = holds
            self.seen[name] = self._as_seen(name, self.own[name])

    def _as_seen(self, name: str, index: int) -> int:
        if name in self.flaws:
            index = self.draft.add(name, Node(Kind.AND, (self.flaws[name], index)))
        if name in self.holds:
            index = self.draft.add(name, Node(Kind.OR, (index, *self.holds[name].values())))
        return index

    def _event(self, event: Event) -> None:
        name, stays = event.name, 1 - event.self_clearing
        stages = event.stages
        if len(stages) > 1 or stages[0].family != "exponential":
            stages = tuple([phase for stage in stages for phase in _phases(stage)])
        active = (
            self.activity.node(name) if event.dormancy != 1 or event.dormant_life or event.demand else None
        )
        links: tuple[Link, ...] = ()
        if active is not None and event.dormant_life:
            lives = (*stages, *_phases(event.dormant_life))
            if [life.family for life in lives] == ["exponential"] * 2:
                links = (Link(Role.SPEED, active, (lives[1].arguments[0], lives[0].arguments[0])),)
                stages = (exponential(1.0),)
            else:
                self._refuse(name, "a separate dormant life, and not both of its lives are exponential")
        elif active is not None and event.dormancy != 1 and event.wears:
            links = (Link(Role.SPEED, active, (event.dormancy, 1.0)),)
        if stays < 1 and stages[-1].family == "exponential":
            stages = (*stages[:-1], exponential(stages[-1].arguments[0] * stays))
        elif stays < 1:
            self._refuse(name, "res= beside a life that is not exponential")
        self.draft.nodes[self.own[name]] = Node(Kind.EVENT, (), links, event.failed_at_start * stays, stages)
        if event.demand:
            cause = self.draft.add(name, Node(Kind.AND)) if active is None else active
            coin = self.draft.add(name, Node(Kind.COIN, (cause,), number=event.demand * stays))
            self.draft.link(self.holds[name][Grip.ONCE], Role.TRIGGER, coin)

    def _refuse(self, name: str, what: str) -> None:
        self.obstacles.setdefault(name, f"{spell(name)} has {what}, which cannot be analysed yet")

    def _gate(self, gate: Gate) -> Node:
        kind, inputs = _KINDS[gate.rule], tuple([self.seen[name] for name in gate.inputs])
        if kind == Kind.LEVEL:
            return self._level(gate)
        if kind == Kind.DELAY:
            either = Node(Kind.OR, inputs)
            return (
                Node(kind, (self.draft.add(gate.name, either),), number=1 / gate.delay)
                if gate.delay
                else either
            )
        if kind not in (Kind.PAND, Kind.POR, Kind.SAND):
            return Node(kind, inputs, number=gate.threshold)
        if len(inputs) == 1:
            return Node(Kind.AND, inputs)
        pairs = [(inputs[0], other) for other in inputs[1:]] if kind == Kind.POR else pairwise(inputs)
        parts = [Node(kind, pair, number=gate.ties_fail) for pair in pairs]
        node = parts[0]
        if len(parts) > 1:
            node = Node(Kind.AND, tuple(self.draft.add(gate.name, part) for part in parts))
        if kind == Kind.PAND and gate.recover_last and self.can_recover:
            node = Node(Kind.LATCH, (self.draft.add(gate.name, node), inputs[-1]))
        return node

    def _level(self, gate: Gate) -> Node:
        (name,) = gate.inputs
        event = self.model.elements[name]
        assert isinstance(event, Event)
        if gate.threshold >= len(event.stages):
            return Node(Kind.OR, (self.seen[name],))
        if gate.threshold == 0:
            return Node(Kind.AND)
        phases = sum(len(_phases(stage)) for stage in event.stages[: gate.threshold])
        level = self.draft.add(name, Node(Kind.LEVEL, (self.own[name],), number=phases))
        return Node(Kind.OR, (self._as_seen(name, level),))

    def _spares(self, kept: Collection[str]) -> None:
        gates = [gate for gate in self.gates if gate.rule is Rule.SPARE]
        users = defaultdict(list)
        for gate in gates:
            for slot, name in enumerate(gate.inputs):
                users[name].append(Link(Role.USER, self.own[gate.name], (slot,)))
        for name, links in users.items():
            if len(links) > 1:
                pool = self.draft.add(name, Node(Kind.POOL, (self.seen[name],), tuple(links)))
                for link in links:
                    self.draft.link(link.target, Role.POOL, pool, *link.label)
        special = self.activity.watched | self.controlled | set(kept)
        for gate in gates:
            node = self.draft.nodes[self.own[gate.name]]
            if (
                not node.links and gate.name not in special
            ):  # hot spares of its own: which is in use is all one
                self.draft.nodes[self.own[gate.name]] = Node(Kind.AND, node.inputs)

    def _dependency(self, dependency: Dependency) -> None:
        cause = self.seen[dependency.trigger]
        if dependency.probability < 1:
            cause = self.draft.add(dependency.name, Node(Kind.COIN, (cause,), number=dependency.probability))
        for name in dependency.dependents:
            self.draft.link(self.holds[name][Grip(dependency.breaks)], Role.TRIGGER, cause)

    def _speed_up(self, dependency: RateDependency) -> None:
        for name in dependency.dependents:
            event, trigger = self.own[name], self.seen[dependency.trigger]
            if dependency.adds:
                self.draft.link(event, Role.BOOST, trigger, dependency.factor - 1)
            else:
                self.draft.link(event, Role.SPEED, trigger, 1, dependency.factor)

    def _restriction(self, restriction: Restriction) -> int:
        inputs = tuple(self.seen[name] for name in restriction.inputs)
        if restriction.exclusive:
            return self.draft.add(restriction.name, Node(Kind.MUTEX, inputs))
        left = inputs[0]
        for place, name in enumerate(restriction.inputs[1:], 1):
            if place > 1:
                left = self.draft.add(restriction.name, Node(Kind.AND, (left, inputs[place - 1])))
            if isinstance(self.model.elements[name], Event):
                self.draft.link(self.own[name], Role.SPEED, left, 0, 1)
        return self.draft.add(restriction.name, Node(Kind.SEQ, inputs))
