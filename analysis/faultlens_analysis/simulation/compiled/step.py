"""The step function of `semantics/step.py` for one state: clocks fire, and waves run until it is stable."""

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.net.nodes import HoldMode
from faultlens_analysis.semantics.wave import HEADS, TAILS
from faultlens_analysis.simulation.compiled import layout as k
from faultlens_analysis.simulation.compiled.clocks import enlist, wake
from faultlens_analysis.simulation.compiled.crews import can_supply, requeue, serve, supply
from faultlens_analysis.simulation.compiled.draws import uniform
from faultlens_analysis.simulation.compiled.gates import flip, note_memory, sweep, touch
from faultlens_analysis.simulation.compiled.layout import NONE, Record, Records

_BREAKS, _ONCE, _LAST = int(HoldMode.BREAKS), int(HoldMode.ONCE), int(HoldMode.LAST)


def score_outage(s: Record, link: Record, since: float, until: float, edges: Floats, sums: Floats) -> None:
    """Adds a charge's price for a time down. `edges` has each cell's end, and then the same a little later.

    The link's target is the row of the charge in `sums`, and its value the group that it counts in.
    """
    cell = s.cell
    while link.high and cell >= 0 and edges[s.cells + cell] >= since:
        if s.at_instants:
            span = 1.0 if edges[s.cells + cell] < until else 0.0
        else:
            span = min(until, edges[cell]) - (max(since, edges[cell - 1]) if cell else since)
        amount = link.high * span * s.weight
        if amount > 0:
            sums[(s.run * s.groups + link.value) * s.cells + cell] += amount
            sums[link.target * s.cells + cell] += amount
            link.hits += cell == s.cells - 1 or not s.last_only
        cell -= 1


def _score_failure(s: Record, link: Record, sums: Floats) -> None:
    """Adds a charge's price for a failure. The rows of its causes, one for each node, follow its own."""
    s.busy = True
    if link.low and s.weight and not (s.stops and s.failed):
        amount = link.low * s.weight
        sums[(s.run * s.groups + link.value) * s.cells + s.cell] += amount
        sums[(link.target + (1 + s.due if link.by_cause else 0)) * s.cells + s.cell] += amount
        link.hits += s.cell == s.cells - 1 or not s.last_only
    s.failed = True


def _list_switch(s: Record, nodes: Records, node: Record) -> None:
    if node.switch:
        return
    node.switch = True
    if node.index < s.switches:
        node.next_switch, s.switches = s.switches, node.index
    else:
        before = nodes[s.switches]
        while before.next_switch < node.index:
            before = nodes[before.next_switch]
        node.next_switch, before.next_switch = before.next_switch, node.index


def _commit(s: Record, nodes: Records, links: Records, edges: Floats, sums: Floats) -> None:
    """Ends a wave: passes its changes on to clocks, dependencies, queues, coins and scores."""
    while s.touched != NONE:
        node = nodes[s.touched]
        changed, again = node.down != node.was, node.down & node.ended
        s.touched, node.touched, node.ended = node.next_touched, False, False
        if node.rule == k.HOLD or (node.down and (node.rule == k.TIMER or node.rule == k.INSTANT_JOB)):
            _list_switch(s, nodes, node)
        if not (changed | again | (node.memory != node.old_memory)):
            continue
        s.busy |= node.rule > k.INSTANT_JOB or (node.rule == k.INSTANT_JOB and node.needs)
        enlist(s, node)
        for at in range(node.effects, node.speeds):
            link = links[at]
            role = link.role
            if role == k.CHARGES:
                if changed and node.was:
                    score_outage(s, link, node.since, s.now, edges, sums)
                elif changed | again:
                    _score_failure(s, link, sums)
                continue
            target = nodes[link.target]
            if role == k.WAKES:
                if target.asleep:
                    wake(s, target)
            elif not changed:
                continue
            elif role == k.RETIMES:
                enlist(s, target)
            elif role == k.RESTARTS:
                if not node.down:
                    target.renewed, target.memory = True, 0
                enlist(s, target)
            elif role == k.QUEUES:
                requeue(s, nodes, links, nodes[link.value], target)
                if target.rule == k.PART:
                    _list_switch(s, nodes, nodes[link.value])
            elif role == k.TRIGGERS:
                target.triggers += 1 if node.down else -1
                _list_switch(s, nodes, target)
            elif node.down and not target.memory:
                touch(s, target)
                target.memory = HEADS if uniform(s, target) < target.number else TAILS
                if target.memory == HEADS:
                    flip(s, nodes, links, target)
        if changed:
            node.since = s.now


