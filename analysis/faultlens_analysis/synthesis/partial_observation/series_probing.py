"""An automaton that finds out which of many spare gates in series has failed, from the top's report alone.

It gives the gates their spares one after the other until the top event is reported repaired. The last of
them needs its spare. Freeing and claiming that spare forces a report at will, so the automaton can test each
earlier gate in turn, and takes back every spare that is not needed. All this happens within one wave. So each
wave ends as under the default rule, although the automaton does not remember which gates have failed.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Result
from faultlens_analysis.net.translation import translate
from faultlens_analysis.synthesis.naming import unused
from faultlens_analysis.synthesis.objectives import SOLVED
from faultlens_analysis.synthesis.partial_observation.heuristic_policies import claim_leftmost, free_spares
from faultlens_analysis.synthesis.partial_observation.modules import (
    is_monotone,
    prompt_reports,
    spare_gates,
    without_claims,
)
from faultlens_analysis.synthesis.policy_evaluation import PolicyEvaluator
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Action, Automaton, Change, Gate, Model, Transition
from faultlens_language.model.gates import GateKind
from faultlens_language.model.names import listed, spell

_MOST_GATES = 40  # n gates need about 1.5 n² transitions


class SeriesProbing(NamedTuple):
    """Until the first failure, the tree runs as if only the gates of `series` had the default rule."""

    automaton: Automaton
    series: tuple[str, ...]
    others: tuple[str, ...]  # they claim only if no gate of the series helps
    reasons: tuple[str, ...]

    def result(self, evaluator: PolicyEvaluator, bound: float, budget: Budget) -> Result | None:
        """Its MTTF, if that is close to the upper bound.

        Its many rounds are slow to simulate, so this solves the rule that it reproduces. The claims of the
        other gates can only add to that.
        """
        idle = (Automaton("", self.others, "start", ()),) if self.others else ()
        try:
            found = evaluator.evaluate(idle, budget, Options("exact")).result
        except NoAnswer:
            return None
        if not evaluator.objective.reaches(found.low, bound, SOLVED):
            return None
        found = replace(found, method="from the default rule, which the automaton reproduces by probing")
        if self.others and not evaluator.objective.reaches(found.low, bound):
            return replace(found, high=bound, kind="bounds")
        return found


def series_probing(model: Model) -> SeriesProbing | None:
    """The automaton, if the top is reported at once, nothing is repaired, and several gates are in series."""
    if model.top not in prompt_reports(model) or not 2 <= len(series := _series(model)) <= _MOST_GATES:
        return None
    others = [gate for gate in spare_gates(model) if gate.inputs[1:] and gate not in series]
    names, rest = (tuple(gate.name for gate in gates) for gates in (series, others))
    top = spell(model.top)
    reasons = [
        f"When {top} is reported, any of {listed(names)} may have failed. It gives them their spares "
        f"one by one until {top} is reported repaired, and then takes back each spare that was not needed, "
        "so that it stays dormant. All this takes no time, so these gates end up as if each were watched."
    ]
    if others:
        reasons.append(
            f"It leaves the spares of {listed(rest)} unclaimed on purpose, until none of those claims helps."
        )
    automaton = Automaton("", (*names, *rest), "start", _transitions(model.top, series, others))
    return SeriesProbing(automaton, names, rest, tuple(reasons))


def _series(model: Model) -> list[Gate]:
    """The spare gates whose failure fails the top through ORs, and whose inputs are theirs alone."""
    translation = translate(without_claims(model))
    net, seen, own = translation.net, translation.seen, translation.own
    if not is_monotone(net, translation.root(model.top)):
        return []

    def inputs(name: str) -> tuple[str, ...]:
        gate = model.elements[name]
        return gate.inputs if isinstance(gate, Gate) and gate.kind is GateKind.OR else ()

    fatal, gates = reachable([model.top], inputs), spare_gates(model)
    users = Counter(name for gate in gates for name in gate.inputs)
    return [
        gate
        for gate in gates
        if gate.name in fatal
        and gate.inputs[1:]
        and seen[gate.name] == own[gate.name]
        and all(users[name] == 1 and net.nodes[seen[name]].irreversible for name in gate.inputs)
    ]


def _transitions(top: str, series: Sequence[Gate], others: Sequence[Gate]) -> tuple[Transition, ...]:
    failed, repaired = (Change(top),), (Change(top, True),)
    steps, taken = list[Transition](), {"start"}

    def state(stem: str) -> str:
        taken.add(name := unused(stem, taken))
        return name

    def claim(gate: Gate) -> tuple[Action, ...]:
        return claim_leftmost([gate])

    source = "start"
    for place, found in enumerate(series):
        tried = state(f"tried_{found.name}")
        steps.append(Transition(source, tried, failed, claim(found)))
        source, up = tried, tried
        needs: list[Gate] = []  # the gate under test in the state `up`, if any
        for gate in reversed(series[:place]):
            paused, testing = (
                state(f"{found.name}_found_{verb}_{gate.name}") for verb in ("before", "testing")
            )
            steps.append(Transition(up, paused, repaired, free_spares([found])))
            steps.append(Transition(paused, testing, failed, free_spares([gate]) + claim(found)))
            steps += [Transition(up, testing, failed, free_spares([gate]) + claim(each)) for each in needs]
            up, needs = testing, [gate]
        steps.append(Transition(up, "start", repaired))
        steps += [Transition(up, "start", failed, claim(each)) for each in needs]
    if others:
        steps.append(Transition(source, "start", failed, claim_leftmost(others)))
    return tuple(steps)
