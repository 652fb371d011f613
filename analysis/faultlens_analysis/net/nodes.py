"""The net: a fault tree as a graph of numbered nodes.

Everything that has a state is a node, and every influence is an input or a link. So a subnet, a copy and a
symmetry are all just a renumbering. A node is *down* while it is true: for an event or a gate, failed.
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
    """What a node does. `semantics/wave.py` has the rule of each kind."""

    EVENT = auto()  # a basic event with these `stages`; `number`: its probability of failure at time 0
    HOLD = auto()  # a dependency's effect: follows its triggers one wave later; `number` is a `HoldMode`
    COIN = auto()  # a probabilistic branch: follows its input with probability `number`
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
    IN_USE = auto()  # one of the linked spare gates uses the linked slot
    SEQ = auto()
    MUTEX = auto()
    # A recovery automaton. Its inputs are the events in its guards. If `number` is set, they are those
    # events' reports instead, followed by their `Signal.lasting` nodes.
    CONTROLLER = auto()
    REPORT = auto()  # follows its first input: at once while its second is down, else after its one stage
    # Repeats its `stages`, and is down for one wave at each tick. If its period is fixed, `number` is the
    # time by which its first tick comes later than one period.
    TIMER = auto()
    # A repair job: starts when an input goes down, is down during its `stages`, then acts. Without stages it
    # acts in the next wave, or once the targets of its SPEED links are down.
    JOB = auto()
    FUSE = auto()  # a countdown that runs while its input is down, then acts; `number`: it fails an event
    # A repair request (its first input); it is down while it has a crew. In a pre-emptive box, that input is
    # withdrawn while others outrank it, and a second one, which no rule reads, says that it still waits.
    TICKET = auto()
    PRIORITY_BOX = auto()  # these three share `number` crews among the tickets that are their users
    FCFS_BOX = auto()
    RANDOM_BOX = auto()
    # A claim on a stock, which is down while it has its part. That ends when its second input comes up,
    # or at a RESET. While it has none and its first input is down, it queues: at the end of each wave, its
    # memory becomes its place from 1 on, by wave and then by its USER label. Otherwise its memory is 0.
    PART = auto()
    # Spare parts, one for each ORDER that is up. While one is, the PART in place 1 goes down in the next
    # wave, as a HOLD would, and so does one such ORDER. The stock itself is never down.
    STOCK = auto()


class HoldMode(IntEnum):
    """How a HOLD node follows its triggers."""

    FOLLOWS = 0  # recovers when the triggers do
    BREAKS = 1  # never recovers
    ONCE = 2  # never recovers, and does not try again if a restriction blocks it
    PULSE = 3  # recovers, and does not try again if a restriction blocks it
    LAST = 4  # follows, but only when no other hold is about to change


# The memory of a hold whose failure a restriction forbids: a `seq`, or a `mutex`.
HELD_BACK, EXCLUDED = 1, 2


class Role(IntEnum):
    """What a link's target means to the node that has the link."""

    TRIGGER = auto()
    SPEED = auto()  # label: the factors on the clock while the target is up, and while it is down
    BOOST = auto()  # label: what the target adds to one common factor while it is down
    BLOCKER = auto()  # a restriction that may forbid this node's failure
    POOL = auto()  # label: the slot of the shared input
    USER = auto()  # label: the slot at that spare gate
    CONTROL = auto()  # label: turn, slot (negative to free it), then the transitions that say so
    RESET = auto()  # label (low, high, to): when the target acts, wear levels low to high become `to`
    ORDER = auto()  # of a stock: a JOB without inputs, which is down while a delivery is awaited


_SAME_WAVE = (Role.POOL, Role.USER, Role.CONTROL, Role.RESET)


class Link(NamedTuple):
    role: Role
    target: int
    label: tuple[float, ...] = ()


class Move(NamedTuple):
    """A transition of a recovery automaton."""

    source: int
    target: int
    guard: tuple[tuple[int, bool], ...]  # (input position, whether it fails); empty for a timeout


class Cell(NamedTuple):
    """The state of one node."""

    down: bool = False
    memory: int = 0
    age: float = 0  # how long its clock has run in this stage; for a fixed timer, since it first started
    # The age counts from the first of so many phases of an Erlang time, and which is running is not known.
    phases: int = 1


class Start(NamedTuple):
    """The state in which a node resumes at time 0. It has several cases if it rests on unknown coins."""

    cells: tuple[Cell, ...]
    chances: tuple[float, ...] = (1.0,)
    group: int = 0  # the nodes of one group are in the same case


COHERENT = (NodeKind.AND, NodeKind.OR, NodeKind.VOTE)
STATIC = frozenset((*COHERENT, NodeKind.XOR, NodeKind.NOT))
UNORDERED = STATIC | {NodeKind.MUTEX, NodeKind.SAND, NodeKind.JOB}
BOXES = (NodeKind.PRIORITY_BOX, NodeKind.FCFS_BOX, NodeKind.RANDOM_BOX)
STOCKS = (NodeKind.PART, NodeKind.STOCK)
MAINTENANCE = (NodeKind.TIMER, NodeKind.JOB, NodeKind.FUSE, NodeKind.TICKET, *BOXES, *STOCKS)
_HAS_END_STATE = NodeKind.EVENT, NodeKind.COIN, NodeKind.DELAY, NodeKind.TIMER, NodeKind.JOB, NodeKind.REPORT


