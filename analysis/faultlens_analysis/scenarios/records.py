"""What playing a scenario gives, by the names of the model. These records need no NumPy."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from faultlens_language.model.scenarios import ScenarioStep

EffectKind = Literal[
    "failed",  # `source`: the trigger that failed it, or itself for a failure on demand
    "repaired",  # an event is as new again
    "recovered",  # a gate, or an event that a dependency held down, works again
    "worn",  # the event is now at the wear level `number`
    "claimed",  # the gate uses the spare `target`
    "released",  # the gate gives back the working spare `target`
    "transition",  # the automaton goes from the state `source` to the state `target`
    "reported",
    "reported-repair",
    "tick",  # of an inspection or a repair; `number` of them, if ticks with one effect are taken together
    "started",  # a repair, or the own repair of the event `target`
    "finished",
    "served",  # the box `source` gives the event a crew
    "queued",  # the event or the repair waits for a crew of the box `source`, or a part of that stock
    "supplied",  # the stock `source` gives the event or the repair a part
    "delivered",  # the stock gets a part that it has ordered
]


@dataclass(frozen=True)
class Effect:
    """One thing that happened to an element or an automaton."""

    kind: EffectKind
    element: str
    source: str | None = None
    target: str | None = None
    number: int | None = None


class PlayedWave(NamedTuple):
    """The changes of one wave. If the top event fails in it, `path` leads from the cause up to the top."""

    time: float
    effects: tuple[Effect, ...]
    path: tuple[str, ...] = ()


class Problem(NamedTuple):
    """Why a step ends its scenario. `code` is that of the diagnostic."""

    code: Literal["missed-expectation", "impossible-step"]
    message: str
    instead: str = ""  # what was the case, for a missed expectation


class PlayedStep(NamedTuple):
    """A step, with the waves in which something happened."""

    step: ScenarioStep
    waves: tuple[PlayedWave, ...] = ()
    problem: Problem | None = None
    tossed: tuple[str, ...] = ()  # the events and dependencies whose coin showed its likelier side


class Ending(NamedTuple):
    """How many steps were played, and the problem of the last, if it has one."""

    steps: int
    problem: Problem | None


class State(NamedTuple):
    """A stable state of a tree. Names are in the order of the file."""

    time: float
    failed: tuple[str, ...]  # events and gates
    dormant: tuple[str, ...]
    uses: Mapping[str, str]  # the input that each spare gate uses
    levels: Mapping[str, int]  # the wear level of each event that has several
    automata: Mapping[str, str]  # the state of each
    reported: tuple[str, ...]  # the elements that observers have reported failed
    queued: tuple[str, ...]  # what waits for a crew or a part


class Playback(NamedTuple):
    """The steps up to the first that has a problem, and the state that they reach."""

    start: tuple[PlayedWave, ...]  # what happens at time 0, before the first step
    steps: tuple[PlayedStep, ...]
    state: State

    @property
    def problem(self) -> Problem | None:
        return self.steps[-1].problem if self.steps else None

    @property
    def ending(self) -> Ending:
        return Ending(len(self.steps), self.problem)
