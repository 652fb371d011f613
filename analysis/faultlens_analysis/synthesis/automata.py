"""Writes a scheduler as recovery automata: one for each set of gates that has to act together."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Net, Role
from faultlens_analysis.synthesis.choices import has_options
from faultlens_analysis.synthesis.extraction import Departure, Extract, extract
from faultlens_analysis.synthesis.game import Game, explore
from faultlens_analysis.synthesis.mealy import Machine, bits_of, mentioned, minimise
from faultlens_analysis.synthesis.options import Claim
from faultlens_analysis.synthesis.scheduler import Scheduler, Solve, with_contingencies
from faultlens_language.base.graphs import Groups, reachable
from faultlens_language.model.elements import Action, Automaton, Change, Gate, Model, Transition, owner_of

_MOST_FACTS = 3
_MOST_POSITIONS = 400_000  # with contingencies


class Team(NamedTuple):
    gates: list[int]
    machine: Machine
    facts: list[
        tuple[int, int]
    ]  # for each state: the claims in force and the events down, whenever it is there


class Design(NamedTuple):
    """A module's automata, free of names, so that its copies can share them."""

    claims: list[Claim]
    order: list[int]  # in which a transition lists them
    teams: list[Team]
    departures: dict[int, list[Departure]]
    scheduler: Scheduler
    compromised: bool

    @property
    def transitions(self) -> int:
        return sum(len(row) for team in self.teams for row in team.machine)


class Designer:
    """Writes the schedulers of one game as automata that also answer its contingencies."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._wider: Game | None = None

    def design(self, scheduler: Scheduler, solve: Solve, budget: Budget) -> Design:
        """`solve` is what found the scheduler."""
        game, module = self._game, self._game.module
        if module.has_contingencies:
            by_default = (scheduler.chosen == game.firsts)[scheduler.visits[game.sources] > 0].all()
            by_default &= scheduler.best == scheduler.default
            game = self._wider = self._wider or explore(module, _MOST_POSITIONS, budget, contingencies=True)
            scheduler = with_contingencies(game, solve, ends_at_failure=not module.runs_on)
            if by_default:
                scheduler = scheduler._replace(chosen=game.firsts)
        net, found, teams = module.net, extract(game, scheduler, budget), []
        controlled = {gate for gate in module.planned if gate in found.departures or has_options(net, gate)}
        for gates in _teams(net, controlled):
            claims = sum(1 << bit for bit, (gate, _) in enumerate(game.claims) if gate in gates)
            machine = minimise(found.machine, claims | claims << len(game.claims), len(net.nodes), budget)
            teams.append(Team(gates, machine, _remembered(found, machine, claims, len(net.nodes))))
        return Design(game.claims, found.order, teams, found.departures, scheduler, found.compromised)


def _teams(net: Net, gates: Collection[int]) -> list[list[int]]:
    """Gates that share a spare, or lie below each other, must claim in a fixed order."""
    groups = Groups[int]()
    for gate in gates:
        below = reachable([gate], lambda index: net.nodes[index].inputs).intersection(gates)
        for other in (*below, *(link.target for link in net.nodes[gate].linked(Role.POOL))):
            groups.join(gate, other)
    found = defaultdict(list)
    for gate in sorted(gates):
        found[groups.leader(gate)].append(gate)
    return list(found.values())


def _remembered(full: Extract, small: Machine, claims: int, height: int) -> list[tuple[int, int]]:
    """Runs both machines side by side, to see what always holds in each state of the small one."""
    seen = mentioned(small, height)

    def following(pair: tuple[int, int]) -> Iterable[tuple[int, int]]:
        for events, entry in full.machine[pair[0]].items():
            step = small[pair[1]].get(events & seen)
            if entry.target is not None:
                yield entry.target, pair[1] if step is None or step.target is None else step.target

    facts = [(claims, seen)] * len(small)
    for state, merged in reachable([(0, 0)], following):
        facts[merged] = (facts[merged][0] & full.facts[state][0], facts[merged][1] & full.facts[state][1])
    return facts


def spare_of(model: Model, net: Net, claim: Claim) -> str:
    gate = model.elements[net.names[claim[0]]]
    assert isinstance(gate, Gate)
    return gate.inputs[claim[1]]


def guard_of(net: Net, events: int) -> tuple[Change, ...]:
    return tuple(Change(net.names[bit % len(net.nodes)], bit >= len(net.nodes)) for bit in bits_of(events))


def write(model: Model, net: Net, plan: Design) -> list[Automaton]:
    """For the copy of the module whose net this is."""
    claims = [Action(net.names[claim[0]], spare_of(model, net, claim)) for claim in plan.claims]
    actions = claims + [Action(None, spare) for _, spare in claims]
    frees_first = [*range(len(claims), len(actions)), *plan.order]
    automata = []
    for team in plan.teams:
        states = _state_names(net, claims, team)
        transitions = [
            Transition(
                states[state],
                states[state if target is None else target],
                guard_of(net, events),
                tuple(dict.fromkeys(actions[bit] for bit in frees_first if needed >> bit & 1)),
            )
            for state, row in enumerate(team.machine)
            for events, (needed, _, target) in row.items()
        ]
        automata.append(
            Automaton("", tuple(net.names[gate] for gate in team.gates), states[0], tuple(transitions))
        )
    return automata


def _state_names(net: Net, claims: list[Action], team: Team) -> list[str]:
    """Each says what holds whenever the automaton is there, or else what leads there."""
    ways_in, steps = defaultdict[int, dict[str, None]](dict), {0: 0}
    for state, row in enumerate(team.machine):
        for events, (_, _, target) in row.items():
            if target is not None and target != state:
                first = guard_of(net, events)[0]
                ways_in[target][owner_of(first.element) + "_repaired" * first.repaired] = None
                steps.setdefault(target, steps[state] + 1)
    names = {"start": None}
    for state, (held, down) in enumerate(team.facts[1:], 1):
        uses = [f"{claims[bit].gate}_on_{owner_of(claims[bit].spare)}" for bit in bits_of(held)]
        failed = [owner_of(net.names[bit]) for bit in bits_of(down)]
        options = ["_".join(uses[:count]) for count in range(1, _MOST_FACTS) if uses]
        options += ["_".join([*uses[:1], *failed[:_MOST_FACTS], "failed"])] if failed else []
        if not options:
            many = f"{steps[state]}_change{'s' * (steps[state] > 1)}"
            options = [
                "after_" + ("_or_".join(ways_in[state]) if len(ways_in[state]) < _MOST_FACTS else many)
            ]
        names[next((name for name in options if name not in names), None) or unused(options[-1], names)] = (
            None
        )
    return list(names)


def unused(stem: str, taken: Collection[str]) -> str:
    name, number = stem, 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    return name


def named(model: Model, automata: list[Automaton]) -> tuple[Automaton, ...]:
    """Gives each a name that nothing in the model has."""
    taken, found = set(model.elements), []
    for automaton in automata:
        name = unused("Recovery" if len(automata) == 1 else f"{automaton.gates[0]}_recovery", taken)
        taken.add(name)
        found.append(automaton._replace(name=name))
    return tuple(found)
