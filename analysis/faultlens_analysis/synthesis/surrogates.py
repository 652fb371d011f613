"""Surrogates: problems that can be solved, and whose strategies are candidates for one that cannot.

A surrogate gives no value and no bound. Its automata are evaluated on the tree as written.
"""

from dataclasses import replace
from typing import NamedTuple

from faultlens_analysis.modular.split import split
from faultlens_analysis.net.translation import translate
from faultlens_analysis.synthesis.markov_automaton import is_markovian
from faultlens_analysis.synthesis.phase_fit import fitted
from faultlens_analysis.synthesis.policy_evaluation import Candidate
from faultlens_analysis.synthesis.search import Search
from faultlens_language.model.elements import Event, Gate, Model, exponential, helper_name
from faultlens_language.model.gates import GateKind
from faultlens_language.model.observation import is_observed

_PHASES = (1, 3)  # the most of each fit
_ENDS = (3, 1)  # rates at which a mission of exponential length ends, times the mission time
_RARE = 1e-3  # the MTTF of a mission that fails less often hardly depends on the strategy
_FIT = (
    "This strategy was found with exponential or Erlang times in place of the others, and the figures in its "
    "reasons are those of that fit. Its value is that of the tree as written."
)


class Surrogate(NamedTuple):
    model: Model
    objective: str
    remarks: tuple[str, ...] = ()  # what a reviewer must know of a strategy that comes from it


def surrogates(search: Search) -> list[Surrogate]:
    """Those that are worth solving for a search that has started, the simplest first."""
    model, objective, default = search.model, search.objective, search.evaluator.default
    if fits := _fits(model, objective.time, default):
        return [Surrogate(each, objective.name, (_FIT,)) for each in fits]
    if objective.time is None or not is_observed(model):
        return []
    # The longest life of a tree that may end at a constant rate is its best chance to last until that end.
    risk = default.result.value
    rates = [end * min(risk / _RARE, 1) / objective.time for end in _ENDS]
    return [Surrogate(each, "mttf") for each in (*(_ending(model, rate) for rate in rates if rate), model)]


def _fits(model: Model, mission: float | None, default: Candidate) -> list[Model]:
    """The different fits. There are none if exact methods cover the tree and every module is Markovian."""
    fits = [model]
    for most in _PHASES:
        if (fit := fitted(model, most, mission)) not in fits:
            fits.append(fit)
    if fits[1:] and default.result.kind != "estimate":
        translation = translate(model)
        pieces = split(translation.net, [translation.root(model.top)]).dynamic
        if all(is_markovian(piece.net) for piece in pieces):
            return []
    return fits[1:]


def _ending(model: Model, rate: float) -> Model:
    """The tree in series with an event of that rate."""
    end = Event(helper_name(model.top, "mission end"), (exponential(rate),))
    top = Gate(helper_name(model.top, "mission"), GateKind.OR, (model.top, end.name))
    return replace(model, top=top.name, elements={**model.elements, end.name: end, top.name: top})
