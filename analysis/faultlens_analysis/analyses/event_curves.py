"""The unavailability and the failure intensity of single events in time, and metrics of functions of them."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from faultlens_analysis.analyses.variants import is_plain
from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import NoAnswer, Question, TooLarge, Unsupported
from faultlens_analysis.distributions import laws
from faultlens_analysis.modular.exploration import explored
from faultlens_analysis.modular.periodic_tests import cycle_of, edges_of, fails_at_ticks, is_periodic, totals
from faultlens_analysis.modular.piecewise import integrate_between
from faultlens_analysis.modular.split import DynamicModule, Split, split
from faultlens_analysis.modular.submodels import Submodel
from faultlens_analysis.modular.system import System
from faultlens_analysis.net.lives import remaining_life
from faultlens_analysis.net.nodes import Net, Node, NodeKind, Role
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.questions.ranking import COUNTS
from faultlens_analysis.statespace.explorer import Reductions
from faultlens_language.model.elements import NEVER, Distribution, Event, Model, Stock, exponential

_DOING = "following each event in time"
_MOST_STATES = 2_000  # of one event with its tests and repairs
_CELLS = 2**21  # values of one evaluation
_FEW, _GOLDEN = 34, (math.sqrt(5) - 1) / 2  # such times are in step with no test
_NO_WAIT = 1e-9  # of the lead time
_FOR_EVER = np.array([math.inf])
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class States(NamedTuple):
    """Of some events at some times: (events, times)."""

    down: Floats
    up: Floats
    intensity: Floats  # the rate of failures. It is 0 unless the metric counts them


class Source(NamedTuple):
    """Where an event's curve comes from: a solved module or, if nothing restores it, its node."""

    node: Node
    module: tuple[DynamicModule, Submodel] | None = None


class EventSources:
    """The sources of the events below an element. That of an event that depends on others is a stand-in."""

    def __init__(
        self, model: Model, translation: Translation, question: Question, cache: Cache, budget: Budget
    ) -> None:
        self._model, self._question, self._cache, self._budget = model, question, cache, budget
        self._net, self._own = translation.net, translation.own
        root = translation.root(question.element)
        self.exact: dict[str, Source] = {}  # the events that are independent, and read by static logic alone
        self.is_static = False  # whether those are all events
        with suppress(NoAnswer):
            translation.require_supported([root])
            self._add_exact(model, split(self._net, [root], budget=budget, apart=True))

    def _add_exact(self, model: Model, parts: Split) -> None:
        if model.given or any(node.kind == NodeKind.COIN for node in parts.static.values()):
            return
        competing = {index for modes in parts.competing_modes for index in modes}
        found: list[tuple[str, Source | None]] = [
            (self._net.names[index], None if index in competing else self._unrepaired(node))
            for index, node in parts.static.items()
            if node.kind == NodeKind.EVENT
        ]
        for piece in self._budget.paced(parts.dynamic, _DOING):
            nodes, output = piece.net.nodes, piece.outputs[0]
            while nodes[output].kind == NodeKind.OR and len(nodes[output].inputs) == 1:
                output = nodes[output].inputs[0]
            is_alone = len(piece.outputs) == 1 and list(piece.net.of_kind(NodeKind.EVENT)) == [output]
            found.append((piece.net.names[output], self._solved(piece, output) if is_alone else None))
        for name, source in found:
            if source and isinstance(event := model.elements.get(name), Event) and is_plain(event):
                self.exact[name] = source
        self.is_static = len(self.exact) == len(found)

    def _unrepaired(self, node: Node) -> Source | None:
        life = remaining_life(node)
        if life is None or (self._question.metric in COUNTS and laws.density(life, np.ones(1)) is None):
            return None
        return Source(node)

    def _solved(self, piece: DynamicModule, event: int) -> Source | None:
        counting, node = self._question.metric in COUNTS, piece.net.nodes[event]
        with suppress(NoAnswer):
            found = explored(piece, Reductions(), counting, self._cache, self._budget, _MOST_STATES).solved
            if found and counting:
                found.failures(np.ones(1), self._budget)  # it refuses a life without a density
            if found and not (counting and (node.number or fails_at_ticks(found))):
                return Source(node, (piece, found))
        return None

    def of(self, name: str) -> Source:
        return self.exact.get(name) or self._stand_in(self._own[name])

    @cached_property
    def _waits(self) -> dict[int, float]:
        """Roughly how long the repair of each stocked event waits for its parts."""
        found: dict[int, float] = {}
        for stock in self._model.elements.values():
            if isinstance(stock, Stock):
                events = [self._own[name] for name in stock.events if name in self._own]
                lives = (_length(self._net.nodes[event].stages) for event in events)
                demand = sum(1 / life for life in lives if life)
                wait = _mean_wait(demand, _length([stock.lead]), stock.size)
                found |= {event: max(wait, found.get(event, 0)) for event in events}
        return found

    def _stand_in(self, event: int) -> Source:
        """The event with constant rates, as if it were always in use, and others only drained its stocks."""
        self._budget.check(_DOING)
        nodes, waiting = dict[int, Node](), [event]
        while waiting:
            if (index := waiting.pop()) not in nodes:
                node = self._net.nodes[index]
                links = tuple(link for link in node.links if link[0] == Role.RESET)
                stages = node.stages if node.kind == NodeKind.TIMER else tuple(map(_constant, node.stages))
                is_other = node.kind == NodeKind.EVENT and index != event
                nodes[index] = Node(NodeKind.OR) if is_other else node._replace(links=links, stages=stages)
                nodes[index] = nodes[index]._replace(start=None)
                waiting += nodes[index].reads
        wait = self._waits.get(event)
        for link in nodes[event].links:
            if wait and (repair := nodes[link.target]).kind in (NodeKind.JOB, NodeKind.FUSE):
                longer = exponential(1 / (_length(repair.stages) + wait))
                nodes[link.target] = repair._replace(stages=(longer,))
        own, new = nodes[event], {old: number for number, old in enumerate(sorted(nodes))}
        net = Net(tuple(nodes[old].renumbered(new) for old in new), tuple(self._net.names[i] for i in new))
        solved = own.links and self._solved(DynamicModule(net, (new[event],), (0,)), new[event])
        life = _constant(laws.total_life(own.stages) or own.stages[0])
        return solved or Source(Node(NodeKind.EVENT, stages=(life,), number=own.number))


