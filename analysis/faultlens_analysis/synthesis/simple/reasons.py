"""Says in words what each list or rule of a simple strategy does, and what it gains."""

import math
from collections.abc import Iterable, Iterator

from faultlens_analysis.core.results import Result
from faultlens_analysis.questions.wording import metric_name
from faultlens_analysis.synthesis.simple.climbing import Scale
from faultlens_language.base.units import show_number
from faultlens_language.model.names import spell


def _in_turn(names: tuple[str, ...]) -> str:
    return ", then ".join(map(spell, names))


def _all_of(names: Iterable[str]) -> str:
    spelt = [*map(spell, names)]
    return " and ".join(filter(None, (", ".join(spelt[:-1]), *spelt[-1:])))


def gain(scale: Scale, result: Result, rest: Result | None) -> str:
    """The clause that says what is gained over the `rest`, which is the strategy without one part."""
    if rest is None or not scale.beats(result, rest):
        return "that gains together with the other changes"
    if math.isinf(result.value) or not rest.value:
        return "the system then may never fail" if rest.value else "the system would otherwise fail at once"
    about = "" if result.kind == rest.kind == "exact" else "about "
    percent = f"{about}{show_number(100 * abs(result.value / rest.value - 1), 1 if about else 2)}%"
    if scale.objective.complement:
        return f"that cuts the {scale.objective.loss} by {percent}"
    return f"that raises the {metric_name(scale.objective.name)} by {percent}"


def of_order(name: str, new: tuple[str, ...], crew: bool, why: str) -> tuple[str, str]:
    """A phrase and a sentence for a list in a new order."""
    if crew:
        phrase = f"repairs {_in_turn(new)}"
        return phrase, f"When repairs have to wait, {spell(name)} {phrase}, because {why}."
    phrase = f"tries {_in_turn(new[1:])}"
    return phrase, f"When it needs a spare, {spell(name)} {phrase}, because {why}."


def of_rule(
    gate: str, inputs: tuple[str, ...], wanted: tuple[str, ...], switches: bool, why: str
) -> Iterator[tuple[str, str]]:
    """The same for a gate that always moves to the input that it wants most.

    If it `switches`, repairs can offer it a better spare than the one in use.
    """
    behind = [name for name in wanted if name not in inputs]
    wanted = tuple(name for name in wanted if name in inputs)
    if behind and (spares := _all_of(name for name in inputs[1:] if name in wanted)):
        phrase = f"may leave {spares} unclaimed"
        case = f"While {spell(behind[0])} works"
        yield phrase, f"{case}, {spell(gate)} {phrase} and stay down on purpose, because {why}."
    if names := _all_of(name for name in inputs if name not in wanted):
        phrase = f"may leave {names} unclaimed"
        yield (
            phrase,
            f"When it needs a spare, {spell(gate)} {phrase} and stay down on purpose, because {why}.",
        )
    end = ". That is part of the same gain" if behind or names else f", because {why}"
    if len(wanted) > 1 and (switches or wanted[0] != inputs[0]):
        phrase = f"prefers {_in_turn(wanted)}"
        yield (
            phrase,
            f"After each change, {spell(gate)} {phrase}, and moves to the first that it can have{end}.",
        )
    elif wanted != tuple(name for name in inputs if name in wanted):
        phrase = f"tries {_in_turn(wanted[1:])}"
        yield phrase, f"When it needs a spare, {spell(gate)} {phrase}{end}."
