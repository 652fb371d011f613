"""Nodes and nets.

Everything that has a state is a node, and every influence is an input or a link. So a part of a net, a
copy of one and a symmetry of one are all just a renumbering.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property
from typing import NamedTuple

from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Distribution


class NodeKind(IntEnum):
    EVENT = auto()  # wears through its `stages`; `number` is the chance that it is failed at the start
    HOLD = auto()  # is down while a trigger was, one wave earlier; `number` is a `Grip`
    COIN = auto()  # is down while its input is, if the toss with chance `number` said so
    AND = auto()
    OR = auto()
    VOTE = auto()  # at least `number` inputs
    XOR = auto()
    NOT = auto()
    LEVEL = auto()  # its event has worn through `number` stages
    PAND = auto()  # these three have two inputs; `number` says whether a tie fails the gate
    POR = auto()
    SAND = auto()
    EVER = auto()  # its input has been down at the end of some wave
    LATCH = auto()  # goes down with its first input, and comes back with its second
    DELAY = auto()  # follows its input down at rate `number`
    SPARE = auto()
    POOL = auto()  # joins the spare gates that share its input
    IN_USE = auto()  # one of its users uses the input in question
    SEQ = auto()
    MUTEX = auto()
    # A recovery automaton. Its inputs are the events that its guards mention; or if `number` is set, their
    # reports, and then for each whether it would be reported again.
    CONTROLLER = auto()
    REPORT = auto()  # follows its first input: at once while its second is down, else after its one stage
    TIMER = auto()  # runs through its `stages` over and over, and is down for the one wave of each tick
    JOB = auto()  # starts when an input goes down, is down while it runs through its `stages`, then acts
    FUSE = auto()  # runs through its `stages` while its input is down, then acts; `number`: to fail an event
    TICKET = auto()  # its input asks for repair; it is down while that has a crew
    PRIORITY_BOX = auto()  # these three share `number` crews among the tickets that are their users
    FCFS_BOX = auto()
    RANDOM_BOX = auto()


class Grip(IntEnum):
    FOLLOWS = 0  # lets go when the triggers recover
    BREAKS = 1  # never lets go
    ONCE = 2  # never lets go, but does not try again if a restriction blocks it
    PULSE = 3  # lets go, and does not try again either
    LAST = 4  # follows, but only when no other hold is about to change


# The memory of a hold whose failure a restriction forbids: a `seq`, or a `mutex`.
HELD_BACK, EXCLUDED = 1, 2


class Role(IntEnum):
    TRIGGER = auto()
    SPEED = auto()  # label: the factors on the clock while the target is up, and while it is down
    BOOST = auto()  # label: what the target adds to one common factor while it is down
    BLOCKER = auto()  # a restriction that may forbid this node's failure
    POOL = auto()  # label: the slot of the shared input
    USER = auto()  # label: the slot at that spare gate
    CONTROL = auto()  # label: turn, slot (negative to free it), then the transitions that say so
    RESET = auto()  # label: when the target acts, wear levels from the first to the second go to the third


_SAME_WAVE = (Role.POOL, Role.USER, Role.CONTROL, Role.RESET)


class Link(NamedTuple):
    role: Role
    target: int
    label: tuple[float, ...] = ()


class Move(NamedTuple):
    source: int
    target: int
    guard: tuple[
        tuple[int, bool], ...
    ]  # the place of each input that changes, and whether it fails; or a timeout


COHERENT = (NodeKind.AND, NodeKind.OR, NodeKind.VOTE)
STATIC = frozenset((*COHERENT, NodeKind.XOR, NodeKind.NOT))
UNORDERED = STATIC | {NodeKind.MUTEX, NodeKind.SAND, NodeKind.JOB}
BOXES = (NodeKind.PRIORITY_BOX, NodeKind.FCFS_BOX, NodeKind.RANDOM_BOX)
UPKEEP = (NodeKind.TIMER, NodeKind.JOB, NodeKind.FUSE, NodeKind.TICKET, *BOXES)


class Node(NamedTuple):
    kind: NodeKind
    inputs: tuple[int, ...] = ()
    links: tuple[Link, ...] = ()
    number: float = 0
    stages: tuple[Distribution, ...] = ()
    moves: tuple[Move, ...] = ()
    steady: bool = True  # once down, it stays down

    @property
    def reads(self) -> tuple[int, ...]:
        return (*self.inputs, *[link.target for link in self.links]) if self.links else self.inputs

    @property
    def same_wave(self) -> tuple[int, ...]:
        """What can change it without a further wave."""
        return (*self.inputs, *[link.target for link in self.links if link.role in _SAME_WAVE])

    @property
    def listens(self) -> bool:
        """Whether it is an automaton that reads reports."""
        return self.kind == NodeKind.CONTROLLER and bool(self.number)

    @property
    def rates(self) -> tuple[float, ...] | None:
        """The rate of each stage, if all are exponential."""
        if any(stage.family != "exponential" for stage in self.stages):
            return None
        return tuple([stage.arguments[0] for stage in self.stages])

    @property
    def threshold(self) -> int:
        """How many inputs an OR, a vote, or a gate that needs them all must have down. Order is left out."""
        return (
            1
            if self.kind == NodeKind.OR
            else int(self.number)
            if self.kind == NodeKind.VOTE
            else len(self.inputs)
        )

    @property
    def bits(self) -> float:
        """The logarithm of the number of states that it adds to a chain, if nothing is forgotten.

        The memory of a gate is left out, since it mostly follows from the events.
        """
        if self.kind == NodeKind.EVENT and self.rates in ((), (0,)):
            return float(0 < self.number < 1)
        if self.kind in (
            NodeKind.EVENT,
            NodeKind.COIN,
            NodeKind.DELAY,
            NodeKind.TIMER,
            NodeKind.JOB,
            NodeKind.REPORT,
        ):
            return math.log2(1 + max(len(self.stages), 1))
        return math.log2(max(len(self.stages), 1))

    def linked(self, role: Role) -> list[Link]:
        return [link for link in self.links if link.role == role]

    def renumbered(self, new: Mapping[int, int] | Sequence[int]) -> "Node":
        if not self.inputs and not self.links:
            return self
        inputs = [new[each] for each in self.inputs]
        links = sorted([Link(role, new[target], label) for role, target, label in self.links])
        return Node(self.kind, tuple(inputs), tuple(links), *self[3:])


@dataclass(frozen=True, eq=False)
class Net:
    """Nodes come after their inputs, and spare gates in the order in which they choose."""

    nodes: tuple[Node, ...]
    names: tuple[str, ...]  # the element that each node belongs to

    @cached_property
    def reads(self) -> list[tuple[int, ...]]:
        return [node.reads for node in self.nodes]

    @cached_property
    def readers(self) -> list[list[int]]:
        found: list[list[int]] = [[] for _ in self.nodes]
        for reader, targets in enumerate(self.reads):
            for target in targets:
                found[target].append(reader)
        return found

    def cone(self, roots: Iterable[int]) -> set[int]:
        """All that can influence the roots."""
        return reachable(roots, self.reads.__getitem__)

    def of_kind(self, *kinds: NodeKind) -> list[int]:
        return [index for index, node in enumerate(self.nodes) if node.kind in kinds]

    def part(self, members: Iterable[int], budget: Budget = UNLIMITED) -> tuple["Net", dict[int, int]]:
        """The net of a set of nodes that reads nothing outside itself, and their new numbers."""
        new = {old: index for index, old in enumerate(sorted(members))}
        nodes = tuple([self.nodes[old].renumbered(new) for old in budget.paced(new, "setting up the tree")])
        return Net(nodes, tuple([self.names[old] for old in new])), new

    def ahead_of_failure(self, root: int) -> tuple["Net", int]:
        """A net that is the same up to the root's first failure, in which ORs hide less from each other.

        What brings the root down for good leaves the ORs on its way, and joins a new root. So an automaton
        that listens to one of those ORs no longer ties it into its cluster.
        """
        nodes = list(self.nodes)

        def is_open(index: int) -> bool:
            return nodes[index].kind == NodeKind.OR and not nodes[index].steady

        below = reachable([root], lambda index: nodes[index].inputs if is_open(index) else ())
        fatal = sorted(index for index in below if nodes[index].steady)
        restricted = reachable(self.of_kind(NodeKind.SEQ, NodeKind.MUTEX), lambda index: nodes[index].inputs)
        if not is_open(root) or not fatal or any(map(is_open, below & restricted)):
            return self, root
        for index in filter(is_open, below):
            inputs = tuple(each for each in nodes[index].inputs if not nodes[each].steady)
            nodes[index] = nodes[index]._replace(inputs=inputs)
        nodes.append(Node(NodeKind.OR, (*fatal, root), steady=False))
        return Net(tuple(nodes), (*self.names, self.names[root])), len(nodes) - 1

    def with_ever(self, root: int) -> tuple["Net", int]:
        """Adds a node that is down from the root's first failure on.

        An OR has ever been down if one of its inputs has, which leaves independent inputs independent.
        """
        if self.nodes[root].steady:
            return self, root

        def unsteady_or(index: int) -> bool:
            return self.nodes[index].kind == NodeKind.OR and not self.nodes[index].steady

        nodes, inputs = list(self.nodes), []
        for index in sorted(reachable([root], lambda i: self.nodes[i].inputs if unsteady_or(i) else ())):
            if self.nodes[index].steady:
                inputs.append(index)
            elif not unsteady_or(index):
                inputs.append(len(nodes))
                nodes.append(Node(NodeKind.EVER, (index,)))
        nodes.append(Node(NodeKind.OR, tuple(inputs)))
        names = self.names + (self.names[root],) * (len(nodes) - len(self.nodes))
        return Net(tuple(nodes), names), len(nodes) - 1