def _constant(time: Distribution) -> Distribution:
    """A time of about that length with a constant rate."""
    typical = 0.0 if time.family == "exponential" else laws.scale_of(time).typical
    return exponential(1 / typical) if typical else time


def _length(stages: Sequence[Distribution]) -> float:
    return sum(math.inf if stage == NEVER else laws.scale_of(stage).typical for stage in stages)


def _mean_wait(demand: float, lead: float, size: int) -> float:
    """For a part, if demands come at a constant rate. The open orders are then Poisson (Palm, 1938)."""
    from scipy.special import gammainc

    if not 0 < demand * lead < math.inf:
        return lead if demand else 0
    orders = demand * lead
    share = float(gammainc(size, orders) - size / orders * gammainc(size + 1, orders))
    return share * lead if share > _NO_WAIT else 0


class EventCurves:
    """Some independent events under one question. Row i of its `States` is that of source i."""

    def __init__(self, sources: Sequence[Source], question: Question, cache: Cache, budget: Budget) -> None:
        assert question.time is not None
        self._sources, self._metric, self._time = sources, question.metric, question.time
        self._budget, self.counts = budget, question.metric in COUNTS
        self.starts = self.counts and self._time < math.inf  # whether a failure at time 0 counts
        modules = {row: each.module for row, each in enumerate(sources) if each.module}
        static = {row: each.node for row, each in enumerate(sources) if row not in modules}
        pieces = [piece._replace(places=(row,)) for row, (piece, _) in modules.items()]
        self._submodels = [submodel for _, submodel in modules.values()]
        tree = Split(static, pieces, tuple(range(len(sources))))
        self._system = System(tree, self._submodels, cache, budget)
        self._late = self._time == math.inf
        self._periodic = {each for each in self._submodels if is_periodic(each)} if self._late else set()
        self._is_span = bool(self._periodic) or (not self._late and self._metric != "unavailability")
        self._divisor = 1.0 if self._metric == "failures" else self._time

    def at(self, times: Floats) -> States:
        """In the long run, the times matter only to what is periodic."""
        down, up = self._system.at(times, self._late)
        intensity, known = np.zeros(down.shape), dict[Submodel, Floats]()
        for row, (node, module) in enumerate(self._sources if self.counts else ()):
            if module:
                if (submodel := module[1]) not in known:
                    own = _FOR_EVER if self._late and submodel not in self._periodic else times
                    known[submodel] = submodel.failures(own, self._budget).sum(axis=0)
                intensity[row] = known[submodel]
            elif not self._late and (life := remaining_life(node)) and life != NEVER:
                if (density := laws.density(life, times)) is None:
                    raise Unsupported(f"failures cannot be counted exactly beside a {life.family} life")
                intensity[row] = density * (1 - node.number)
        return States(down, up, intensity)

    def at_the_start(self) -> tuple[States, float]:
        """The states at time 0, and what a failure at that time adds to a metric that `starts`."""
        down, up = self._system.at(np.zeros(1))
        return States(down, up, np.zeros(down.shape)), 1 / self._divisor

    def _cycle(self) -> tuple[Floats, Floats]:
        """The edges and the two ends of a period of the long run."""
        if not (cycle := cycle_of(self._periodic)):
            raise TooLarge("the periods of its tests have no small common multiple")
        return edges_of(self._periodic, sum(cycle), self._budget), np.cumsum(cycle)

    def metric_of(self, curves: Callable[[States], Floats]) -> Floats:
        """The value at the time, the mean or the total of each curve, as the question asks."""

        def values(times: Floats) -> Floats:
            pieces = np.array_split(times, 1 + len(times) * len(self._sources) // _CELLS)
            return np.hstack([curves(self.at(each)) for each in pieces])

        if not self._is_span:
            return values(np.array([self._time]))[:, 0]
        if self._late:
            edges, ends = self._cycle()
            return np.asarray(integrate_between(values, edges, ends, self._budget)[:, 0] / np.diff(ends))
        if not self._time:
            return np.zeros(len(values(np.ones(1))))
        edges, cycle = self._system.edges(self._time)
        return totals(values, edges, np.array([self._time]), cycle, self._budget)[:, 0] / self._divisor

    def _rule(self) -> tuple[Floats, Floats]:
        """Times and weights whose weighted sum is close to `metric_of`."""
        if not self._is_span or not self._time:
            return np.array([self._time or float(self._is_span)]), np.array([float(not self._is_span)])
        if self._late:
            (edges, ends), cycle = self._cycle(), None
        else:
            edges, cycle = self._system.edges(self._time)
            ends = np.array([0, self._time])
            if cycle:
                rest = cycle.start + (self._time - cycle.start) % cycle.period
                edges, ends = np.append(edges, [cycle.start, rest]), np.array([0, sum(cycle)])
        edges = np.union1d(edges[(edges > ends[0]) & (edges < ends[1])], ends)
        halves = np.diff(edges)[:, None] / 2
        times, weights = (edges[:-1, None] + halves * (1 + _POINTS)).ravel(), (halves * _WEIGHTS).ravel()
        if cycle:
            weights *= np.where(times > cycle.start, np.ceil((self._time - times) / cycle.period), 1)
        return times, weights / (np.diff(ends) if self._late else self._divisor)

    def peaks(self, most: int, rough: bool) -> tuple[States, Floats]:
        """The highest states in each of up to `most` spans of time, and the weight of each in the metric.

        If `rough`, they are only the states at a few scattered times.
        """
        times, weights = self._rule()
        if rough and len(times) > _FEW:
            places = np.sort(np.arange(1, _FEW + 1) * _GOLDEN % 1) * weights.sum()
            times = times[np.searchsorted(np.cumsum(weights), places)]
            weights = np.full(_FEW, weights.sum() / _FEW)
        width = math.ceil(len(times) / most)
        stride = width * max(1, _CELLS // (width * len(self._sources)))

        def parts() -> Iterator[Floats]:
            for start in range(0, len(times), stride):
                self._budget.check(_DOING)
                states = np.array(self.at(times[start : start + stride]))
                yield np.maximum.reduceat(states, np.arange(0, states.shape[2], width), axis=2)

        found = States(*np.concatenate(list(parts()), axis=2))
        return found, np.add.reduceat(weights, np.arange(0, len(times), width))
