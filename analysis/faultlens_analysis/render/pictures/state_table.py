"""A recovery automaton as a state-transition table: state × event → actions and next state."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from faultlens_analysis.render.pictures.automaton import show_count, step_key
from faultlens_analysis.render.pictures.svg import shortened, text_width
from faultlens_language.base.units import show_time
from faultlens_language.model.elements import Action, Automaton, Change, Model, Transition, owner_of
from faultlens_language.model.names import listed, spell
from faultlens_language.model.observation import is_observed

# The heading says what is left out beyond these.
MOST_STATES = 200
MOST_COLUMNS = 100
MOST_AUTOMATA = 24
LONGEST_LINE = 60

LEGEND = "An empty cell keeps the state, and claims nothing."

Guard = frozenset[Change]  # empty for a time-out


class Line(NamedTuple):
    text: str
    style: str = ""  # a CSS class


class Cell(NamedTuple):
    """A transition: its time-out, its actions and its next state."""

    key: str  # see `step_key`
    lines: tuple[Line, ...]


class Column(NamedTuple):
    """A guard, and the transition that it fires in each state that has one."""

    heading: tuple[str, ...]  # several lines for a tie
    cells: Mapping[str, Cell]

    @property
    def width(self) -> float:
        lines = (line.text for cell in self.cells.values() for line in cell.lines)
        return max(map(width_of, (*self.heading, *lines)))


class StateTable(NamedTuple):
    number: int  # the automaton's index in the model
    name: str
    summary: str
    corner: str  # what the rows and the columns are
    states: tuple[str, ...]  # the first is the initial one
    columns: tuple[Column, ...]

    @property
    def state_width(self) -> float:
        return max(map(width_of, (self.corner, *(f"▶ {spell(state)}" for state in self.states))))

    def bands(self, widest: float) -> Iterator["StateTable"]:
        """The table cut between columns into parts that fit a width. Each has only its own rows."""
        parts, left, room = list[list[Column]](), 0.0, widest - self.state_width
        for column in self.columns:
            width = column.width
            if not parts or width > left:
                parts.append([])
                left = room
            parts[-1].append(column)
            left -= width
        for part in parts:
            states = (each for each in self.states if len(parts) == 1 or any(each in c.cells for c in part))
            yield self._replace(states=tuple(states), columns=tuple(part))


def width_of(text: str) -> float:
    """The width in pixels of a cell with this line."""
    return text_width(shortened(text, LONGEST_LINE)) + 16


def state_tables(
    automata: Sequence[Automaton], model: Model, current: Sequence[str] = (), most_states: int = MOST_STATES
) -> list[StateTable]:
    """The table of each automaton. `current` has a state for each, whose row is never left out."""
    order = {name: place for place, name in enumerate(model.elements)}
    corner = "State \\ report" if is_observed(model) else "State \\ event"

    def rank(guard: Guard) -> tuple[bool, int, list[tuple[int, bool]]]:
        """Single events first, each failure before its repair; then ties; then the time-out."""
        return not guard, len(guard), sorted((order.get(name, -1), repaired) for name, repaired in guard)

    tables = []
    for number, automaton in enumerate(automata[:MOST_AUTOMATA]):
        sources = (step.source for step in automaton.transitions)  # so rows are in the order of the text
        every = list(dict.fromkeys([automaton.initial, *sources, *automaton.states]))
        states = dict.fromkeys([*every[:most_states], *current[number : number + 1]])
        cells: dict[Guard, dict[str, Cell]] = {}
        for place, step in enumerate(automaton.transitions):
            if step.source in states:
                cell = Cell(step_key(number, place), tuple(_lines(step, model.unit)))
                cells.setdefault(frozenset(step.guard), {})[step.source] = cell
        guards = sorted(cells, key=rank)[:MOST_COLUMNS]
        columns = tuple(Column(_heading(guard, order), cells[guard]) for guard in guards)
        summary = (
            show_count(len(states), len(every), "state"),
            show_count(sum(len(each.cells) for each in columns), len(automaton.transitions), "transition"),
            f"controls {listed(automaton.gates)}" if automaton.gates else "",
            f"starts in {spell(automaton.initial)}",
        )
        name = spell(automaton.name)
        tables.append(StateTable(number, name, ", ".join(filter(None, summary)), corner, (*states,), columns))
    return tables


def _heading(guard: Guard, order: Mapping[str, int]) -> tuple[str, ...]:
    changes = sorted(guard, key=lambda change: (order.get(change.element, -1), change))
    return tuple(
        f"{'and ' if place else ''}{spell(owner_of(name))} {'repaired' if repaired else 'failed'}"
        for place, (name, repaired) in enumerate(changes)
    ) or ("time-out",)


def _lines(step: Transition, unit: str | None) -> Iterator[Line]:
    if step.after is not None:
        yield Line(f"after {show_time(step.after, unit, 6)}")
    yield from (Line(_action(action), "action") for action in step.actions)
    yield Line("stay", "detail") if step.target == step.source else Line(f"→ {spell(step.target)}")


def _action(action: Action) -> str:
    spare = spell(action.spare)
    return f"free {spare}" if action.gate is None else f"{spell(action.gate)} claims {spare}"
