"""Draws recovery automata as state diagrams."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from faultlens_analysis.core.results import Strategy
from faultlens_analysis.render.pictures.state_layout import START_RADIUS, Point, arrange
from faultlens_analysis.render.pictures.svg import Tag, canvas, finish, shortened, text_width
from faultlens_analysis.render.synthesis import show_gain
from faultlens_language.base.units import show_time
from faultlens_language.model.elements import Automaton, Transition, owner_of

# Beyond these, nobody can follow the picture. The picture says what it leaves out.
_MOST_STATES = 30
_MOST_ARROWS = 80
_MOST_ENTRIES = 8
_MOST_ACTIONS = 6
_MOST_AUTOMATA = 24
_LONGEST_LINE = 60
# Beyond these, a table is easier to read.
_READABLE_STATES = 12
_READABLE_ARROWS = 24

_LINE = 15
_BETWEEN = 6
_NAME = 26
_ARROW = 10
_ROW_WIDTH = 640


class _Entry(NamedTuple):
    step: str
    guard: str
    actions: tuple[str, ...]

    @property
    def lines(self) -> list[str]:
        """The guard, and below it the actions."""
        actions = list(self.actions[:_MOST_ACTIONS])
        if more := len(self.actions) - len(actions):
            actions.append(f"and {more} more")
        return [shortened(line, _LONGEST_LINE) for line in (self.guard, *actions)]


@dataclass(eq=False)
class _Box:
    """A state with the transitions that stay in it, or the label of an arrow."""

    state: str | None = None
    entries: list[_Entry] = field(default_factory=list)
    step: str = ""  # the transition that a click on a state leads to
    arrows: int = 0  # that begin or end at a state, which must be wide enough to keep them apart
    is_current: bool = False

    @property
    def shown(self) -> list[_Entry]:
        shown, rest = self.entries[:_MOST_ENTRIES], self.entries[_MOST_ENTRIES:]
        return [*shown, _Entry(rest[0].step, f"and {len(rest)} more", ())] if rest else shown

    @property
    def size(self) -> Point:
        widths = [text_width(line) for entry in self.shown for line in entry.lines]
        height = _LINE * len(widths) + _BETWEEN * len(self.shown)
        if self.state is None:
            return max(widths) + 8, height
        name = text_width(shortened(self.state, _LONGEST_LINE)) * 1.1
        padding = 6 if widths else 0
        return max([name, 30, _ARROW * (self.arrows - 1), *widths]) + 20, _NAME + height + padding


def step_key(automaton: int, transition: int | None = None) -> str:
    """The key by which a picture refers to an automaton, or to one of its transitions, by their indices."""
    return f"{automaton}" if transition is None else f"{automaton}.{transition}"


def synthesised_caption(strategy: Strategy, unit: str | None) -> str:
    quality = "optimal" if strategy.optimal else "the best found"
    if not strategy.automata:
        return f"The default rule is {quality} for the spares, so there is no automaton"
    return f"Synthesised ({quality}): {show_gain(strategy, unit)}"


def suits_a_diagram(automata: Sequence[Automaton]) -> bool:
    """Whether the diagram of each automaton is easy to follow, and leaves out nothing."""
    for automaton in automata:
        bundles = Counter((step.source, step.target) for step in automaton.transitions)
        if (
            len(automaton.states) > _READABLE_STATES
            or sum(source != target for source, target in bundles) > _READABLE_ARROWS
            or any(count > _MOST_ENTRIES for count in bundles.values())
            or any(len(step.actions) > _MOST_ACTIONS for step in automaton.transitions)
        ):
            return False
    return True


def draw_automata(
    automata: Sequence[Automaton], unit: str | None, caption: str = "", current: Sequence[str] = ()
) -> str:
    """The SVG of the automata, side by side in rows. `current` has the state of each, to be marked."""
    content, x, top, width = canvas(), 0.0, 0.0, text_width(caption, 13) * 1.1
    if caption:
        content.write(caption, 0, 12, "heading")
        top = 32
    bottom = top
    for number, automaton in enumerate(automata[:_MOST_AUTOMATA]):
        drawing = content.add("g")
        across, down = _draw(drawing, number, automaton, unit, current[number] if current else None)
        if x and x + across > _ROW_WIDTH:
            x, top = 0, bottom + 32
        drawing.set("transform", f"translate({x:.1f} {top:.1f})")
        width, x, bottom = max(width, x + across), x + across + 40, max(bottom, top + down)
    if len(automata) > _MOST_AUTOMATA:
        bottom += 28
        content.write(f"and {len(automata) - _MOST_AUTOMATA} more automata", 0, bottom)
    return finish(content, width, bottom, "Recovery automata")


def _entry(key: str, step: Transition, unit: str | None) -> _Entry:
    changes = (f"{'repaired ' if each.repaired else ''}{owner_of(each.element)}" for each in step.guard)
    guard = f"on {', '.join(changes)}" if step.after is None else f"after {show_time(step.after, unit)}"
    actions = (f"free {spare}" if gate is None else f"{gate} claims {spare}" for gate, spare in step.actions)
    return _Entry(key, guard, tuple(actions))


def _nearest_states(automaton: Automaton) -> list[str]:
    """The states to draw: those nearest to the initial state, in breadth-first order."""
    targets: dict[str, list[str]] = {}
    for step in automaton.transitions:
        targets.setdefault(step.source, []).append(step.target)
    found = [automaton.initial]
    for state in found:
        found += [each for each in dict.fromkeys(targets.get(state, ())) if each not in found]
        if len(found) >= _MOST_STATES:
            break
    return list(dict.fromkeys([*found, *automaton.states]))[:_MOST_STATES]


def _draw(parent: Tag, number: int, automaton: Automaton, unit: str | None, current: str | None) -> Point:
    """Draws one automaton, and returns its size."""
    states = {state: _Box(state, is_current=state == current) for state in _nearest_states(automaton)}
    arrows: dict[tuple[str, str], _Box] = {}
    rank = {state: place for place, state in enumerate(states)}
    steps = [(p, s) for p, s in enumerate(automaton.transitions) if s.source in states and s.target in states]
    for place, step in sorted(steps, key=lambda each: max(rank[each[1].source], rank[each[1].target])):
        entry, ends = _entry(step_key(number, place), step, unit), (step.source, step.target)
        states[step.source].step = states[step.source].step or entry.step
        if step.source == step.target:
            states[step.source].entries.append(entry)
        elif ends in arrows or len(arrows) < _MOST_ARROWS:
            arrows.setdefault(ends, _Box()).entries.append(entry)
    drawn = sum(len(box.entries) for box in (*states.values(), *arrows.values()))
    counts = f"{show_count(len(states), len(automaton.states), 'state')}, "
    counts += show_count(drawn, len(automaton.transitions), "transition")
    title, heading = shortened(automaton.name, _LONGEST_LINE), parent.add("g", "node")
    heading.mark("step", step_key(number))
    heading.write(title, 0, 12, "heading")
    heading.write(counts, 0, 27, "detail")
    width, height = _place(parent.group(0, 36), states, arrows, step_key(number))
    return max(width, text_width(title, 13) * 1.1, text_width(counts, 10)), height + 36


def show_count(shown: int, count: int, noun: str) -> str:
    """`30 of 400 states`, or `2 states` if all are shown."""
    return f"{f'{shown} of ' if shown < count else ''}{count} {noun}{'' if count == 1 else 's'}"


def _place(parent: Tag, states: dict[str, _Box], arrows: dict[tuple[str, str], _Box], key: str) -> Point:
    """Lays out and draws the states and arrows, and returns their size. A label is a box on its arrow."""
    numbers = {state: number for number, state in enumerate(states)}
    for state in chain.from_iterable(arrows):
        states[state].arrows += 1
    drawing = arrange(
        [box.size for box in states.values()],
        [(numbers[source], numbers[target], label.size) for (source, target), label in arrows.items()],
    )
    for path in drawing.wires:
        parent.add("path", "wire", d=path)
    for (x, y), rise in drawing.tips:
        corners = (x, y), (x - 3.5, y + rise), (x + 3.5, y + rise)
        parent.add("polygon", "tip", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in corners))
    parent.add("circle", "tip", cx=drawing.start[0], cy=drawing.start[1], r=START_RADIUS)
    for box, corner in zip([*states.values(), *arrows.values()], drawing.corners, strict=True):
        _draw_box(parent.group(*corner), box, key)
    return drawing.size


def _draw_box(parent: Tag, box: _Box, key: str) -> None:
    (width, height), top = box.size, 0
    if box.state is not None:
        state, top = parent.add("g", "node"), _NAME + 3
        state.mark("step", box.step or key)
        state.add("rect", "card", width=width, height=height, rx=13)
        if box.is_current:
            state.add("rect", "status current", width=width, height=height, rx=13)
        state.write(shortened(box.state, _LONGEST_LINE), width / 2, 17.5, "strong middle")
        if box.entries:
            state.add("path", "grid", d=f"M0 {_NAME}H{width:.1f}")
    for entry in box.shown:
        row, height = parent.group(0, top, "node"), _LINE * len(entry.lines) + _BETWEEN
        row.mark("step", entry.step)
        row.tooltip(entry.guard, *entry.actions)
        row.add("rect", "area frame", x=3, width=width - 6, height=height, rx=4)
        for place, line in enumerate(entry.lines):
            row.write(line, width / 2, _LINE * (place + 1) - 0.5, "middle action" if place else "middle")
        top += height
