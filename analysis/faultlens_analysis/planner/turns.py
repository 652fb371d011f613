"""Shares one budget among the same question about many elements, as for the hints of an editor."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Protocol

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import NoAnswer, Options, Question, Result
from faultlens_analysis.modular.split import modules_of
from faultlens_analysis.net.nodes import MAINTENANCE
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.planner.methods import Recorder
from faultlens_analysis.questions.defaults import check_metric
from faultlens_language.model.elements import Model

Narrowing = Callable[[Result], None] | None  # sees each estimate that a simulation goes on to improve
Found = tuple[str, Result | NoAnswer]

_DEFAULTS, _EXACT, _SIMULATED = Options(), Options("exact"), Options("simulate")
_FIRST_TURN = 0.3  # seconds for each element, before those behind it get their turn
_FEWEST_TOGETHER = 3  # fewer elements each get a simulation of their own, and so the full precision
_EARLY_ESTIMATE = 3.0  # seconds at most
_ROUGH = Options("simulate", precision=0.1)


class Answerer(Protocol):
    """What `Turns` needs of a `Study`."""

    model: Model

    @property
    def translation(self) -> Translation: ...

    def answer(
        self, question: Question, budget: Budget, options: Options, narrowing: Narrowing
    ) -> Result: ...

    def estimate_together(
        self, questions: Sequence[Question], leading: int, budget: Budget, narrowing: Narrowing
    ) -> list[Result] | None: ...


class Turns:
    """Each element gets a short turn for an exact result. The slow ones then share the rest of the time."""

    def __init__(
        self, study: Answerer, roots: dict[str, int], asked: Question, budget: Budget, narrowing: Narrowing
    ) -> None:
        self._study, self._roots, self._asked = study, roots, asked
        self._budget, self._narrowing = budget, narrowing
        self._net, self._top = study.translation.net, study.model.top
        self._repaired = bool(self._net.of_kind(*MAINTENANCE))
        self._slow: dict[str, Result | NoAnswer | None] = {}  # with the outcome of the first turn, if any
        self._dynamic: dict[str, frozenset[int]] = {}

    def __iter__(self) -> Iterator[Found]:
        yield from self._first_turns()
        slow = sorted(self._slow, key=lambda element: element != self._top)
        shared = [each for each in slow if self._needs_simulation(each)]
        if len(shared) < _FEWEST_TOGETHER:
            shared = []
        alone = [each for each in slow if each not in shared]
        while alone:
            element = alone.pop(0)
            fair = 1 / (1 + len(alone) + len(shared))
            share = self._budget.share(max(fair, 0.5 if element == self._top else 0))
            found = self._slow[element] = self._attempt(element, share, _DEFAULTS, self._narrowing)
            yield element, found
            if isinstance(found, Result) and found.kind == "estimate":
                shared += (likewise := [each for each in alone if self._is_no_easier(each, element)])
                alone = [each for each in alone if each not in likewise]
        yield from self._together(shared) if shared else ()

    def _needs_simulation(self, element: str) -> bool:
        """Whether more time would not help the exact methods, and it could share a simulation."""
        refused = [
            other
            for other, found in self._slow.items()
            if isinstance(found, NoAnswer) and "time" not in found.reasons
        ]
        return any(
            self._is_no_easier(element, other) for other in ([element] if element in refused else refused)
        )

    def _together(self, elements: list[str]) -> Iterator[Found]:
        """From one simulation, which ends when the top event is precise. Failing that, one by one."""
        leaders = [self._top] if self._top in self._slow else []
        names = [*dict.fromkeys([*leaders, *elements])]
        questions = [self._asked._replace(element=each) for each in names]
        results = None
        with suppress(NoAnswer):
            leading = len(leaders or elements)
            results = self._study.estimate_together(
                questions, leading, self._budget.share(0.9), self._narrowing
            )
        if results:
            yield from ((each.element, each) for each in results if each.element in elements)
            return
        for done, element in enumerate(elements):
            share = self._budget.share(max(1 / (len(elements) - done), 0.5 if element == self._top else 0))
            yield element, self._attempt(element, share, _SIMULATED, self._narrowing)

    def _first_turns(self) -> Iterator[Found]:
        """From the bottom up. With repair, the top event is first, since it often needs a simulation."""
        leader = self._top if self._repaired else None
        for element in sorted(self._roots, key=lambda each: (each != leader, self._roots[each])):
            if any(self._is_no_easier(element, other) for other, found in self._slow.items() if found):
                self._slow[element] = None
                continue
            found = self._attempt(element, self._budget.share(0.5, _FIRST_TURN), _EXACT)
            if isinstance(found, Result) and found.kind == "exact":
                yield element, found
                continue
            self._slow[element] = found
            if self._narrowing and isinstance(found, Result) and found.high < 2 * found.low:
                self._narrowing(found)
            elif self._narrowing and element == leader:
                early = self._budget.share(0.2, _EARLY_ESTIMATE)
                if isinstance(found := self._attempt(element, early, _ROUGH, self._narrowing), Result):
                    self._narrowing(found)

    def _is_no_easier(self, element: str, other: str) -> bool:
        """Whether it needs all the dynamic nodes that the other does, and no failure ends their chain."""
        if not self._repaired or check_metric(self._asked.metric).goal == "first-failure":
            return False
        for each in {element, other} - self._dynamic.keys():
            self._dynamic[each] = frozenset(modules_of(self._net, self._net.cone([self._roots[each]])))
        return self._dynamic[element] >= self._dynamic[other] > frozenset()

    def _attempt(
        self, element: str, budget: Budget, options: Options, narrowing: Narrowing = None
    ) -> Result | NoAnswer:
        return attempt(self._study, self._asked._replace(element=element), budget, options, narrowing)


def attempt(
    study: Answerer, question: Question, budget: Budget, options: Options, narrowing: Narrowing
) -> Result | NoAnswer:
    """The result or the refusal. Nothing is tried once the budget has ended."""
    try:
        with Recorder(question, study.model.unit, budget):
            budget.check("analysing the other elements")
        return study.answer(question, budget, options, narrowing)
    except NoAnswer as error:
        return error
