"""What a tree's logic allows, whatever its rates: any event may fail at any time, and any repair may end."""

from oracle.chain import only
from oracle.moves import allowed, first_waves, next_waves
from oracle.waves import Tree


def stranded_gates(model):
    """Each controlled gate and free spare, where claiming it would have kept the top event working."""
    tree, found = Tree(model), set()
    queue = [only(ends) for _, ends in first_waves(tree)]
    seen = set(queue)
    for state in queue:
        for end in following(tree, state):
            if model.top in end.failed - state.failed:
                found.update(rescues(tree, state, end))
            if (end := end._replace(bill=0.0)) not in seen:
                seen.add(end)
                queue.append(end)
    return found


def following(tree, state):
    if moves := next_waves(tree, state):
        return [only(ends) for _, ends in moves]
    failures = (
        state._replace(wear=state.wear.but(name, len(event.stages)))
        for name, event in tree.events.items()
        if name not in state.failed
    )
    ends = [end for changed in failures for end in allowed(tree, state, changed)]
    return ends + [only(tree.wave(state, changed)) for _, changed in tree.workshop.steps(state)]


def rescues(tree, before, end):
    events = end._replace(failed=end.failed & tree.events.keys())
    for gate in tree.controlled & end.failed:
        for spare in tree.free_spares(tree.gates[gate], end):
            claimed = events._replace(using=end.using.but(gate, spare))
            if tree.model.top not in only(tree.evaluate(before, claimed, tree.never_claim)).failed:
                yield gate, spare
