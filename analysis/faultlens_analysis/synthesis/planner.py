"""Synthesis from end to end. The value that it reports is always that of the automata as written."""

import math
from dataclasses import replace

from faultlens_analysis.budget import Budget
from faultlens_analysis.cache import Cache
from faultlens_analysis.net.build import translate
from faultlens_analysis.results import BadQuestion, Options, Question, Result, Strategy, TooLarge, Unsupported
from faultlens_analysis.study import Study
from faultlens_analysis.synthesis.automata import in_words, named, write
from faultlens_analysis.synthesis.choices import has_options, sort_gates
from faultlens_analysis.synthesis.extraction import extract
from faultlens_analysis.synthesis.game import START, explore
from faultlens_analysis.synthesis.scheduler import optimise
from faultlens_language.model import Event, Model, Observer
from faultlens_language.names import listed, spell

_DEFAULTS = Options()
_SAME = 1e-7
_SOLVED = 0.01  # a gate counts as solved if at most this share is left to gain


def synthesize(
    model: Model,
    budget: Budget,
    objective: str | None = None,
    options: Options = _DEFAULTS,
    cache: Cache | None = None,
) -> Strategy:
    """The automata already in the model are ignored."""
    if objective not in (None, "mttf", "availability"):
        raise BadQuestion(f"there is no objective {objective!r}; choose mttf or availability")
    if objective == "availability":
        raise Unsupported("availability is an objective for trees with repair, which cannot be analysed yet")
    for name, element in model.elements.items():
        if isinstance(element, Observer):
            raise Unsupported(
                f"{spell(name)} is an observer, and synthesis cannot work from reports yet", (name,)
            )
    plain, question = replace(model, automata=()), Question(model.top, "mttf")
    default = Study(plain, cache).answer(question, budget.share(0.3), options)
    translation = translate(plain, kept=model.elements)
    net, new = translation.net.part(translation.net.cone([translation.root(model.top)]))
    root = new[translation.root(model.top)]
    events = {
        new[index]
        for name, index in translation.seen.items()
        if index in new and isinstance(model.elements[name], Event)
    }
    planned, out_of_reach = sort_gates(net, root, events)
    left = tuple(net.names[gate] for gate in out_of_reach)
    if not planned or default.low == math.inf:
        return _strategy(default, default, not left or default.low == math.inf, left)
    gates = tuple(net.names[gate] for gate in planned)
    try:
        game = explore(net, root, planned, budget.share(0.6))
        scheduler = optimise(game)
        machine, departures = extract(game, scheduler, events, budget)
        controlled = {gate for gate in planned if gate in departures or has_options(net, gate)}
        automata = named(model, write(plain, game, machine, controlled, budget))
    except TooLarge as error:
        part = f"the choices of {listed(gates, most=4)} depend on {len(events)} events"
        raise TooLarge(f"{part}, which is too large: {error}", gates) from None
    result = Study(replace(model, automata=automata), cache).answer(question, budget, options)
    bound = float(scheduler.values[START])
    if result.high < default.low * (1 - _SAME):
        result, automata, departures = default, (), {}
    if bound == math.inf == result.low:
        left = ()
    optimal = not left and result.kind == "exact" and result.value >= bound * (1 - _SAME)
    unsolved = left if result.value >= bound * (1 - _SOLVED) else (*gates, *left)
    strategy = _strategy(default, result, optimal, unsolved)
    return replace(strategy, automata=automata, departures=in_words(model, net, departures))


def _strategy(default: Result, result: Result, optimal: bool, unsolved: tuple[str, ...]) -> Strategy:
    figures = (result.value, result.low, result.high)
    return Strategy(
        "mttf", default.value, *figures, result.kind, result.method, optimal, () if optimal else unsolved, ()
    )
