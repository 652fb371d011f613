"""The result of the search for a simple strategy. Importing this costs no NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from faultlens_analysis.core.results import Strategy

ENOUGH = 0.9  # the share of the gain that a simple strategy keeps

Lists = Mapping[str, tuple[str, ...]]  # the inputs of some spare gates or repair boxes, in a new order


@dataclass(frozen=True, kw_only=True)
class SimpleStrategy(Strategy):
    """If it has `lists`, it is that edit of the tree, and its automata only spell the edit.

    It has none if no automaton does that, as for the list of a repair box.
    """

    best: Strategy  # what synthesis finds without regard to size
    lists: Lists = field(default_factory=dict)
    share: float | None = None  # of the gain of `best`; None without a gain, or if simulation cannot tell


def lists_of(strategy: Strategy) -> Lists:
    """The lists that any strategy asks to reorder."""
    return strategy.lists if isinstance(strategy, SimpleStrategy) else {}
