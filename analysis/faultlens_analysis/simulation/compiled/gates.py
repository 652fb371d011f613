"""The rules of `semantics/wave.py` and `spare_gate.py` for one state, applied where an input has changed.

`s` is the `STATE` record. A node that a wave has changed is `touched`, and keeps its earlier values in `was`
and `old_memory`. The `dirty` gates wait in the order of the net.
"""

from faultlens_analysis.semantics.wave import HEADS, LEFT, RIGHT, TIE
from faultlens_analysis.simulation.compiled import layout as k
from faultlens_analysis.simulation.compiled.layout import NONE, Record, Records


def touch(s: Record, node: Record) -> None:
    if not node.touched:
        node.touched, node.was, node.old_memory = True, node.down, node.memory
        node.next_touched, s.touched = s.touched, node.index


def mark(s: Record, nodes: Records, gate: Record) -> None:
    """Makes the gate dirty."""
    if gate.dirty:
        return
    gate.dirty = True
    if gate.index < s.dirty:
        gate.next_dirty, s.dirty = s.dirty, gate.index
    else:
        before = nodes[s.dirty]
        while before.next_dirty < gate.index:
            before = nodes[before.next_dirty]
        gate.next_dirty, before.next_dirty = before.next_dirty, gate.index


def flip(s: Record, nodes: Records, links: Records, node: Record) -> None:
    """Brings the node down or up, and marks the gates that this may change."""
    touch(s, node)
    node.down = not node.down
    change = 1 if node.down else -1
    for at in range(node.readers, node.watchers):
        gate = nodes[links[at].target]
        gate.count += change
        if gate.rule != k.COUNTER or (gate.count >= gate.needs) != gate.down:
            mark(s, nodes, gate)


def note_memory(s: Record, nodes: Records, links: Records, node: Record) -> None:
    """Announces a change of the node's memory."""
    touch(s, node)
    for at in range(node.watchers, node.effects):
        mark(s, nodes, nodes[links[at].target])


def _in_use(nodes: Records, links: Records, node: Record) -> bool:
    used = False
    for at in range(node.users, node.end):
        used |= nodes[links[at].target].memory == links[at].value
    return used


def _slot(nodes: Records, links: Records, gate: Record) -> int:
    """The spare that a gate with a failed primary uses by the default rule, or 0."""
    if gate.memory and not nodes[links[gate.inputs + gate.memory].target].down:
        return int(gate.memory)
    for at in range(gate.inputs + 1, gate.readers):
        link = links[at]  # its value is the spare's pool
        if not nodes[link.target].down and (
            link.value == NONE or not _in_use(nodes, links, nodes[link.value])
        ):
            return int(at - gate.inputs)
    return 0


def sweep(s: Record, nodes: Records, links: Records) -> None:
    """Brings the dirty gates up to date."""
    released = False
    while s.dirty != NONE:
        gate = nodes[s.dirty]
        s.dirty, gate.dirty = gate.next_dirty, False
        rule, down = gate.rule, gate.count >= gate.needs
        if rule != k.COUNTER:
            was = gate.was if gate.touched else gate.down
            earlier = gate.old_memory if gate.touched else gate.memory
            first, memory = nodes[links[gate.inputs].target], int(gate.memory)
            if rule == k.TICKET:
                down = was and first.down
            elif rule == k.JOB or rule == k.INSTANT_JOB:
                down = was and not gate.ended
                for at in range(gate.inputs, gate.readers):
                    cause = nodes[links[at].target]
                    down |= cause.down & cause.touched & (not cause.was)
            elif rule == k.SPARE:
                memory = _slot(nodes, links, gate) if first.down else 0
                down = first.down and memory == 0
                if gate.releases and gate.memory and not first.down:
                    touch(s, gate)
                    gate.old_memory, released, s.busy = 0, True, True
            elif rule == k.PART:
                down = gate.down and nodes[links[gate.inputs + 1].target].down
            elif rule == k.IN_USE:
                down = _in_use(nodes, links, gate)
            elif rule == k.LEVEL:
                down = first.memory >= gate.needs
            elif rule == k.NOT:
                down = not first.down
            elif rule == k.XOR:
                down = gate.count & 1 == 1
            elif rule == k.EVER:
                down = was or first.down
            elif rule == k.DELAY:
                down = (was or gate.ended) and first.down
            elif rule == k.COIN:
                memory = earlier * first.down
                down = memory == HEADS
            else:
                second = nodes[links[gate.inputs + 1].target].down
                both = first.down & second
                if rule == k.LATCH:
                    down = first.down | (was & second)
                else:
                    memory = int(earlier) if both and earlier else LEFT * first.down + RIGHT * second
                    down = memory == LEFT or (memory == TIE and gate.number != 0)
                    down = memory == TIE if rule == k.SAND else down & (both | (rule == k.POR))
            if memory != gate.memory:
                note_memory(s, nodes, links, gate)
                gate.memory = memory
        if down != gate.down:
            flip(s, nodes, links, gate)
        if released and s.dirty == NONE:  # a gate that chose earlier may take the spare: all choose again
            released = False
            for at in range(s.spares, s.spares_end):
                gate = nodes[links[at].target]
                note_memory(s, nodes, links, gate)
                gate.memory = gate.old_memory
                mark(s, nodes, gate)
