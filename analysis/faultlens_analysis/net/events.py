"""The nodes of a basic event: its wear, its dormancy and its failure on demand."""

from faultlens_analysis.net.assembly import Assembly, phases
from faultlens_analysis.net.nodes import Grip, Node, NodeKind, Role
from faultlens_language.model.elements import Event, exponential
from faultlens_language.model.names import spell


def add_event(assembly: Assembly, event: Event) -> None:
    draft, name, own = assembly.draft, event.name, assembly.own[event.name]
    stages, stays = event.stages, 1 - event.self_clearing
    if len(stages) > 1 or stages[0].family != "exponential":
        stages = tuple([phase for stage in stages for phase in phases(stage)])
    if stays < 1 and stages[-1].family == "exponential":
        stages = (*stages[:-1], exponential(stages[-1].arguments[0] * stays))
    draft.nodes[own] = Node(NodeKind.EVENT, (), (), event.failed_at_start * stays, stages)
    if stays < 1 and any(life and life.family != "exponential" for life in (stages[-1], event.dormant_life)):
        why = "has res= beside a life that is not exponential, which cannot be analysed"
        assembly.obstacles[name] = f"{spell(name)} {why}"
    if name in assembly.flaws and name in assembly.mendable:
        draft.link(own, Role.SPEED, assembly.flaws[name], 0, 1)
    if event.dormancy == 1 and not event.dormant_life and not event.demand:
        return
    active = assembly.activity.node(name)
    if active is not None and event.dormant_life:
        _add_dormant_life(assembly, event, active)
    elif active is not None and event.dormancy != 1 and event.wears:
        draft.link(own, Role.SPEED, active, event.dormancy, 1.0)
    if event.demand:
        cause = draft.add(name, Node(NodeKind.AND)) if active is None else active
        coin = draft.add(name, Node(NodeKind.COIN, (cause,), number=event.demand * stays))
        assembly.bring_down(name, coin, Grip.ONCE)


def _add_dormant_life(assembly: Assembly, event: Event, active: int) -> None:
    draft, name, own = assembly.draft, event.name, assembly.own[event.name]
    assert event.dormant_life is not None
    awake, asleep = draft.nodes[own].stages, phases(event.dormant_life)
    if event.dormant_life.family == "exponential":
        asleep = (exponential(asleep[0].arguments[0] * (1 - event.self_clearing)),)
    if [life.family for life in (*awake, *asleep)] == ["exponential"] * 2:
        draft.nodes[own] = draft.nodes[own]._replace(stages=(exponential(1.0),))
        draft.link(own, Role.SPEED, active, asleep[0].arguments[0], awake[0].arguments[0])
        return
    # Two clocks take turns, and each starts afresh when its turn comes.
    resting = draft.add(name, Node(NodeKind.NOT, (draft.add(name, Node(NodeKind.OR, (active, own))),)))
    fuse = draft.add(name, Node(NodeKind.FUSE, (resting,), number=True, stages=asleep))
    draft.link(own, Role.SPEED, active, 0, 1)
    draft.link(own, Role.RESET, fuse, 0, len(awake) - 1, len(awake))
    draft.link(own, Role.RESET, draft.add(name, Node(NodeKind.JOB, (active,))), 0, len(awake) - 1, 0)
    if name in assembly.flaws:
        draft.link(fuse, Role.SPEED, assembly.flaws[name], 0, 1)
    if (mask := assembly.mask(name)) is not None:
        draft.link(fuse, Role.SPEED, mask, 1, 0)
