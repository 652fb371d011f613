"""Plays scenario steps, one state at a time. It covers trees whose only fixed times are periods."""

from faultlens_language.model.scenarios import FailStep, RepairStep, ReportStep, WaitStep
from oracle.chain import EndlessInstant, only
from oracle.moves import admit, allowed, next_waves, tick_moves
from oracle.state import Table
from oracle.waves import Tree
from oracle.workshop import tick_time

MOST_WAVES = 200


class Impossible(Exception):
    """The step cannot happen."""


class Play:
    """Each coin shows its likelier side. At even odds it does not come up, and a box takes its first."""

    def __init__(self, model):
        self.tree = tree = Tree(model)
        self.now, self.ticks = 0.0, dict.fromkeys(tree.workshop.fixed_clocks, 1)
        self.top_failed = False  # at the end of some wave
        events, before = tree.events.values(), tree.before_time()
        immune = frozenset(each.name for each in events if each.susceptible <= 0.5)
        broken = frozenset(e.name for e in events if e.failed_at_start * (1 - e.self_clearing) > 0.5)
        self.settle(only(admit(tree, before, before._replace(immune=immune), broken, frozenset())[0]))

    def settle(self, state):
        for _ in range(MOST_WAVES):
            self.state = state = state._replace(bill=0.0, restarted=frozenset())
            self.top_failed |= self.tree.model.top in state.judged
            if not (moves := next_waves(self.tree, state)):
                return
            state = only(max(moves, key=lambda move: move[0])[1])
        raise EndlessInstant

    def take(self, step):
        tree, state = self.tree, self.state
        match step:
            case FailStep():
                wear = dict(state.wear)
                for each in step.failures:
                    wear[each.event] = max(
                        wear[each.event], each.level or len(tree.events[each.event].stages)
                    )
                if not (ends := allowed(tree, state, state._replace(wear=Table(wear)))):
                    raise Impossible
                self.settle(only(ends))
            case RepairStep():
                names = frozenset(step.events)
                changed = state._replace(
                    wear=Table(state.wear | dict.fromkeys(names, 0)),
                    ordered=state.ordered - names,
                    renewed=names,
                )
                self.settle(only(tree.wave(state, changed)))
            case ReportStep():
                late = [changed.reported ^ state.reported for _, changed in tree.reports.late(state)]
                if any({name} not in late for name in step.elements):
                    raise Impossible
                changed = state._replace(reported=state.reported ^ set(step.elements))
                self.settle(only(tree.wave(state, changed)))
            case WaitStep():
                self.now += step.time
                while self.ticks and self.due(clock := min(self.ticks, key=self.due)) <= round(self.now, 9):
                    self.ticks[clock] += 1
                    self.settle(only(tick_moves(tree, self.state, clock)[0][1]))

    def due(self, clock):
        return round(float(tick_time(clock, self.ticks[clock] - 1)), 9)
