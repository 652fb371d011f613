"""Writes a policy as recovery automata: one for each set of gates that has to act together."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net, Role
from faultlens_analysis.synthesis.full_observation.choices import Claim
from faultlens_analysis.synthesis.full_observation.extraction import Departure, Extractor
from faultlens_analysis.synthesis.full_observation.mdp import Module, ModuleMDP, explore
from faultlens_analysis.synthesis.full_observation.spare_gates import has_choices
from faultlens_analysis.synthesis.mdp_solver import Policy, Solve, with_contingencies
from faultlens_analysis.synthesis.mealy import (
    MealyMachine,
    bits_of,
    minimise,
    transition_count,
)
from faultlens_analysis.synthesis.naming import spare_of
from faultlens_language.base.graphs import Groups, reachable
from faultlens_language.model.elements import Action, Automaton, Change, Model, Transition

_MOST_STATES = 400_000  # with contingencies


class GroupMachine(NamedTuple):
    """The minimised Mealy machine for one set of gates."""

    gates: list[int]
    machine: MealyMachine


class ModuleStrategy(NamedTuple):
    """A module's automata without names, so that its copies can share them."""

    claims: list[Claim]
    order: list[int]  # in which a transition lists them
    groups: list[GroupMachine]
    departures: dict[int, list[Departure]]
    policy: Policy
    suboptimal: bool

    @property
    def transitions(self) -> int:
        return sum(transition_count(group.machine) for group in self.groups)


class Instance(NamedTuple):
    """One copy of a module, with the strategy that it gets."""

    module: Module
    strategy: ModuleStrategy


class StrategyBuilder:
    """Turns policies of one MDP into strategies that also cover its contingencies."""

    def __init__(self, mdp: ModuleMDP) -> None:
        self._mdp = mdp
        self._with_contingencies: ModuleMDP | None = None

    def build(self, policy: Policy, solve: Solve, budget: Budget) -> ModuleStrategy:
        """`solve` found the policy. It is run again if the module has contingencies."""
        mdp, module = self._mdp, self._mdp.module
        if module.has_contingencies:
            by_default = (policy.chosen == mdp.firsts)[policy.visits[mdp.sources] > 0].all()
            by_default &= policy.best == policy.default
            mdp = self._with_contingencies = self._with_contingencies or explore(
                module, _MOST_STATES, budget, contingencies=True
            )
            policy = with_contingencies(mdp, solve, ends_at_failure=not module.runs_on)
            if by_default:
                policy = policy._replace(chosen=mdp.firsts)
        net, found, groups = module.net, Extractor(mdp, policy, budget).run(), []
        controlled = {gate for gate in module.planned if gate in found.departures or has_choices(net, gate)}
        for gates in _gate_groups(net, controlled):
            claims = sum(1 << bit for bit, (gate, _) in enumerate(mdp.claims) if gate in gates)
            machine = minimise(found.machine, claims | claims << len(mdp.claims), len(net.nodes), budget)
            groups.append(GroupMachine(gates, machine))
        return ModuleStrategy(mdp.claims, found.order, groups, found.departures, policy, found.suboptimal)


def _gate_groups(net: Net, gates: Collection[int]) -> list[list[int]]:
    """The sets of gates that must claim in a fixed order: they share a spare, or lie below each other."""
    groups = Groups[int]()
    for gate in gates:
        below = reachable([gate], lambda index: net.nodes[index].inputs).intersection(gates)
        for other in (*below, *(link.target for link in net.nodes[gate].linked(Role.POOL))):
            groups.join(gate, other)
    found = defaultdict(list)
    for gate in sorted(gates):
        found[groups.leader(gate)].append(gate)
    return list(found.values())


def guard_of(net: Net, events: int) -> tuple[Change, ...]:
    """The guard for a set of failure and repair bits."""
    return tuple(Change(net.names[bit % len(net.nodes)], bit >= len(net.nodes)) for bit in bits_of(events))


def write(model: Model, net: Net, strategy: ModuleStrategy) -> list[Automaton]:
    """The recovery automata for the copy of the module that has this net. `readable` names their states."""
    claims = [Action(net.names[claim[0]], spare_of(model, net, claim)) for claim in strategy.claims]
    actions = claims + [Action(None, spare) for _, spare in claims]
    frees_first = [*range(len(claims), len(actions)), *strategy.order]
    automata = []
    for group in strategy.groups:
        states = ["start", *(f"state_{number + 1}" for number in range(1, len(group.machine)))]
        transitions = [
            Transition(
                states[state],
                states[state if target is None else target],
                guard_of(net, events),
                tuple(dict.fromkeys(actions[bit] for bit in frees_first if needed >> bit & 1)),
            )
            for state, row in enumerate(group.machine)
            for events, (needed, _, target) in row.items()
        ]
        automata.append(
            Automaton("", tuple(net.names[gate] for gate in group.gates), states[0], tuple(transitions))
        )
    return automata
