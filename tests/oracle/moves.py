"""What can come next: the first wave, the wave after a wave, or the wave that a clock starts.

A move is a weight (a probability or a rate) and the states among which a strategy may choose.
"""

import itertools
import math

from faultlens_language.model.gates import GateKind
from oracle.state import Table


def tosses(chances):
    """Every outcome of independent coins that can occur: its probability, and those that came up."""
    sides = [[(p, {key}), (1 - p, set())] for key, p in chances.items()]
    for outcome in itertools.product(*([side for side in both if side[0] > 0] for both in sides)):
        yield math.prod(p for p, _ in outcome), frozenset().union(*(keys for _, keys in outcome))


def first_waves(tree):
    events = tree.events.values()
    before = tree.before_time()
    at_start = {event.name: event.failed_at_start * (1 - event.self_clearing) for event in events}
    return [
        (p * q, admit(tree, before, before._replace(immune=immune), broken, frozenset())[0])
        for p, immune in tosses({event.name: 1 - event.susceptible for event in events})
        for q, broken in tosses(at_start)
    ]


def next_waves(tree, state):
    """The moves of the next wave in this instant. There are none if the tree has settled."""
    if state.judged != state.failed:
        # Only dependencies put the verdict off, and a failure that is repaired in no time still counts.
        alone = state._replace(woken=frozenset())
        if tree.workshop.finish_instant_repairs(state) != state or consequences(tree, alone) == [
            (1, [alone])
        ]:
            return [(1, [state._replace(judged=state.failed)])]
    moves = consequences(tree, state)
    return tree.workshop.hand_out_crews(state) if moves == [(1, [state])] else moves


def consequences(tree, state):
    """What dependencies, demands and repairs that take no time do next.

    What a `mutex` has held back has its turn only when nothing else happens.
    """
    moves = next_wave(tree, state, state.barred)
    return next_wave(tree, state, frozenset()) if state.barred and moves == [(1, [state])] else moves


def next_wave(tree, state, waiting):
    triggered = [each for each in tree.dependencies if each.trigger in state.failed]
    coins = {each.name: state.coins.get(each.name, each.probability) for each in triggered}
    demands = {name: tree.events[name].demand * (1 - tree.events[name].self_clearing) for name in state.woken}
    moves = []
    findings = tosses(tree.workshop.detection_chances(state))
    for (p, firing), (q, demanded), (r, noticed) in itertools.product(
        tosses(coins), tosses(demands), findings
    ):
        hit = [(each, name) for each in triggered if each.name in firing for name in each.dependents]
        held = frozenset(name for each, name in hit if not each.breaks)
        # A trigger breaks each dependent once for each of its failures.
        owed = {(each.name, name) for each, name in hit if each.breaks}
        owed = {pair for pair in owed if pair[0] not in state.coins or pair in state.owed}
        base = tree.workshop.next_wave(state, noticed)._replace(
            coins=Table({name: name in firing for name in coins}), held=state.held & held, woken=frozenset()
        )
        struck, newly_held = {name for _, name in owed if whole(tree, base, name)}, held - state.held
        broken = (struck - waiting) | {name for name in demanded if whole(tree, base, name)}
        ends, excluded = admit(tree, state, base, broken, newly_held - waiting)
        for place, end in enumerate(ends):
            # What is still owed to an event lapses when that is renewed.
            left = frozenset(
                pair for pair in owed if whole(tree, end, pair[1]) and pair[1] not in base.renewed
            )
            wanted = {name for _, name in left} | (held - end.held)
            ends[place] = end._replace(owed=left, barred=frozenset(wanted & (waiting | excluded)))
        moves.append((p * q * r, ends))
    return moves


def whole(tree, state, name):
    return state.wear[name] < len(tree.events[name].stages)


def admit(tree, before, base, broken, held):
    """Events break and dependents go down: all together if they may, else greedily in file order.

    Returns the ends of the wave, and the names that a `mutex` has kept out.
    """

    def changed(names):
        wear = {name: len(tree.events[name].stages) for name in broken & names}
        return base._replace(wear=Table(base.wear | wear), held=base.held | (held & names))

    wanted = broken | held
    if not wanted and (base.held, base.wear) == (before.held, before.wear) and before != tree.before_time():
        # No element changes, so the gates see no wave.
        return [tree.workshop.with_queues(base._replace(renewed=frozenset()))], set()
    if ends := allowed(tree, before, changed(wanted)):
        return ends, set()
    admitted, excluded = set(), set()
    for name in tree.model.elements:
        if name in wanted and allowed(tree, before, changed(admitted | {name})):
            admitted.add(name)
        elif name in wanted:
            tried = tree.wave(before, changed(admitted | {name}))[0]
            excluded |= {name} if tree.breaks_a_restriction(before, tried, only_mutex=True) else set()
    return tree.wave(before, changed(admitted)), excluded


def allowed(tree, before, changed):
    """The ends of the wave, or none if it would break a restriction."""
    ends = tree.wave(before, changed)
    broken = {tree.breaks_a_restriction(before, end) for end in ends}
    if len(broken) > 1:
        raise NotImplementedError("a strategy's choice decides whether a failure may occur")
    return [] if True in broken else ends


def clock_moves(tree, state):
    """The moves out of a settled state, with their rates."""
    ticks = [
        (wear_rate(tree, state, event), state._replace(wear=state.wear.but(name, state.wear[name] + 1)))
        for name, event in tree.events.items()
        if name not in state.failed
    ]
    for name, gate in tree.gates.items():
        if gate.kind is GateKind.DELAY and name not in state.latched and state.failed & set(gate.inputs):
            ticks.append((1 / gate.delay, state._replace(latched=state.latched | {name})))
    moves = [(rate, ends) for rate, changed in ticks if rate > 0 and (ends := allowed(tree, state, changed))]
    unhindered = [*tree.workshop.steps(state), *tree.reports.late(state)]
    return moves + [(rate, tree.wave(state, changed)) for rate, changed in unhindered]


def tick_moves(tree, state, clock):
    return [(1.0, tree.wave(state, tree.workshop.tick(state, clock)))]


def wear_rate(tree, state, event):
    name, step = event.name, state.wear[event.name]
    if event.dormant_life or any(stage.family != "exponential" for stage in event.stages):
        raise NotImplementedError("lives that are not made of exponential steps")
    if name in state.immune:
        return 0.0
    for each in tree.restrictions:
        waits_for = each.inputs[: each.inputs.index(name)] if name in each.inputs else ()
        if not each.exclusive and not state.failed.issuperset(waits_for):
            return 0.0
    rate = event.stages[step].arguments[0]
    if step == len(event.stages) - 1:
        rate *= 1 - event.self_clearing
    if name not in state.active:
        rate *= event.dormancy
    acting = [each for each in tree.rate_dependencies if each.trigger in state.failed]
    acting = [each for each in acting if name in each.dependents]
    rate *= math.prod(each.factor for each in acting if not each.adds)
    return rate * max(0.0, 1 + sum(each.factor - 1 for each in acting if each.adds))
