"""Divides a net into independent dynamic modules, which need a CTMC, and the static logic above them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence, Set
from typing import NamedTuple

from faultlens_analysis.core.budget import UNLIMITED, Budget
from faultlens_analysis.distributions.laws import is_fixed
from faultlens_analysis.modular.competing_modes import contests_in
from faultlens_analysis.net.lives import remaining_life
from faultlens_analysis.net.nodes import BOXES, COHERENT, STATIC, HoldMode, Net, Node, NodeKind, Role
from faultlens_analysis.semantics.clocks import fixed_period
from faultlens_language.base.graphs import Groups, components, reachable
from faultlens_language.model.elements import owner_of

_DOING = "dividing the tree into independent parts"
_ASSOCIATIVE = (NodeKind.AND, NodeKind.OR)
_ORDERING = (NodeKind.PAND, NodeKind.POR, NodeKind.SAND, NodeKind.SEQ, NodeKind.MUTEX)
_TYING = (NodeKind.SPARE, NodeKind.TIMER, NodeKind.STOCK, *_ORDERING, *BOXES)


class DynamicModule(NamedTuple):
    """A dynamic module, as a net of its own."""

    net: Net
    outputs: tuple[int, ...]
    places: tuple[int, ...]  # the number of each output in the static logic
    members: tuple[int, ...] = ()  # the number of each node in the whole net, or a higher one if it is new

    @property
    def ticks(self) -> bool:
        """Whether it has a timer with a fixed period."""
        return any(map(fixed_period, self.net.nodes))

    @property
    def events(self) -> int:
        return len(self.net.of_kind(NodeKind.EVENT))

    @property
    def tied_by(self) -> tuple[str, ...]:
        """The elements that make its events depend on each other, or else its outputs."""
        ties = self.net.of_kind(*_TYING) or self.outputs
        return tuple(dict.fromkeys(owner_of(self.net.names[index]) for index in ties))


class Split(NamedTuple):
    """A tree as static logic over independent dynamic modules, the `dynamic`."""

    # Gates, events, holds and coins. No dynamic gate sees these, so a hold is just an OR of its triggers.
    static: dict[int, Node]
    dynamic: list[DynamicModule]
    roots: tuple[int, ...]
    names: tuple[str, ...] = ()  # of the static nodes, by number
    competing_modes: tuple[tuple[int, ...], ...] = ()  # competing modes: of each group, only the first occurs

    @property
    def coherent(self) -> bool:
        return all(node.kind in COHERENT or node.kind not in STATIC for node in self.static.values())


def _needs_ctmc(net: Net, node: Node) -> bool:
    """Whether the node depends on when things happen, and not only on what has happened."""
    if node.kind in STATIC:
        return False
    if node.kind == NodeKind.EVENT:
        return bool(node.links) or remaining_life(node) is None
    if node.start:
        return True
    if node.kind == NodeKind.HOLD and node.number == HoldMode.FOLLOWS:
        return bool(node.linked(Role.BLOCKER))
    if node.kind in (NodeKind.HOLD, NodeKind.COIN):
        return bool(node.linked(Role.BLOCKER)) or not all(net.nodes[each].irreversible for each in node.reads)
    return True


def modules_of(
    net: Net,
    cone: Collection[int],
    competing: bool = True,
    budget: Budget = UNLIMITED,
    shared: Set[int] = frozenset(),
) -> dict[int, int]:
    """For each node in a dynamic module, that module's leading node. See `split` for `competing`.

    The `shared` nodes are in no module, and join none.
    """
    seeds = [index for index in budget.paced(cone, _DOING) if _needs_ctmc(net, net.nodes[index])]
    if competing and (competing_modes := contests_in(net, seeds)):
        solved = set(competing_modes).union(*competing_modes.values())
        seeds = [index for index in seeds if index not in solved]
    # A loop of dependencies that can recover has a memory: it may keep itself down.
    recovering = [
        index
        for index in cone
        if net.nodes[index].kind == NodeKind.HOLD and not net.nodes[index].irreversible
    ]
    for loop in components(
        recovering, lambda index: () if net.nodes[index].irreversible else net.reads[index]
    ):
        seeds += loop if len(loop) > 1 else ()
    inside = net.cone(seeds).difference(shared)
    groups = Groups[int]()
    first_of_group: dict[int, int] = {}
    for index in budget.paced(inside, _DOING):
        if (start := net.nodes[index].start) and start.group:
            groups.join(first_of_group.setdefault(start.group, index), index)
        for target in net.reads[index]:
            if target not in shared:
                groups.join(target, index)
    return {index: groups.leader(index) for index in inside}


def _schedules(net: Net, cone: Collection[int], roots: Sequence[int]) -> set[int]:
    """The fixed timers, and the jobs of fixed length that only those start. Nothing in them is random."""
    timers = {index for index in cone if fixed_period(net.nodes[index])}
    jobs = {
        index
        for timer in timers
        for index in net.readers[timer]
        if index in cone
        and (node := net.nodes[index]).kind == NodeKind.JOB
        and not node.links
        and timers.issuperset(node.inputs)
        and all(map(is_fixed, node.stages))
    }
    return set() if (timers | jobs).intersection(roots) else timers | jobs


def whole(net: Net, root: int, budget: Budget = UNLIMITED) -> Split:
    """All that can influence the root, as one module."""
    module, new = net.part(net.cone([root]), budget)
    return Split({}, [DynamicModule(module, (new[root],), (root,), tuple(new))], (root,))


def with_life(tree: Split, event: int, other: Node) -> Split | None:
    """The tree in which the event has the life of the other node. None if it must be split again."""
    if event in tree.static:
        node = tree.static[event]._replace(stages=other.stages, number=other.number)
        if remaining_life(node) is None or any(event in modes for modes in tree.competing_modes):
            return None
        return tree._replace(static={**tree.static, event: node})
    dynamic = [
        piece._replace(net=piece.net.with_life(piece.members.index(event), other))
        if event in piece.members
        else piece
        for piece in tree.dynamic
    ]
    return tree._replace(dynamic=dynamic)


def side_by_side(trees: Sequence[Split]) -> Split:
    """Independent trees as one, with the roots of each in turn. The static nodes lose their names."""
    static, dynamic, roots, modes, first = dict[int, Node](), [], list[int](), [], 0
    for tree in trees:
        size = 1 + max([*tree.static, *(place for piece in tree.dynamic for place in piece.places)])
        new = range(first, first := first + size)
        static.update((new[index], node.renumbered(new)) for index, node in tree.static.items())
        dynamic += [piece._replace(places=tuple([new[i] for i in piece.places])) for piece in tree.dynamic]
        roots += [new[root] for root in tree.roots]
        modes += [tuple([new[index] for index in events]) for events in tree.competing_modes]
    return Split(static, dynamic, tuple(roots), (), tuple(modes))


def split(
    net: Net,
    roots: Sequence[int],
    ever: bool = False,
    competing: bool = True,
    budget: Budget = UNLIMITED,
    apart: bool = False,
) -> Split:
    """The static logic and the dynamic modules below the roots.

    With `ever`, an output that reaches the one root through ORs alone stays failed once it has failed.
    With `competing`, the modes of a component are part of the static logic unless a dynamic gate sees one.
    With `apart`, a fixed timer ties nothing together: each module that it acts on gets a copy of it.
    """
    splitter = _Splitter(net, roots, competing, budget, apart)
    if len(roots) == 1:
        splitter.absorb()
    return splitter.finish(ever)


class _Splitter:
    """Does the work of `split`. `home` maps each node in a dynamic module to that module's leading node."""

    def __init__(self, net: Net, roots: Sequence[int], competing: bool, budget: Budget, apart: bool) -> None:
        self.net, self.roots, self._budget = net, tuple(roots), budget
        cone = net.cone(roots)
        self._shared = _schedules(net, cone, roots) if apart else set()
        self.home = modules_of(net, cone, competing, budget, self._shared)
        cone -= self._shared
        self.static = {index: net.nodes[index] for index in sorted(cone) if index not in self.home}
        self.competing_modes = [
            self.static.pop(i).inputs for i in net.of_kind(NodeKind.MUTEX) if i in self.static
        ]
        for events in self.competing_modes:
            self.static.update((index, net.nodes[index]._replace(links=())) for index in events)
        self.changed: dict[int, tuple[Node, str]] = {}
        self.fresh = len(net.nodes)

    def _node(self, index: int) -> tuple[Node, str]:
        return self.changed.get(index) or (self.net.nodes[index], self.net.names[index])

    def _add(self, node: Node, leader: int) -> int:
        self.changed[self.fresh], self.home[self.fresh] = (node, self.net.names[leader]), leader
        self.fresh += 1
        return self.fresh - 1

    def absorb(self) -> None:
        """Moves gates into a module where that merges its outputs, so that more states become don't-care."""
        static, home = self.static, self.home
        uses = Counter(target for node in static.values() for target in node.reads)
        outputs = Counter(home[index] for index in uses if index in home)
        crowded = {leader for leader, count in outputs.items() if count > 1}
        for index, node in self._budget.paced(list(static.items()), _DOING) if crowded else ():
            if node.kind not in STATIC:
                continue
            if node.kind in _ASSOCIATIVE:
                node = self._lifted(node, [each for each in node.inputs if uses[each] == 1], crowded)
            members = defaultdict(list)
            for each in node.inputs:
                members[home.get(each)].append(each)
            if len(members) == 1 and (only := next(iter(members))) in crowded and max(node.inputs) < index:
                assert only is not None
                self.changed[index], home[index] = (node, self.net.names[index]), only
                del static[index]
            elif node.kind in _ASSOCIATIVE:
                inputs = []
                for leader, group in members.items():
                    if leader is not None and len(group) > 1:
                        irreversible = all(self._node(each)[0].irreversible for each in group)
                        group = [self._add(Node(node.kind, tuple(group), irreversible=irreversible), leader)]
                    inputs += group
                static[index] = node._replace(inputs=tuple(inputs))

    def _lifted(self, node: Node, private: list[int], crowded: set[int]) -> Node:
        """The node, with the module outputs moved up from its unshared inputs of the same kind."""
        lifted: list[int] = []
        for each in private:
            below = self.static.get(each)
            if below is not None and below.kind == node.kind:
                stay = tuple(i for i in below.inputs if self.home.get(i) not in crowded)
                if len(stay) < len(below.inputs) <= 100:
                    lifted += [i for i in below.inputs if self.home.get(i) in crowded]
                    self.static[each] = below._replace(inputs=stay)
        return node._replace(inputs=(*node.inputs, *lifted)) if lifted else node

    def finish(self, ever: bool) -> Split:
        static, home = self.static, self.home
        read = {target for node in self._budget.paced(static.values(), _DOING) for target in node.reads}
        places = sorted(index for index in read.union(self.roots) if index in home)
        output = {index: index for index in places}
        if ever:
            others = [index for index, node in static.items() if node.kind != NodeKind.OR]
            guarded = reachable(others, lambda index: static[index].reads if index in static else ())
            for index in places:
                if index not in guarded and not self._node(index)[0].irreversible:
                    output[index] = self._add(Node(NodeKind.EVER, (index,)), home[index])
        members, exits = defaultdict(list), defaultdict(list)
        for index in sorted(home):
            members[home[index]].append(index)
        for index in places:
            exits[home[index]].append(index)
        dynamic = []
        for leader, own in self._budget.paced(exits.items(), _DOING):
            if self._shared:
                copied = (
                    i for each in members[leader] for i in self._node(each)[0].reads if i in self._shared
                )
                members[leader] = sorted(self.net.cone(copied).union(members[leader]))
            new = {old: number for number, old in enumerate(members[leader])}
            nodes, names = zip(*map(self._node, new), strict=True)
            net = Net(tuple([node.renumbered(new) for node in self._budget.paced(nodes, _DOING)]), names)
            dynamic.append(
                DynamicModule(net, tuple([new[output[index]] for index in own]), tuple(own), tuple(new))
            )
        # A mode's formula names those before it, so the modes that no gate reads go last.
        read.update(self.roots)
        competing_modes = tuple(
            tuple(sorted(each, key=lambda index: index not in read)) for each in self.competing_modes
        )
        return Split(static, dynamic, self.roots, self.net.names, competing_modes)
