"""Says which side the coins showed that a model's given steps tossed."""

from dataclasses import replace

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.scenarios.player import play
from faultlens_language.model.elements import Dependency, Event, Model, owner_of
from faultlens_language.model.names import listed, spell
from faultlens_language.model.scenarios import ExpectState, ExpectStep, FailStep, ScenarioStep


def with_assumptions(model: Model, budget: Budget) -> Model:
    """The model with a phrase in `assumed` for each coin whose outcome no step states."""
    chances = {name: chance for name, each in model.elements.items() if 0 < (chance := _chance(each)) < 1}
    if not model.given or not chances:
        return model
    stated, phrases = set[str](), list[str]()
    for played in reversed(play(model, model.given, budget).steps):
        stated |= _stated_by(played.step)
        for name in reversed(played.tossed):
            element, fails = model.elements[name], chances[name] > 0.5
            if isinstance(element, Dependency):
                if rest := [own for each in element.dependents if (own := owner_of(each)) not in stated]:
                    verb = "fails" if fails else "does not fail"
                    phrases.append(f"{spell(element.trigger)} {verb} {listed(rest, most=4)}")
            elif owner_of(name) not in stated:
                phrases.append(f"{spell(name)} {'fails' if fails else 'does not fail'} on demand")
    return replace(model, assumed=tuple(dict.fromkeys(reversed(phrases))))


def _chance(element: object) -> float:
    if isinstance(element, Dependency):
        return element.probability
    return element.demand if isinstance(element, Event) else 0.0


def _stated_by(step: ScenarioStep) -> set[str]:
    """The elements of which the step says whether they work."""
    if isinstance(step, FailStep):
        return {each.event for each in step.failures if each.level is None}
    if isinstance(step, ExpectStep):
        return {each.element if isinstance(each, ExpectState) else each.spare for each in step.expectations}
    return set()
