"""Tries the simplest strategies first: new orders, then rules without memory, then fewer automata."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import fields, replace
from types import MappingProxyType
from typing import NamedTuple

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.results import NoAnswer, Options, Result, Strategy
from faultlens_analysis.questions.uptime import MOSTLY_DOWN
from faultlens_analysis.synthesis.naming import named
from faultlens_analysis.synthesis.objectives import Objective
from faultlens_analysis.synthesis.policy_evaluation import Candidate, PolicyEvaluator
from faultlens_analysis.synthesis.readable import readable
from faultlens_analysis.synthesis.simple import reasons
from faultlens_analysis.synthesis.simple.climbing import Scale, climb, pruned, without
from faultlens_analysis.synthesis.simple.pools import (
    Pool,
    all_preferences,
    copies_among,
    crew_pools,
    for_copies,
    new_orders,
    new_preferences,
    spare_pools,
    standbys,
)
from faultlens_analysis.synthesis.simple.record import Lists, SimpleStrategy
from faultlens_analysis.synthesis.simple.rules import RuleWriter, reordered
from faultlens_language.model.elements import Automaton, Model
from faultlens_language.model.names import spell

_OTHER_RUNS = 100  # added to the seed of the search

Reason = tuple[str, str, str]  # a gate or a repair box, a phrase, and a sentence


class _Found(NamedTuple):
    result: Result
    automata: tuple[Automaton, ...]
    reasons: Sequence[Reason]
    lists: Lists = MappingProxyType({})

    @property
    def size(self) -> tuple[int, int]:
        return sum(len(each.transitions) for each in self.automata), sum(len(e.states) for e in self.automata)


def simplify(
    model: Model,
    best: Strategy,
    objective: Objective,
    editable: Collection[str],
    options: Options,
    cache: Cache,
    budget: Budget,
) -> SimpleStrategy:
    """The simplest strategy found that keeps enough of the gain of the `best`, which may be that one itself.

    `editable` names the gates and repair boxes whose lists can be reordered in the text.
    """
    model, same = (
        replace(model, automata=()),
        {each.name: getattr(best, each.name) for each in fields(Strategy)},
    )
    itself = SimpleStrategy(**same, best=best)
    try:
        with within_range(cache):
            evaluator = PolicyEvaluator(model, objective, options, cache, budget.share(0.2))
            scale = Scale(model, evaluator, options._replace(seed=options.seed + _OTHER_RUNS), best)
            if objective.complement and scale.default.value > MOSTLY_DOWN:
                return itself  # its gains are below the digits of what is compared here
            if objective.complement and best.kind == "exact":  # one minus a value near 1 has few digits
                scale.best = scale.value({}, best.automata, budget) or scale.best
            found = _Search(model, best, scale, editable).run(budget.share(0.85))
            if found and found.result.kind == "estimate":  # the runs that chose it favour it
                tree = (
                    reordered(model, found.lists) if found.lists else replace(model, automata=found.automata)
                )
                found = found._replace(result=evaluator.result(tree, model.top, budget, options))
    except NoAnswer:
        return itself
    if found is None:
        return replace(itself, share=1.0 if scale.beats(scale.best, scale.default) else None)
    result, departures = found.result, dict[str, str]()
    value, low, high = evaluator.figures(Candidate(found.automata, result), Budget(0))
    for name, phrase, _ in found.reasons:
        departures.setdefault(name, phrase)
    # A new order of repairs, or a rule that switches at other moments, is beyond what the bound speaks of.
    beyond = scale.beats(result, scale.best) or any(
        not found.lists.keys().isdisjoint(p) for p in crew_pools(model)
    )
    if scale.beats(result, scale.best) and not found.lists:
        best = replace(best, optimal=False, bound=None)
    return replace(
        itself,
        best=best,
        value=value,
        low=low,
        high=high,
        kind=result.kind,
        method=result.method,
        optimal=best.optimal
        and not beyond
        and result.kind == "exact"
        and not scale.beats(scale.best, result),
        bound=None if beyond else best.bound,
        automata=named(model, list(found.automata)),
        departures=departures,
        reasons=tuple(sentence for *_, sentence in found.reasons),
        lists=dict(found.lists),
        share=scale.share(result),
    )


class _Search:
    def __init__(self, model: Model, best: Strategy, scale: Scale, editable: Collection[str]) -> None:
        self._model, self._best, self._scale, self._editable = model, best, scale, editable
        self._writer = RuleWriter(model)
        # Where the best strategy keeps the default rule, a simple one has nothing to gain.
        self._pools = spare_pools(model, {*best.departures, *best.unsolved})
        self._crews = [pool for pool in crew_pools(model) if all(name in editable for name in pool)]
        self._written = {name: each for pool in (*self._pools, *self._crews) for name, each in pool.items()}

    def run(self, budget: Budget) -> _Found | None:
        """None if nothing is simpler than the best strategy."""
        scale, editable = self._scale, self._editable
        in_text = [own for p in self._pools if (own := {g: each for g, each in p.items() if g in editable})]
        orders: Lists = {}
        for pools in (in_text, self._crews):
            orders = self._climb_orders(orders, pools, budget.share(0.4))
            if scale.keeps_enough(self._of_orders(orders, budget)) and (found := self._order(orders, budget)):
                return found
        if not scale.beats(scale.best, scale.default):  # the default rule needs no rules at all
            exact = scale.best.kind == scale.default.kind == "exact"
            return _Found(scale.default, (), ()) if exact and self._best.automata else None
        orders = {name: each for name, each in orders.items() if all(name not in p for p in self._crews)}
        candidates = []
        if in_text != self._pools:
            orders = self._climb_orders(orders, self._pools, budget.share(0.3))
            if scale.keeps_enough(self._of_orders(orders, budget)):
                candidates.append(self._order(orders, budget.share(0.5)))
        wanted = self._climb_rules(orders, budget.share(0.6))
        candidates += [self._rules(wanted, budget.share(0.5)), self._fewer_automata(wanted, budget)]
        least = min(filter(None, candidates), key=lambda each: each.size, default=None)
        return least if least and least.size < _Found(scale.best, self._best.automata, ()).size else None

    def _changed(self, lists: Lists) -> Lists:
        return {name: each for name, each in lists.items() if each != self._written[name]}

    def _of_orders(self, lists: Lists, budget: Budget) -> Result | None:
        return self._scale.value(self._changed(lists), (), budget)

    def _climb_orders(self, lists: Lists, pools: Sequence[Pool], budget: Budget) -> Lists:
        """Copies get the same order. Only if that keeps too little is each searched by itself."""
        fixed = 0 if pools is self._crews else 1
        for groups in (copies_among(self._model, pools), [[pool] for pool in pools]):
            lists = climb(
                self._scale, lists, groups, lambda now, _: new_orders(now, fixed), self._of_orders, budget
            )
            if self._scale.keeps_enough(self._of_orders(lists, budget)):
                break
        return self._changed(lists)

    def _order(self, lists: Lists, budget: Budget) -> _Found | None:
        """The fewest of these orders that keep enough: as an edit if possible, and spelt as automata."""
        scale, crews = self._scale, {name for pool in self._crews for name in pool}
        lists = pruned(scale, lists, [[name] for name in lists], self._of_orders, budget.share(0.4))
        result, said = self._of_orders(lists, budget), []
        assert result is not None  # it is known, since it keeps enough
        share = budget.share(0.3)
        for name, new in lists.items():
            why = reasons.gain(scale, result, self._of_orders(without(lists, [name]), share))
            said.append((name, *reasons.of_order(name, new, name in crews, why)))
        spelt = (
            self._writer.spelling(self._pools, lists, budget.share(0.6)) if crews.isdisjoint(lists) else None
        )
        automata = readable(self._model, named(self._model, spelt or []), budget)
        own = scale.value({}, automata, budget) if automata else None
        if own is None or scale.beats(own, result) or scale.beats(result, own):
            automata = ()
        if all(name in self._editable for name in lists):
            return _Found(result, automata, said, lists)
        return _Found(result, automata, said) if automata else None

    def _automata(self, wanted: Lists, budget: Budget) -> tuple[Automaton, ...]:
        ruled = (pool for pool in self._pools if pool.keys() <= wanted.keys())
        return tuple(self._writer.by_preference(pool, wanted, budget) for pool in ruled)

    def _of_rules(self, wanted: Lists, budget: Budget) -> Result | None:
        return self._scale.value({}, self._automata(wanted, budget), budget)

    def _climb_rules(self, orders: Lists, budget: Budget) -> Lists:
        """For each gate of the pools that get rules, its inputs from the most to the least wanted."""
        pools = [pool for pool in self._pools if self._writer.guards(pool, budget.share(0.3))]
        start = {g: orders.get(g, p[g]) for p in pools if not orders.keys().isdisjoint(p) for g in p}
        groups = copies_among(self._model, pools)
        wanted = climb(self._scale, start, groups, new_preferences, self._of_rules, budget.share(0.5))
        if not self._scale.keeps_enough(self._of_rules(wanted, budget)):  # leave a working primary only then
            wanted = climb(self._scale, wanted, groups, all_preferences, self._of_rules, budget.share(0.5))
        for copies in groups:
            for standby in standbys(copies[0]):
                if (old := self._of_rules(wanted, budget)) and not self._scale.keeps_enough(old):
                    other: Lists = {**wanted, **for_copies(standby, copies)}
                    other = climb(
                        self._scale, other, [copies], new_preferences, self._of_rules, budget.share(0.3)
                    )
                    new = self._of_rules(other, budget)
                    wanted = other if new and self._scale.beats(new, old) else wanted
        ruled = (pool for pool in pools if pool.keys() <= wanted.keys())
        return without(wanted, (g for p in ruled if self._writer.has_hole(p, wanted, budget) for g in p))

    def _rules(self, wanted: Lists, budget: Budget) -> _Found | None:
        if not self._scale.keeps_enough(self._of_rules(wanted, budget)):
            return None
        ruled = [pool for pool in self._pools if pool.keys() <= wanted.keys()]
        wanted = pruned(self._scale, wanted, ruled, self._of_rules, budget.share(0.5))
        return self._with_rules((), wanted, budget)

    def _with_rules(self, kept: tuple[Automaton, ...], wanted: Lists, budget: Budget) -> _Found | None:
        """Some automata of the best strategy, and rules for other gates."""
        scale, rules = self._scale, self._automata(wanted, budget)
        if (result := scale.value({}, kept + rules, budget)) is None:
            return None
        said, share = list(self._reasons_of(gate for each in kept for gate in each.gates)), budget.share(0.5)
        for gate, inputs in wanted.items():
            pool = next(pool for pool in self._pools if gate in pool)
            # With the written order a gate still switches at other moments, unless its pool has no rules.
            rest = without(wanted, pool) if inputs == pool[gate] else {**wanted, gate: pool[gate]}
            why = reasons.gain(scale, result, scale.value({}, kept + self._automata(rest, share), share))
            if (switches := self._writer.switches(pool)) or inputs != pool[gate]:
                why += "" if inputs != pool[gate] or len(pool) == 1 else ", with the other rules of its pool"
                said += [(gate, *each) for each in reasons.of_rule(gate, pool[gate], inputs, switches, why)]
        return _Found(result, kept + readable(self._model, rules, budget), said)

    def _reasons_of(self, gates: Iterable[str]) -> Iterable[Reason]:
        phrases: Mapping[str, str] = self._best.departures
        for gate in (gate for gate in gates if gate in phrases):
            yield from ((gate, phrases[gate], e) for e in self._best.reasons if f", {spell(gate)} " in e)

    def _fewer_automata(self, wanted: Lists, budget: Budget) -> _Found | None:
        """Replaces the best strategy's automata, the largest first, by nothing or by rules."""
        kept, ruled, share = self._best.automata, dict[str, tuple[str, ...]](), budget.share(0.6)
        for automaton in sorted(kept, key=lambda each: -len(each.transitions)):
            rest = tuple(each for each in kept if each is not automaton)
            inside = (p for p in self._pools if p.keys() <= wanted.keys() & set(automaton.gates))
            own = {gate: wanted[gate] for pool in inside for gate in pool}
            smaller = sum(len(each.transitions) for each in self._automata(own, share)) < len(
                automaton.transitions
            )
            for rules in (ruled, ruled | own) if smaller else (ruled,):
                if self._scale.keeps_enough(
                    self._scale.value({}, rest + self._automata(rules, share), share)
                ):
                    kept, ruled = rest, rules
                    break
        return self._with_rules(kept, ruled, budget) if kept != self._best.automata else None
