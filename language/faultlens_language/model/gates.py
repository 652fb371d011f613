"""The kinds of gate, and the one table of their traits.

Code that treats several kinds alike asks for a trait. Code that tells kinds apart uses `match` with
`assert_never`. So a new kind gets no silent default: mypy lists each place that has to know it.
"""

from enum import Enum
from functools import cached_property
from typing import Literal, NamedTuple, assert_never


class Connective(Enum):
    """A Boolean function of any number of inputs."""

    AND = "and"
    OR = "or"
    VOTE = "vote"
    XOR = "xor"
    NOT = "not"

    @cached_property
    def negating(self) -> bool:
        """Whether a further true input can make it false."""
        return self in (Connective.NOT, Connective.XOR)


class Traits(NamedTuple):
    """What code may assume of a kind of gate, without naming the kind."""

    # The inputs that must have failed before the gate can fail. For a dynamic gate, that may not be enough.
    needs: Literal["all", "any", "threshold", "first", "none"]
    logic: Connective | None = None  # of a static gate, which is a function of its inputs' present states
    dynamic: bool = False  # it has a state of its own
    ordered: bool = False  # it depends on the order in which its inputs fail

    @property
    def negating(self) -> bool:
        """Whether the failure of an input can make the gate work again."""
        return self.logic is not None and self.logic.negating

    @property
    def coherent(self) -> bool:
        """Whether it is static, and no failure can make it work again."""
        return self.logic is not None and not self.logic.negating


class GateKind(Enum):
    """The value is the kind's name in `vocabulary.py`. Stored checksums hash it, so it never changes."""

    AND = "and"
    OR = "or"
    VOTE = "vote"
    XOR = "xor"
    NOT = "not"
    INHIBIT = "inhibit"  # an input, then the condition under which it passes
    PAND = "pand"
    POR = "por"
    SAND = "sand"  # all inputs in one wave
    SPARE = "spare"
    DELAY = "delay"
    LEVEL = "level"  # its one input has reached wear level `threshold`

    @cached_property
    def traits(self) -> Traits:
        match self:
            case GateKind.AND | GateKind.INHIBIT:
                return Traits("all", Connective.AND)
            case GateKind.OR:
                return Traits("any", Connective.OR)
            case GateKind.VOTE:
                return Traits("threshold", Connective.VOTE)
            case GateKind.XOR:
                return Traits("any", Connective.XOR)
            case GateKind.NOT:
                return Traits("none", Connective.NOT)
            case GateKind.PAND | GateKind.SAND:
                return Traits("all", dynamic=True, ordered=True)
            case GateKind.POR:
                return Traits("first", dynamic=True, ordered=True)
            case GateKind.SPARE:
                return Traits("all", dynamic=True)
            case GateKind.DELAY:
                return Traits("any", dynamic=True)
            case GateKind.LEVEL:
                return Traits("any")
            case _:
                assert_never(self)
