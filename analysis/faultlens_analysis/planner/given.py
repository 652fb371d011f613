"""Builds the net of a model that starts from the state that its given steps reach.

The state goes into the nodes, so that modules, copies, symmetries and cache keys all see it. A coin of time 0
that no step names stays unknown: the steps are played once for each way in which those of a module can fall.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, TooLarge, Unsupported
from faultlens_analysis.distributions.laws import is_fixed, law_of
from faultlens_analysis.modular.split import modules_of
from faultlens_analysis.net.builder import phases
from faultlens_analysis.net.draft import Draft
from faultlens_analysis.net.nodes import Cell, Net, Node, NodeKind, Role, Start
from faultlens_analysis.net.translation import Translation, translate
from faultlens_analysis.questions.given import time_passed
from faultlens_analysis.scenarios.player import Player, play, playable
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_analysis.semantics.step import Stepper
from faultlens_analysis.semantics.wave import HEADS
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import NEVER, Event, Model, owner_of
from faultlens_language.model.names import listed, spell
from faultlens_language.model.scenarios import (
    ExpectState,
    ExpectStep,
    FailStep,
    RepairStep,
    ReportStep,
)
from faultlens_language.model.steps import event_of, renewed_with, steps_for

Coins = Mapping[int, float]  # the side that each of some coins shows: 1 or 0

_DOING = "playing the given steps"
_MOST_COINS = 10  # of one module
_MOST_HAZARD = 500  # a life that has lasted longer has no digits left
_NEW, _FAILED = Cell(), Start((Cell(True),))


def starting_from(model: Model, names: Sequence[str], budget: Budget) -> Model:
    """The model with the steps of these scenarios or events as its `given`.

    Raises `BadQuestion` if a step is impossible, or an expectation among them is missed.
    """
    steps = steps_for(model, names)
    if steps and (problem := play(model, steps, budget).problem):
        raise BadQuestion(f"cannot start from {listed(names)}: {problem.message}")
    return replace(model, given=steps)


def translate_given(model: Model, lift: bool, noticed: str | None, budget: Budget) -> Translation:
    """Like `translate`, with the given state in the nodes.

    Expectations are not checked here, since a variant of the model need not meet them.
    """
    if not model.given:
        return translate(model, lift=lift, noticed=noticed, budget=budget)
    if model.pointwise and time_passed(model):
        raise BadQuestion("an Open-PSA file gives no lives, so nothing in it can age")
    played = playable(model, model.given)
    translation = translate(played, lift=lift, noticed=noticed, budget=budget)
    changed = _Resumer(model, translation, budget).nodes()
    nodes = [changed.get(index, node) for index, node in enumerate(translation.net.nodes)]
    if by_hand := {translation.charged[name] for name in played.elements.keys() - model.elements.keys()}:
        nodes = _without_jobs(nodes, by_hand, budget)
    for index in changed:
        nodes[index] = _simplified(nodes, index, translation.net.names[index])
    return replace(translation, net=Net(tuple(nodes), translation.net.names), affected=frozenset(changed))


def _without_jobs(nodes: Sequence[Node], jobs: Collection[int], budget: Budget) -> list[Node]:
    """The nodes without the jobs that only the steps could start. What these repaired may be irreversible."""
    draft = Draft(budget)
    for index, node in enumerate(nodes):
        links = tuple(link for link in node.links if link.target not in jobs)
        draft.add("", Node(NodeKind.OR) if index in jobs else node._replace(links=links, irreversible=True))
    draft.mark_reversible()
    return draft.nodes


def _simplified(nodes: Sequence[Node], index: int, name: str) -> Node:
    """The node, without a life that no longer matters. Raises if its age is beyond belief."""
    node = nodes[index]
    if node.kind == NodeKind.EVENT and node.irreversible:
        stages = node.stages if node.rates is not None else (NEVER,) * len(node.stages)
        if _is_failed(node):
            return node._replace(number=1.0, stages=stages, start=Start((Cell(True, len(stages)),)))
        mutexes = (nodes[link.target] for link in node.links if nodes[link.target].kind == NodeKind.MUTEX)
        rivals = (nodes[each] for mutex in mutexes if index in mutex.inputs for each in mutex.inputs)
        if len(stages) == 1 and any(each.irreversible and _is_failed(each) for each in rivals):
            node = node._replace(stages=stages)
    for cell in node.start.cells if node.start else ():
        if cell.age and not is_fixed(life := node.stages[cell.memory]) and life.family != "exponential":
            with np.errstate(divide="ignore", over="ignore"):
                if not law_of(life).hazard(np.array([cell.age]))[0] < _MOST_HAZARD:
                    raise Unsupported(f"{spell(name)} has no chance to last through the given waits", (name,))
    return node


def failed_for_good(model: Model, translation: Translation) -> list[str]:
    """The events that the given steps leave failed, and that nothing repairs."""
    events = (name for name, each in model.elements.items() if isinstance(each, Event))
    nodes = {name: translation.net.nodes[translation.own[name]] for name in events if model.given}
    return [name for name, node in nodes.items() if node.irreversible and _is_failed(node)]


def _is_failed(node: Node) -> bool:
    """Whether the given steps surely leave it down."""
    return node.start is not None and all(cell.down for cell in node.start.cells)


class _Resumer:
    """Plays the given steps, and finds the nodes that they leave other than new."""

    def __init__(self, model: Model, translation: Translation, budget: Budget) -> None:
        self._model, self._translation, self._net, self._budget = model, translation, translation.net, budget
        self._steps = [step for step in model.given if not isinstance(step, ExpectStep)]
        self._waited = time_passed(model)
        self._named = set(self._named_nodes())

    def _named_nodes(self) -> Iterator[int]:
        """The nodes of the events that the steps name. Only a failure shows that an event is not immune."""
        failed, others, reported = set[str](), set[str](), set[str]()
        for step in self._model.given:
            if isinstance(step, FailStep):
                failed.update(each.event for each in step.failures)
            elif isinstance(step, RepairStep):
                modes = {part.name: part.modes for part in self._model.parts}
                others.update(step.events, (f"{e}.{mode}" for e in step.events for mode in modes.get(e, ())))
                others.update(each for name in step.events for each in renewed_with(self._model, name))
            elif isinstance(step, ExpectStep):
                others.update(each.element for each in step.expectations if isinstance(each, ExpectState))
            elif isinstance(step, ReportStep):
                reported.update(step.elements)
        failed, others = (
            {event.name for name in names if (event := event_of(self._model, name))}
            for names in (failed, others)
        )
        for index, (node, name) in enumerate(zip(self._net.nodes, self._net.names, strict=True)):
            if (
                name in failed
                or (name in reported and node.kind == NodeKind.REPORT)
                or (name in others and (node.kind != NodeKind.EVENT or index == self._translation.own[name]))
            ):
                yield index

    def nodes(self) -> dict[int, Node]:
        likeliest = self._played({})
        if isinstance(likeliest, str):
            raise Unsupported(f"the given steps reach no state: {likeliest}")
        modules, changed = self._modules(), dict(self._static_nodes(likeliest))
        for group, members in enumerate(modules, 1):
            for index in members:
                changed.pop(index, None)
            ageing = self._waited and any(self._can_age(index) for index in members)
            if ageing or not self._named.isdisjoint(members):
                changed.update(self._module_nodes(members, group, likeliest))
        return changed

    def _modules(self) -> list[list[int]]:
        """The independent sets of nodes whose state can depend on the order of the steps."""
        net, nodes = self._net, list(self._net.nodes)
        # A step can fail an event that never wears, and a negation above that then recovers after all.
        for index in reachable(net.of_kind(NodeKind.NOT, NodeKind.XOR), net.readers.__getitem__):
            if nodes[index].kind in (NodeKind.HOLD, NodeKind.COIN):
                nodes[index] = nodes[index]._replace(start=_FAILED)
        members = defaultdict(list)
        homes = modules_of(Net(tuple(nodes), net.names), range(len(nodes)), False, self._budget)
        for index in sorted(homes):
            members[homes[index]].append(index)
        return list(members.values())

    def _played(self, coins: Coins, steps: bool = True) -> Player | str:
        """The player after the steps, or why one is impossible. The other coins show their likelier side."""
        self._budget.check(_DOING)
        nodes = list(self._net.nodes)
        for index, side in coins.items():
            nodes[index] = nodes[index]._replace(number=side)
        translation = replace(self._translation, net=Net(tuple(nodes), self._net.names))
        player = Player(self._model, self._steps, self._budget, translation)
        problem = player.play(self._steps if steps else ()).problem
        return problem.message if problem else player

    def _phases(self, index: int, memory: int) -> int:
        """How many of the node's stages, from this one on, are the phases of one time."""
        node, element = self._net.nodes[index], self._model.elements.get(self._net.names[index])
        if node.kind != NodeKind.EVENT or not isinstance(element, Event):
            return len(node.stages) - memory
        ends = np.cumsum([len(phases(stage)) for stage in element.stages])
        return int(min(ends[ends > memory].min(initial=len(node.stages)), len(node.stages))) - memory

    def _has_age(self, index: int, memory: int) -> bool:
        stages = self._net.nodes[index].stages
        if memory >= len(stages) or stages[memory] == NEVER:
            return False
        return stages[memory].family != "exponential" or self._phases(index, memory) > 1

    def _can_age(self, index: int) -> bool:
        return self._has_age(index, 0)

    def _cell(self, index: int, down: bool, memory: int, age: float) -> Cell:
        node = self._net.nodes[index]
        if fixed_period(node):
            return Cell(down, memory, self._waited)
        if not age or not self._has_age(index, memory) or (down and node.kind == NodeKind.EVENT):
            return Cell(down, memory)
        is_erlang = node.stages[memory].family == "exponential"
        return Cell(down, memory, age, self._phases(index, memory) if is_erlang else 1)

    def _cells(self, player: Player, members: Sequence[int]) -> tuple[Cell, ...]:
        (down, _, memory), ages = player.states, player.ages
        return tuple(self._cell(i, bool(down[i, 0]), int(memory[i, 0]), ages.get(i, 0)) for i in members)

    def _static_nodes(self, player: Player) -> Iterator[tuple[int, Node]]:
        """The events and coins that have changed, if only static logic reads them. The gates follow."""
        net, (down, _, memory) = self._net, player.states
        events, coins = net.of_kind(NodeKind.EVENT), net.of_kind(NodeKind.COIN)
        for index, cell in zip(events, self._cells(player, events), strict=True):
            node = net.nodes[index]
            if index in self._named:
                yield index, node._replace(number=0.0, start=_start([cell]))
                continue
            if node.number > 0.5:  # it was played as failed, but it may have been ageing
                over = (
                    node.stages and is_fixed(node.stages[0]) and node.stages[0].arguments[0] <= self._waited
                )
                cell = Cell(True) if over else self._cell(index, False, 0, self._waited)
            if cell != _NEW:
                yield index, node._replace(start=_start([cell]))
        if coins and not isinstance(new := self._played({}, steps=False), str):
            for index in coins:
                if memory[index, 0] and (index in self._named or not new.states.memory[index, 0]):
                    yield index, net.nodes[index]._replace(number=float(down[index, 0]))

    def _module_nodes(self, members: list[int], group: int, likeliest: Player) -> Iterator[tuple[int, Node]]:
        cases: dict[tuple[Cell, ...], float] = defaultdict(float)
        inert = set(filter(self._is_inert, members))
        for coins, chance in self._unknown_coins(members, inert).items():
            # The steps have happened, so the coins did not fall in a way that forbids one.
            if not isinstance(player := self._played(dict(coins)) if coins else likeliest, str):
                cases[self._cells(player, members)] += chance
        chances = tuple(chance / sum(cases.values()) for chance in cases.values())
        for index, cells in zip(members, zip(*cases, strict=True), strict=True):
            if index in inert:
                continue
            node = self._net.nodes[index]
            start = _start(cells) if len(set(cells)) == 1 else Start(cells, chances, group)
            yield (
                index,
                node._replace(number=0.0 if node.kind == NodeKind.EVENT else node.number, start=start),
            )

    def _is_inert(self, index: int) -> bool:
        """Whether it is a coin that only sets the speed of memoryless clocks. It can be tossed afterwards."""
        net = self._net
        if not net.nodes[index].never_wears or net.nodes[index].links or index in self._named:
            return False
        return all(
            (node := net.nodes[reader]).kind == NodeKind.EVENT
            and all(link.role == Role.SPEED for link in node.links if link.target == index)
            and not any(self._has_age(reader, stage) for stage in range(len(node.stages)))
            for reader in net.readers[index]
        )

    def _unknown_coins(
        self, members: list[int], inert: set[int]
    ) -> dict[tuple[tuple[int, float], ...], float]:
        """Each way in which the module's coins can fall at time 0, with its chance."""
        part, new = self._net.part(members, self._budget)
        nodes, unknown = list(part.nodes), []
        for index, number in new.items():
            node = nodes[number]
            if node.kind in (NodeKind.EVENT, NodeKind.COIN) and 0 < node.number < 1:
                if index in self._named or index in inert:
                    nodes[number] = node._replace(number=float(node.number > 0.5))
                else:
                    unknown.append(index)
        if not unknown:
            return {(): 1.0}
        events = [index for index in unknown if nodes[new[index]].kind == NodeKind.EVENT]
        self._require_few(events, 2 ** len(events))
        first = Stepper(Net(tuple(nodes), part.names)).first(self._budget)
        self._require_few(unknown, first.states.size)
        ways: dict[tuple[tuple[int, float], ...], float] = defaultdict(float)
        for down, memory, chance in zip(
            first.states.down.T, first.states.memory.T, first.chance, strict=True
        ):
            sides = [(index, float(down[new[index]])) for index in events]
            tossed = (index for index in unknown if index not in events and memory[new[index]])
            ways[(*sides, *((index, float(memory[new[index]] == HEADS)) for index in tossed))] += float(
                chance
            )
        return ways

    def _require_few(self, coins: list[int], ways: int) -> None:
        if ways > 2**_MOST_COINS:
            names = tuple(dict.fromkeys(owner_of(self._net.names[index]) for index in coins))
            why = f"the given steps touch a part in which {listed(names, most=4)} may have failed unseen"
            advice = f"at most {_MOST_COINS} may be unknown, so `fail` or `expect` the others"
            raise TooLarge(f"{why}; {advice}", names)


def _start(cells: Sequence[Cell]) -> Start | None:
    return None if cells[0] == _NEW else Start((cells[0],))