def _reset(s: Record, nodes: Records, links: Records, by: Record) -> None:
    """Applies the RESET links to a node that acts. The rules for one target all see its level before."""
    last, level = NONE, by.memory
    for at in range(by.resets, by.users):
        link = links[at]
        node = nodes[link.target]
        if link.target != last:
            last, level = link.target, node.memory
        if link.low <= level <= link.high:
            if node.memory != link.value:
                note_memory(s, nodes, links, node)
                node.memory = link.value
            if node.down != (node.rule == k.HOLD or 0 < link.value == node.needs):
                flip(s, nodes, links, node)
            if node.stages and not node.memoryless:
                node.renewed = s.busy = True
                enlist(s, node)


def _advance(s: Record, nodes: Records, links: Records) -> None:
    """Ends the stages of the due clocks. Those that have ended their last and act are listed as switches."""
    at = s.due
    while at != NONE:
        node = nodes[at]
        at, node.fired = node.next_other, True
        enlist(s, node)
        note_memory(s, nodes, links, node)
        node.memory += 1
        if node.memory == node.stages:
            if node.rule != k.FUSE:
                flip(s, nodes, links, node)
            if node.rule != k.EVENT:
                node.memory, node.ended = 0, True
            if node.rule == k.JOB or node.rule == k.FUSE:
                node.flips = s.busy = True
                _list_switch(s, nodes, node)


def _choose_flips(s: Record, nodes: Records, links: Records) -> bool:
    """Decides which of the listed switches change in the next wave. False if none does."""
    at, some, earlier = s.switches, False, False
    while at != NONE:
        node = nodes[at]
        at, node.flips = node.next_switch, node.down
        if node.inputs != node.readers and node.rule == k.HOLD:
            latched = node.down and (node.needs == _BREAKS or node.needs == _ONCE)
            node.flips = (node.triggers > 0) != node.down and not latched
            earlier |= node.flips and node.needs != _LAST
        elif node.rule == k.STOCK:
            node.flips = can_supply(nodes, links, node)
        elif node.rule == k.INSTANT_JOB:  # it waits for so many parts
            node.flips = node.down and node.triggers == node.needs
        some |= node.flips
    at = s.switches
    while at != NONE:
        node = nodes[at]
        at = node.next_switch
        if earlier and node.flips and node.rule == k.HOLD and node.needs == _LAST:
            node.flips = False
            touch(s, node)  # which lists it again
    return some


def _act(s: Record, nodes: Records, links: Records) -> None:
    """Flips the chosen switches and empties their list. Jobs act before dependencies break anything."""
    for late in range(2):
        at = s.switches
        while at != NONE:
            node = nodes[at]
            at, node.switch = node.next_switch, False
            if node.flips and (node.rule == k.HOLD or node.rule == k.STOCK) == late:
                node.flips = False
                if node.rule == k.STOCK:
                    supply(s, nodes, links, node)
                    continue
                if node.rule != k.JOB and node.rule != k.FUSE:
                    flip(s, nodes, links, node)
                    node.ended = node.rule == k.INSTANT_JOB
                if node.down or node.rule != k.HOLD:
                    _reset(s, nodes, links, node)
    s.switches = NONE


def step(s: Record, nodes: Records, links: Records, edges: Floats, sums: Floats) -> bool:
    """Fires the clocks of `s.due`. False if the state does not settle; `s.switches` then lists the cause."""
    s.busy = s.failed = False
    _advance(s, nodes, links)
    last, moving = s.waves + s.most_waves, True
    while s.waves < last:
        s.waves += 1
        if s.switches != NONE:
            _act(s, nodes, links)
        if moving:
            sweep(s, nodes, links)
        elif s.boxes != NONE:
            serve(s, nodes, links)
        else:
            return True
        _commit(s, nodes, links, edges, sums)
        moving = s.switches != NONE and _choose_flips(s, nodes, links)
    return False
