"""Open-PSA's common-cause failure (CCF) groups: the share of the probability for each set of members."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.limits import MOST_COMMON_CAUSES, MOST_COMMON_CAUSES_IN_ALL
from faultlens_language.formats.openpsa.values import Values
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.names import spell
from faultlens_language.model.shares import ALPHA, BETA, MGL, CauseGroup, cause_shares

# The level of each model's first factor. A beta factor has that of the whole group, whatever it says.
_FIRST_LEVELS = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}
MODELS = {"beta-factor": BETA, "alpha-factor": ALPHA, "MGL": MGL}  # those that our language has too
# The models whose factors are shares of a whole, and what becomes of those that do not add up to it.
_SHARES = {
    "alpha-factor": "They are scaled so that they do. Is a level missing, or a factor mistyped?",
    "phi-factor": "They are taken as they are, so the probabilities change with them. Correct the factors.",
}
_ROUNDING = 1e-4  # of a sum of factors that were written with few digits
_FEWER = "Leave out the higher levels, or use beta-factor."


def check_total(groups: Iterable[Tag]) -> None:
    """Raises `Rejected` if the groups together would expand to too many events."""
    total = 0
    for group in groups:
        if (total := total + _count_events(group)) > MOST_COMMON_CAUSES_IN_ALL:
            message = f"with this one, the groups stand for more than {MOST_COMMON_CAUSES_IN_ALL:,} events"
            raise group.rejected("too-large", message, _FEWER)


def _count_events(group: Tag) -> int:
    """The number of events that the group expands to. The count stops just past the limit."""
    counts = {child.kind: len(child.children) for child in group.children}
    model, size, events = group.attributes.get("model"), counts.get("members", 0), 0
    levels = range(1, counts.get("factors", 1) + _FIRST_LEVELS.get(model or "", 1))
    for level in (1, size) if model == "beta-factor" else levels:
        if (events := events + math.comb(size, level)) > MOST_COMMON_CAUSES:
            return MOST_COMMON_CAUSES + 1
    return events


def shared_events(
    group: Tag, factors: Tag, members: Sequence[str], values: Values, found: list[Diagnostic]
) -> Iterator[tuple[tuple[str, ...], float]]:
    """For each event of the group, the members that it fails and its share. It may warn in `found`."""
    model, size = group.attribute("model"), len(members)
    if model not in _FIRST_LEVELS:
        message = f"the common-cause model {model} cannot be analysed"
        raise group.rejected("unsupported", message, "Use beta-factor, MGL, alpha-factor or phi-factor.")
    if size < 2:
        raise group.rejected("input-count", "a common-cause group needs two members", "Add the others.")
    if _count_events(group) > MOST_COMMON_CAUSES:
        message = f"this group stands for more than {MOST_COMMON_CAUSES:,} events"
        raise group.rejected("unsupported", message, _FEWER)
    given = _factors(model, factors, size, values)
    shares = _shares(model, given, size, factors)
    if model in _SHARES and abs((total := math.fsum(given.values())) - 1) > _ROUNDING:
        message = f"the {model}s of {spell(group.attribute('name'))} add up to {total:.6g}, not to 1"
        found.append(Diagnostic("doubtful-number", factors.span, message, _SHARES[model]))
    return ((subset, share) for level, share in shares.items() for subset in combinations(members, level))


def as_group(
    name: str, group: Tag, factors: Tag, members: Sequence[str], values: Values
) -> CauseGroup | None:
    """The group as `ccf` would define it; None if that has no such model. Call `shared_events` first."""
    if (model := group.attribute("model")) not in MODELS:
        return None
    given = tuple(_factors(model, factors, len(members), values).values())
    if model in _SHARES and abs((total := sum(given)) - 1) > _ROUNDING:
        given = tuple(each / total for each in given)
    return CauseGroup(name, tuple(members), MODELS[model], given)


def _factors(model: str, factors: Tag, size: int, values: Values) -> dict[int, float]:
    """The factors by level, without gaps. The levels above the last one given do not occur."""
    tags = [factors] if factors.kind == "factor" else factors.children
    if model == "beta-factor" and factors.kind == "factors":
        tags = [factors.only_child("factor")]
    first, found = _FIRST_LEVELS[model], dict[int, float]()
    for tag in tags:
        level = str(max(found, default=first - 1) + 1)
        level = level if model == "beta-factor" else tag.attributes.get("level", level).strip()
        if tag.kind != "factor" or level not in map(str, range(first, size + 1)) or int(level) in found:
            hint = f"{model} takes one <factor> for each level from {first} up to at most {size}."
            raise tag.rejected("out-of-range", f"this <{tag.kind}> has no place in the group", hint)
        value = values.probability(tag, "number")
        if not isinstance(value, float):
            raise tag.rejected("wrong-type", "a factor is a constant", "Give a number from 0 to 1.")
        found[int(level)] = value
    if gaps := set(range(first, max(found, default=first) + 1)) - found.keys():
        message = f"level {min(gaps)} has no factor"
        raise factors.rejected("missing-attribute", message, "Give one, if only 0.")
    return dict(sorted(found.items()))


def _shares(model: str, factors: dict[int, float], size: int, place: Tag) -> dict[int, float]:
    """Q_k / Q, for each level k."""
    if model == "phi-factor":
        return factors
    if model == "alpha-factor" and not any(factors.values()):
        raise place.rejected("out-of-range", "all alpha factors are 0", "They are shares, which add up to 1.")
    return cause_shares(MODELS[model], list(factors.values()), size)
