"""The hover's text on observers: which report an element and with what delay, and what an observer adds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from faultlens_language.base.graphs import reachable
from faultlens_language.base.units import show_time
from faultlens_language.model.elements import (
    Dependency,
    Event,
    Gate,
    Model,
    Observer,
    RateDependency,
    is_helper,
)
from faultlens_language.model.names import listed, spell
from faultlens_language.model.observation import inputs_to_infer, is_observed, knowable, watchers
from faultlens_server.protocol import markdown

_MOST = 5


def in_hover(model: Model, name: str) -> str:
    """How the element is observed, in Markdown. Empty in a tree without observers."""
    element = model.elements.get(name)
    if not is_observed(model):
        return ""
    observation = _Observation(model)
    if isinstance(element, Observer):
        return markdown.text(" ".join(observation.of_observer(element)))
    if not isinstance(element, Event | Gate) and name not in observation.watching:
        return ""
    lines = list(observation.of_element(name))
    return markdown.text(lines[0]) if len(lines) == 1 else markdown.items(lines)


class _Observation:
    def __init__(self, model: Model) -> None:
        self.elements, self.unit = model.elements, model.unit
        self.gates = {name: each for name, each in self.elements.items() if isinstance(each, Gate)}
        self.watching = watchers(self.elements.values())
        self.knowable = knowable(self.gates, self.watching)

    def _in_order(self, names: Iterable[str]) -> list[str]:
        wanted = set(names)
        return [name for name in self.elements if name in wanted and not is_helper(name)]

    def _delay(self, rate: float) -> str:
        return f"after {show_time(1 / rate, self.unit)} on average" if rate else "at once"

    def _by(self, observers: Iterable[Observer]) -> str:
        phrases = []
        for each in sorted(set(observers), key=lambda each: (each.rate > 0, -each.rate, each.name)):
            verb = "works" if len(each.needs) == 1 else "work"
            needs = f" while {listed(each.needs)} {verb}" if each.needs else ""
            phrases.append(f"by {spell(each.name)} {self._delay(each.rate)}{needs}")
        more = [f"by {len(phrases) - _MOST} more"] if len(phrases) > _MOST else []
        return "; ".join([*phrases[:_MOST], *more])

    def of_element(self, name: str) -> Iterator[str]:
        own = self.watching.get(name, [])
        if own:
            slow = len(own) > 1 and all(each.rate for each in own)
            together = f" Together: {self._delay(sum(each.rate for each in own))}." if slow else ""
            yield f"Seen {self._by(own)}.{together}"
        if any(not each.rate and not each.needs for each in own):
            return
        inferred = self._inferred(name)
        if inferred:
            yield inferred
        if own or inferred:
            return
        symptoms = self._symptoms(name)
        for symptom in symptoms[:_MOST]:
            element = self.elements[symptom]
            how = "whose own failure is reported at once"
            if not isinstance(element, Observer):
                how = f"which is seen {self._by(self.watching[symptom])}"
            lead = "Not watched. It can show only" if symptom == symptoms[0] else "Or"
            yield f"{lead} through {spell(symptom)}, {how}."
        if len(symptoms) > _MOST:
            yield f"Or through {listed(symptoms[_MOST:], 'or')}."
        if not symptoms:
            yield "No observer sees it, or anything that it brings down."

    def _inferred(self, name: str) -> str:
        gate = self.gates.get(name)
        least, observed = inputs_to_infer(gate) if gate else None, self._telling(name)
        if not gate or not observed:
            return ""
        sources = reachable(observed, self._telling)
        observers = (each for source in sources for each in self.watching.get(source, ()))
        if least in (1, len(observed)):
            condition = f"{listed(observed, 'or')} is" if least == 1 else f"{listed(observed)} are"
        else:
            condition = f"{least} of {listed(observed)} are"
        unobserved = [each for each in gate.inputs if each not in self.knowable]
        rest = f" That leaves out {listed(unobserved)}." if unobserved else ""
        return f"Known to be failed once {condition}, from reports {self._by(observers)}.{rest}"

    def _telling(self, name: str) -> list[str]:
        """The inputs from which a gate's failure can follow."""
        gate = self.gates.get(name)
        observed = [each for each in gate.inputs if each in self.knowable] if gate else []
        least = inputs_to_infer(gate) if gate else None
        return observed if least and len(observed) >= least else []

    def _symptoms(self, name: str) -> list[str]:
        """The nearest observed elements that the element's failure can cause to fail."""
        effects = defaultdict(list)
        for each in self.elements.values():
            if isinstance(each, Gate | Observer):
                for cause in each.inputs if isinstance(each, Gate) else each.needs:
                    effects[cause].append(each.name)
            elif isinstance(each, Dependency | RateDependency):
                effects[each.trigger] += [
                    each.name,
                    *(each.dependents if isinstance(each, Dependency) else ()),
                ]
        found = reachable([name], lambda each: () if each in self.watching else effects.get(each))
        reached = ((each, element) for each, element in self.elements.items() if each in found)
        return [each for each, element in reached if each in self.watching or isinstance(element, Observer)]

    def of_observer(self, observer: Observer) -> Iterator[str]:
        if observer.rate:
            yield f"A report comes {self._delay(observer.rate)}."
        if observer.needs:
            yield f"Its own failure is reported at once, as {spell(observer.name)}."
        others = (name for name, by in self.watching.items() if any(each != observer for each in by))
        if alone := self._in_order(self.knowable - knowable(self.gates, others)):
            yield f"Without it, a failure of {listed(alone, 'or')} would never be known."
