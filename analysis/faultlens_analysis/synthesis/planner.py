"""The driver of synthesis: it picks the search for what is observed, runs its steps, and builds the result.

Every search evaluates the default rule, divides the tree into modules, solves each, tries the whole tree at
once if that fits, and bounds what is left to gain. Without observers a module is an MDP, which
`mdp_solver.py` solves. With observers it is a POMDP, which `partial_observation/pomdp_solver.py` solves.
What neither covers gets its candidates from `surrogates.py`.
The value that is reported is always that of the automata as written, on the whole tree. The one exception
is `partial_observation/series_probing.py`, whose automaton reproduces the default rule.
"""

from contextlib import suppress
from dataclasses import replace

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.floating_point import within_range
from faultlens_analysis.core.results import NoAnswer, Options, Strategy
from faultlens_analysis.synthesis.full_observation.availability import AvailabilitySearch
from faultlens_analysis.synthesis.full_observation.mttf import MTTFSearch
from faultlens_analysis.synthesis.full_observation.reliability import ReliabilitySearch
from faultlens_analysis.synthesis.naming import named
from faultlens_analysis.synthesis.objectives import SOLVED, Objective, choose_objective
from faultlens_analysis.synthesis.search import Search
from faultlens_analysis.synthesis.surrogates import surrogates
from faultlens_analysis.synthesis.trials import Trials
from faultlens_language.model.elements import Model
from faultlens_language.model.observation import is_observed

_DEFAULTS = Options()
_ROUGH = 0.03  # the precision at which a surrogate is simulated, if it has to be
_FULL_OBSERVATION: dict[str, type[Search]] = {
    "mttf": MTTFSearch,
    "reliability": ReliabilitySearch,
    "availability": AvailabilitySearch,
}


def synthesize(
    model: Model,
    budget: Budget,
    objective: str | None = None,
    options: Options = _DEFAULTS,
    cache: Cache | None = None,
    compare: bool = False,
) -> Strategy:
    """The best strategy that is found in the time. The automata already in the model are ignored.

    With `compare`, it also finds `default_on_reports`.
    """
    chosen, model, cache = choose_objective(model, objective), replace(model, automata=()), cache or Cache()
    with within_range(cache):
        search = _search_type(model, chosen)(model, chosen, options, cache, compare)
        steps = search.start(budget)
        others = surrogates(search) if steps else []
        share = budget.share(0.4) if others else budget
        for step in steps:
            step(share)
        trials = Trials(search)
        for done, (surrogate, name, remarks) in enumerate(others):
            if not search.evaluator.is_optimal(search.bound):
                with suppress(NoAnswer):
                    share, rough = (
                        budget.share(0.6 if others[done + 1 :] else 0.9),
                        options._replace(precision=_ROUGH),
                    )
                    trials.run(synthesize(surrogate, share.share(0.4), name, rough, cache), remarks, share)
        optimal = not steps or search.evaluator.is_optimal(search.bound)
        return trials.explained(search.explained(_strategy(search, optimal, budget), budget))


def _search_type(model: Model, objective: Objective) -> type[Search]:
    if not is_observed(model):
        return _FULL_OBSERVATION[objective.name]
    # These need SciPy.
    from faultlens_analysis.synthesis.observed_reliability import ObservedReliability
    from faultlens_analysis.synthesis.partial_observation.search import PartialObservation

    return PartialObservation if objective.time is None else ObservedReliability


def _strategy(search: Search, optimal: bool, budget: Budget) -> Strategy:
    evaluator, (automata, result) = search.evaluator, search.evaluator.best
    value, low, high = evaluator.figures(evaluator.best, budget.share(0.5))
    return Strategy(
        search.objective.name,
        evaluator.figures(evaluator.default, budget)[0],
        value,
        low,
        high,
        result.kind,
        result.method,
        optimal,
        () if evaluator.reaches(search.bound, SOLVED) else tuple(search.unsolved),
        named(search.model, [each for each in automata if each.gates]),
        bound=value if optimal else evaluator.objective.bound_value(search.bound),
    )
