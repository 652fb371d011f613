"""Ranks the places for one more observer, by one synthesis for each. The promising ones are tried first."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from faultlens_analysis.analyses.placement.records import (
    Achieved,
    Place,
    Placement,
    beats,
    new_observer,
    statement,
)
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Reason, Strategy
from faultlens_analysis.synthesis.objectives import OBJECTIVES
from faultlens_analysis.synthesis.planner import synthesize
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Dependency, Event, Gate, Model, RateDependency, is_helper
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed
from faultlens_language.model.observation import watchers

# Each synthesis has the same limit, so that no place looks better only because it had more time. The limit
# is at least this share of the whole: a few useful figures are worth more than many poor ones.
_LEAST_SHARE = 1 / 10


def candidates(model: Model) -> list[str]:
    """Each event and gate that can be watched better than it is, the most promising first."""
    elements = model.elements
    gates = {name: each for name, each in elements.items() if isinstance(each, Gate)}
    spares = [gate for gate in gates.values() if gate.kind is GateKind.SPARE]
    awaited = [
        name
        for each in elements.values()
        if isinstance(each, Event)
        for repair in each.repairs
        for name in repair.observations
    ]
    watching = watchers(elements.values())
    if not watching:
        raise BadQuestion("the tree has no observer, so its automata see every failure already")
    if not spares and not awaited:
        raise BadQuestion("nothing acts on reports: the tree has no spare gate, and no repair waits for one")
    parents = defaultdict(list)
    for gate in gates.values():
        for name in gate.inputs:
            parents[name].append(gate.name)
    above = reachable((gate.name for gate in spares), parents.get)
    below = reachable([*above, *awaited], lambda name: gates[name].inputs if name in gates else ())
    ordered = itertools.chain(
        (gate.name for gate in spares),
        awaited,
        (gate.inputs[0] for gate in spares),
        (name for gate in spares for name in gate.inputs[1:]),
        (name for name in gates if name in above),
        (each.trigger for each in elements.values() if isinstance(each, Dependency | RateDependency)),
        (name for name in elements if name in below),
        elements,
    )
    return [
        name
        for name in dict.fromkeys(ordered)
        if isinstance(elements[name], Event | Gate) and not is_helper(name)
        if all(each.rate or each.needs for each in watching.get(name, ()))
    ]


def rank_places(
    model: Model,
    budget: Budget,
    objective: str | None,
    rate: float,
    limit: int,
    options: Options,
    cache: Cache | None = None,
) -> Placement:
    """Ranks the places. The model's automata are ignored: each value is that of a new synthesis."""
    # For an objective that measures the reports themselves, the best place is always the top event.
    allowed = [name for name, each in OBJECTIVES.items() if not each.observed]
    if objective not in (None, *allowed):
        raise BadQuestion(f"places are ranked by {' or '.join(allowed)}, not by {objective!r}")
    if limit < 1:
        raise BadQuestion(f"limit is 1 or more, not {limit}")
    if model.given:
        raise BadQuestion("observers cannot take --given: the recoveries that it compares start from new")
    model, cache, names = replace(model, automata=()), cache or Cache(), candidates(model)
    seconds = budget.left * max(1 / (len(names) + 1), _LEAST_SHARE)
    longest = 0.0

    def attempt(tree: Model, title: str) -> Strategy:
        nonlocal longest
        share, left = budget.share(1, seconds), budget.left
        if tell := budget.progress:
            share.progress = lambda doing: tell(f"{title}: {doing}")
        try:
            return synthesize(tree, share, objective, options, cache)
        finally:
            longest = max(longest, left - budget.left)

    present = attempt(model, "the tree as it is")
    found: dict[str, Achieved] = {}
    refusals: dict[str, NoAnswer] = {}
    for count, name in enumerate(names, 1):
        if budget.left < min(longest, seconds / 2):
            break
        observer = new_observer(model, name, rate)
        watched = replace(model, elements={**model.elements, observer.name: observer})
        try:
            found[name] = _achieved(attempt(watched, f"place {count} of {len(names)}"))
        except NoAnswer as refusal:
            refusals[name] = refusal
    goal, before = present.objective, _achieved(present)
    places = [
        Place(
            name,
            statement(new_observer(model, name, rate), model.unit),
            1 + sum(beats(goal, other, own) for other in found.values()),
            beats(goal, own, before),
            own,
        )
        for name, own in found.items()
    ]
    # Among equals the more promising place stays first, regardless of rounding and sampling error.
    places.sort(key=lambda place: (place.rank, not place.gains))
    unreached = tuple(name for name in names if name not in found)
    remarks = tuple(_remarks(goal, before, places, limit, unreached, refusals))
    reasons: set[Reason] = {"time"} if len(refusals) < len(unreached) else set()
    reasons.update(*(refusal.reasons for refusal in refusals.values()))
    shown = tuple(places[:limit])
    return Placement(
        goal, rate, before, present.fully_observed, shown, len(found), unreached, remarks, frozenset(reasons)
    )


def _achieved(strategy: Strategy) -> Achieved:
    return Achieved(strategy.value, strategy.low, strategy.high, strategy.kind, strategy.optimal)


def _remarks(
    objective: str,
    present: Achieved,
    places: list[Place],
    limit: int,
    unreached: tuple[str, ...],
    refusals: dict[str, NoAnswer],
) -> Iterator[str]:
    if any(
        not one.achieved.kind == other.achieved.kind == "exact"
        and not beats(objective, one.achieved, other.achieved)
        for one, other in itertools.pairwise(places[: limit + 1])
    ):
        yield "Some places are too close for estimates or bounds to tell apart, so their order means nothing."
    if not all(each.optimal for each in (present, *(place.achieved for place in places))):
        yield "Where a recovery is only the best found, a better one could change the gain and the order."
    if left := [name for name in unreached if name not in refusals]:
        yield f"Not reached in the time: {listed(left)}."
    if refusals:
        yield f"No result for {listed(list(refusals))}: {next(iter(refusals.values()))}."
