"""The importance of each basic event, as the colours of the tree picture."""

from dataclasses import replace

from faultlens_analysis.budget import Budget
from faultlens_analysis.pictures.tree import Heat
from faultlens_analysis.questions import is_timeless
from faultlens_analysis.reporting import show_question
from faultlens_analysis.results import NoAnswer, Options, Question
from faultlens_analysis.study import Cache, Study
from faultlens_language.model import NEVER, Event


def importance_heat(study: Study, element: str, time: float | None, budget: Budget) -> Heat:
    model, cache = study.model, Cache()
    if time is None:
        time = model.mission or (float("inf") if is_timeless(model) else 1.0)
    question, exact = Question(element, "unreliability", time), Options("exact")
    whole, shares = study.answer(question, budget, exact), {}
    for name, event in model.elements.items():
        if isinstance(event, Event):
            budget.check("weighing the events")
            elements = {**model.elements, name: Event(name, (NEVER,) * len(event.stages))}
            without = Study(replace(model, elements=elements), cache).answer(question, budget, exact)
            if not (whole.kind == without.kind == "exact" and whole.value > 0):
                raise NoAnswer("the importance of the events is not known exactly")
            shares[name] = 1 - without.value / whole.value
    return Heat(shares, f"Share of the {show_question('unreliability', time, model.unit)}")