class Node(NamedTuple):
    """One node of a net. `NodeKind` says what `number` and `stages` mean for each kind."""

    kind: NodeKind
    inputs: tuple[int, ...] = ()
    links: tuple[Link, ...] = ()
    number: float = 0
    stages: tuple[Distribution, ...] = ()
    moves: tuple[Move, ...] = ()
    irreversible: bool = True  # irreversible: once down, it stays down
    start: Start | None = None  # None if it is new

    @property
    def reads(self) -> tuple[int, ...]:
        return (*self.inputs, *[link.target for link in self.links]) if self.links else self.inputs

    @property
    def same_wave(self) -> tuple[int, ...]:
        """The nodes that can change it without a further wave."""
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
    def age(self) -> float:
        """The age of its clock at time 0, in its oldest case."""
        return max(cell.age for cell in self.start.cells) if self.start else 0

    @property
    def never_wears(self) -> bool:
        """Whether it is an event without a clock."""
        return self.kind == NodeKind.EVENT and self.rates in ((), (0,))

    @property
    def threshold(self) -> int:
        """The number of failed inputs that an OR, a VOTE or a gate over all inputs needs, order aside."""
        if self.kind == NodeKind.VOTE:
            return int(self.number)
        return 1 if self.kind == NodeKind.OR else len(self.inputs)

    @property
    def bits(self) -> float:
        """An estimate of log2 of the factor by which it multiplies the unreduced state space.

        The memory of a gate is left out, since it mostly follows from the events.
        """
        if self.never_wears:
            return float(0 < self.number < 1)
        return math.log2(max(len(self.stages), 1) + (1 if self.kind in _HAS_END_STATE else 0))

    def linked(self, role: Role) -> list[Link]:
        return [link for link in self.links if link.role == role]

    def targets(self, role: Role) -> list[int]:
        return [link.target for link in self.links if link.role == role]

    def renumbered(self, new: Mapping[int, int] | Sequence[int]) -> "Node":
        if not self.inputs and not self.links:
            return self
        inputs = [new[each] for each in self.inputs]
        links = sorted([Link(role, new[target], label) for role, target, label in self.links])
        return Node(self.kind, tuple(inputs), tuple(links), *self[3:])


@dataclass(frozen=True, eq=False)
class Net:
    """A graph of nodes. Each comes after its inputs, and spare gates are in the order in which they claim."""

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

    @cached_property
    def resumes(self) -> bool:
        """Whether some node is not new at time 0."""
        return any(node.start for node in self.nodes)

    def cone(self, roots: Iterable[int]) -> set[int]:
        """The cone of influence: the roots, and all nodes that can affect them."""
        return reachable(roots, self.reads.__getitem__)

    def of_kind(self, *kinds: NodeKind) -> list[int]:
        return [index for index, node in enumerate(self.nodes) if node.kind in kinds]

    def part(self, members: Iterable[int], budget: Budget = UNLIMITED) -> tuple["Net", dict[int, int]]:
        """The subnet of these nodes, which must read no others, and their new numbers."""
        new = {old: index for index, old in enumerate(sorted(members))}
        nodes = tuple([self.nodes[old].renumbered(new) for old in budget.paced(new, "setting up the tree")])
        return Net(nodes, tuple([self.names[old] for old in new])), new

    def with_life(self, event: int, other: Node) -> "Net":
        """The net in which the event has the other node's stages and probability of failure at time 0."""
        nodes = list(self.nodes)
        nodes[event] = nodes[event]._replace(stages=other.stages, number=other.number)
        return Net(tuple(nodes), self.names)

    def ahead_of_failure(self, root: int) -> tuple["Net", int]:
        """A net and root that behave the same up to the root's first failure, but split into more modules.

        Irreversible inputs of the ORs under the root move to a new root. So an automaton that reads one of
        those ORs no longer ties them into its cluster.
        """
        nodes = list(self.nodes)
        below = self._through_reversible_ors(root)
        ors = {index for index in below if _is_reversible_or(nodes[index])}
        fatal = sorted(index for index in below if nodes[index].irreversible)
        restricted = reachable(self.of_kind(NodeKind.SEQ, NodeKind.MUTEX), lambda index: nodes[index].inputs)
        if root not in ors or not fatal or ors & restricted:
            return self, root
        for index in ors:
            inputs = tuple(each for each in nodes[index].inputs if not nodes[each].irreversible)
            nodes[index] = nodes[index]._replace(inputs=inputs)
        nodes.append(Node(NodeKind.OR, (*fatal, root), irreversible=False))
        return Net(tuple(nodes), (*self.names, self.names[root])), len(nodes) - 1

    def with_ever(self, root: int) -> tuple["Net", int]:
        """Adds a node that is down from the root's first failure on.

        An OR has ever been down if one of its inputs has, which leaves independent inputs independent.
        """
        if self.nodes[root].irreversible:
            return self, root
        nodes, inputs = list(self.nodes), []
        for index in sorted(self._through_reversible_ors(root)):
            if self.nodes[index].irreversible:
                inputs.append(index)
            elif not _is_reversible_or(nodes[index]):
                inputs.append(len(nodes))
                nodes.append(Node(NodeKind.EVER, (index,)))
        nodes.append(Node(NodeKind.OR, tuple(inputs)))
        names = self.names + (self.names[root],) * (len(nodes) - len(self.nodes))
        return Net(tuple(nodes), names), len(nodes) - 1

    def _through_reversible_ors(self, root: int) -> set[int]:
        return reachable([root], lambda i: self.nodes[i].inputs if _is_reversible_or(self.nodes[i]) else ())


def _is_reversible_or(node: Node) -> bool:
    return node.kind == NodeKind.OR and not node.irreversible
