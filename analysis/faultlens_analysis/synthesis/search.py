"""The interface between the driver and the search for one kind of observation."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import Options, Strategy
from faultlens_analysis.synthesis.objectives import Objective
from faultlens_analysis.synthesis.policy_evaluation import PolicyEvaluator
from faultlens_language.model.elements import Model

# One way to improve `evaluator.best`, `bound` or `unsolved`. It takes its share of the time that is left.
Step = Callable[[Budget], None]


@dataclass
class Search(ABC):
    """The state of one synthesis."""

    model: Model
    objective: Objective
    options: Options
    cache: Cache
    compare: bool  # it also finds `Strategy.default_on_reports`
    evaluator: PolicyEvaluator = field(init=False)
    bound: float | None = None  # no strategy has a higher score
    unsolved: Sequence[str] = ()  # the spare gates at which more than the share `SOLVED` may be left to gain

    @abstractmethod
    def start(self, budget: Budget) -> Sequence[Step]:
        """Creates the `evaluator`, and returns the steps in order. There are none if no choice matters."""

    @abstractmethod
    def explained(self, strategy: Strategy, budget: Budget) -> Strategy:
        """The final strategy, with its reasons and whatever else only this search knows."""
