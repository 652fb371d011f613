"""The figures of the sequences of event trees."""

from collections.abc import Mapping, Sequence

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Result
from faultlens_analysis.planner.study import Study
from faultlens_analysis.questions.sequences import chance_of
from faultlens_language.model.event_trees import EventTree
from faultlens_language.model.initiators import initiated

Answers = Mapping[str, Result | NoAnswer]


def solve_sequences(study: Study, trees: Sequence[EventTree], time: float | None, budget: Budget) -> Answers:
    """The frequency of each sequence, and of each initiator. Without an initiating event, the probability."""
    model, found = study.model, dict[str, Result | NoAnswer]()
    resting, time = initiated(model.elements), model.mission if time is None else time
    names = dict.fromkeys(name for tree in trees for name in tree.sequences)
    rates = [
        *dict.fromkeys(name for name in (*names, *(tree.initiator for tree in trees)) if name in resting)
    ]
    chances = [name for name in names if name not in resting]
    if rates:
        found.update(study.annotate(rates, "frequency", time, budget.share(0.5 if chances else 1)))
    if chances:
        asked = chance_of(model, chances[0], time)
        found.update(study.annotate(chances, asked.metric, asked.time, budget))
    return found
