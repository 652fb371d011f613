"""The unreliability of cut sets, and any metric of one whose events are not independent."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from faultlens_analysis.analyses import variants
from faultlens_analysis.analyses.cutsets.pruning import Pruner
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import BadQuestion, NoAnswer, Options, Question
from faultlens_analysis.modular.competing_modes import mode_chances
from faultlens_analysis.modular.split import split
from faultlens_analysis.net.lives import remaining_life
from faultlens_analysis.net.nodes import NodeKind
from faultlens_analysis.planner.given import failed_for_good
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import is_repairable
from faultlens_analysis.questions.modes import Modes
from faultlens_language.model.elements import Event, Gate, Model, RateDependency
from faultlens_language.model.gates import GateKind

# In a dynamic tree, this many sets beyond the limit are solved in search of likelier ones.
_FURTHER = 40


class Quantifier:
    """Computes the figure of a cut set: that of the element in the tree where only its events can fail.

    A failure mode still has to occur before the other modes of its component.
    """

    def __init__(self, model: Model, question: Question, cache: Cache, budget: Budget) -> None:
        self._model, self._question, self._cache = model, question, cache
        element, _, time = question
        self._modes, self._in_mode = Modes(model), dict[str, float]()
        self._pruner: Pruner | None = None
        self._time = np.array([time], float)
        self._events = {name: each for name, each in model.elements.items() if isinstance(each, Event)}
        self.study = Study(model, cache)
        translation = self.translation = self.study.translated(budget)
        net, root = translation.net, translation.root(element)
        cone = net.cone([root])
        pdeps = any(net.nodes[i].kind == NodeKind.COIN and net.names[i] not in self._events for i in cone)
        # Then a set's probability is simply the product over its events.
        self.static = not (pdeps or is_repairable(model) or split(net, [root], budget=budget).dynamic)
        try:
            translation.require_supported([root])
        except NoAnswer:
            self.static = False
        self._failed = set(failed_for_good(model, translation))
        own = {translation.own[name]: name for name in self._events}
        self._resumed = {own[index]: net.nodes[index] for index in translation.affected & own.keys()}
        self.static &= all(
            index in own and variants.is_plain(self._events[own[index]]) and not net.nodes[index].links
            for index in translation.affected & cone
        )
        # These events may take effect sooner than their own distributions say.
        self._accelerated: set[str] = set()
        for each in () if self.static else model.elements.values():
            if isinstance(each, RateDependency) and each.factor > 1:
                self._accelerated.update(each.dependents)
            elif isinstance(each, Gate) and each.kind is GateKind.LEVEL:
                self._accelerated.update(each.inputs)
            elif isinstance(each, Event) and (each.dormancy > 1 or each.dormant_life or each.demand):
                self._accelerated.add(each.name)

    def upper_bound(self, name: str, budget: Budget) -> float:
        """A bound on the probability that the event has failed. In a static tree it is exact."""
        life = variants.lifetime_of(self._events[name])
        if life is None or name in self._accelerated:
            return 1.0
        if (node := self._resumed.get(name)) and (node.start or self.static):
            left, event = remaining_life(node), self._events[name]
            if left is None or not node.irreversible or not variants.is_plain(event):
                return 1.0
            event = event._replace(failed_at_start=node.number)
            return float(variants.failure_probabilities(event, left, self._time)[0][0])
        if self.static and name not in self._in_mode and (rivals := self._modes.rivals(name)):
            others = [self._events[rival].stages[0] for rival in rivals]
            probabilities = mode_chances([life, *others], self._time, budget)[:-1, 0]
            self._in_mode.update(zip([name, *rivals], probabilities.tolist(), strict=True))
        if name in self._in_mode:
            return self._in_mode[name]
        return float(variants.failure_probabilities(self._events[name], life, self._time)[0][0])

    def survival(self, name: str) -> float:
        """The probability that the event has not failed by itself. In a static tree it is exact."""
        event = self._events[name]
        if life := variants.lifetime_of(event):
            return float(variants.failure_probabilities(event, life, self._time)[1][0])
        return 1.0

    def rank(
        self, candidates: Iterator[tuple[list[str], float]], limit: int, budget: Budget
    ) -> tuple[list[tuple[list[str], float | None]], bool]:
        """The likeliest candidates to have failed, and whether that is certain. Their bounds descend."""
        if not limit:
            return [], True
        solving = budget.share(0.6)
        found: list[tuple[float, list[str], float | None]] = []

        def add(events: list[str], bound: float) -> None:
            probability = bound if self.static else self.solved(events, solving)
            found.append((bound if probability is None else probability, events, probability))

        for candidate in islice(candidates, limit):
            add(*candidate)
        certain = False
        for further in range(_FURTHER + 1):
            found.sort(key=lambda each: (-float(f"{each[0]:.10e}"), len(each[1])))
            del found[limit:]
            following = next(candidates, None)
            certain = following is None or self.static or following[1] <= found[-1][0]
            if following is None or certain or further == _FURTHER:
                break
            add(*following)
        return [each[1:] for each in found], certain and all(each[2] is not None for each in found)

    def solved(self, events: list[str], budget: Budget) -> float | None:
        """The exact figure of a cut set, from a variant of the model, or None if it cannot be computed."""
        if budget.left < 0:
            return None
        competing = [rival for name in events for rival in self._modes.rivals(name)]
        own = {*events, *self._failed}
        try:
            self._pruner = self._pruner or Pruner(self._model, self._question.element, budget)
            model = self._pruner.around([*own, *competing])
            if (rivals := variants.masked_modes(model, competing)) is None:
                return None
            others = (each for name, each in model.elements.items() if name not in own)
            changed = [
                variants.never_failing(each)
                for each in budget.paced(others, "ranking cut sets")
                if isinstance(each, Event)
            ]
            study = Study(variants.with_elements(model, [*changed, *rivals]), self._cache)
            result = study.answer(self._question, budget.share(0.25), Options("exact"))
        except (NoAnswer, BadQuestion):  # the second if a given step names a mode that is masked
            return None
        return result.value if result.kind == "exact" else None
