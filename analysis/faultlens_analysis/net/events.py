"""The nodes of a basic event: its wear, its dormancy and its failure on demand."""

from faultlens_analysis.net.builder import NetBuilder, phases
from faultlens_analysis.net.nodes import HoldMode, Node, NodeKind, Role
from faultlens_language.model.elements import Event, exponential
from faultlens_language.model.names import spell


def add_event(builder: NetBuilder, event: Event) -> None:
    """Fills in the event's node, and adds the nodes of its dormancy and its failure on demand."""
    draft, name, own = builder.draft, event.name, builder.own[event.name]
    stages, permanent = event.stages, 1 - event.self_clearing
    if len(stages) > 1 or stages[0].family != "exponential":
        stages = tuple([phase for stage in stages for phase in phases(stage)])
    if permanent < 1 and stages[-1].family == "exponential":
        stages = (*stages[:-1], exponential(stages[-1].arguments[0] * permanent))
    draft.nodes[own] = Node(NodeKind.EVENT, (), (), event.failed_at_start * permanent, stages)
    lives = (stages[-1], event.dormant_life)
    if permanent < 1 and any(life and life.family != "exponential" for life in lives):
        why = "has res= beside a life that is not exponential, which cannot be analysed"
        builder.obstacles[name] = f"{spell(name)} {why}"
    if name in builder.susceptible and name in builder.resettable:
        draft.link(own, Role.SPEED, builder.susceptible[name], 0, 1)
    if event.dormancy == 1 and not event.dormant_life and not event.demand:
        return
    active = builder.activity.node(name)
    if active is not None and event.dormant_life:
        _add_dormant_life(builder, event, active)
    elif active is not None and event.dormancy != 1 and event.wears:
        draft.link(own, Role.SPEED, active, event.dormancy, 1.0)
    if event.demand:
        cause = draft.add(name, Node(NodeKind.AND)) if active is None else active
        coin = draft.add(name, Node(NodeKind.COIN, (cause,), number=event.demand * permanent))
        builder.add_cause(name, coin, HoldMode.ONCE)


def _add_dormant_life(builder: NetBuilder, event: Event, active: int) -> None:
    draft, name, own = builder.draft, event.name, builder.own[event.name]
    assert event.dormant_life is not None
    active_stages, dormant_stages = draft.nodes[own].stages, phases(event.dormant_life)
    if event.dormant_life.family == "exponential":
        dormant_stages = (exponential(dormant_stages[0].arguments[0] * (1 - event.self_clearing)),)
    if [life.family for life in (*active_stages, *dormant_stages)] == ["exponential"] * 2:
        draft.nodes[own] = draft.nodes[own]._replace(stages=(exponential(1.0),))
        draft.link(own, Role.SPEED, active, dormant_stages[0].arguments[0], active_stages[0].arguments[0])
        return
    # Two clocks take turns, and each starts afresh when its turn comes.
    dormant = draft.add(name, Node(NodeKind.NOT, (draft.add(name, Node(NodeKind.OR, (active, own))),)))
    countdown = draft.add(name, Node(NodeKind.FUSE, (dormant,), number=True, stages=dormant_stages))
    draft.link(own, Role.SPEED, active, 0, 1)
    draft.link(own, Role.RESET, countdown, 0, len(active_stages) - 1, len(active_stages))
    draft.link(own, Role.RESET, draft.add(name, Node(NodeKind.JOB, (active,))), 0, len(active_stages) - 1, 0)
    if name in builder.susceptible:
        draft.link(countdown, Role.SPEED, builder.susceptible[name], 0, 1)
    if (mask := builder.mask(name)) is not None:
        draft.link(countdown, Role.SPEED, mask, 1, 0)
