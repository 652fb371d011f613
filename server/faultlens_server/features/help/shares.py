"""The sentences in a hover that say how an event or a common-cause group divides its failures."""

from faultlens_language.base.units import show_number, show_time
from faultlens_language.model.division import is_divided, occurs
from faultlens_language.model.elements import Event, Model, owner_of
from faultlens_language.model.names import listed, spell
from faultlens_language.model.shares import (
    DETECTED,
    NEVER_FOUND,
    CauseGroup,
    Detection,
    ProofTest,
    cause_shares,
    detection_shares,
)
from faultlens_server.features.help.elements import meaning


def shares_in_words(model: Model, name: str) -> str | None:
    """What the element does, if it is a group, a share, or an event that has shares or an exposure."""
    splits, written = model.splits, model.unsplit or model.elements
    if group := next((each for each in splits.groups if each.name == name), None):
        return _group(group)
    if name not in written:
        return _share(model, name) if name in model.elements and model.unsplit else None
    sentences = []
    if exposure := splits.exposures.get(name):
        sentences.append(f"That is its chance of failing in an exposure of {_time(exposure.time, model)}.")
    if detection := splits.detections.get(name):
        sentences += _detection(model, name, detection)
    if group := next((each for each in splits.groups if name in each.members), None):
        sentences.append(f"Its total includes the common causes of {spell(group.name)}.")
    return " ".join([meaning(written[name], model.unit), *sentences]) if sentences else None


def _percent(share: float) -> str:
    return f"{show_number(100 * share, 4)}%"


def _time(time: float, model: Model) -> str:
    return show_time(time, model.unit, 6)


def _group(group: CauseGroup) -> str:
    size, parts = len(group.members), []
    for count, share in cause_shares(group.model, group.factors, size).items():
        whom = "that member alone" if count == 1 else f"each set of {count} with it"
        parts.append(f"{_percent(share)} hit {'all' if count == size else whom}")
    words = f"Common causes of {listed(group.members)}. Of one member's failures, {', '.join(parts)}."
    return words + ("" if group.beta_d is None else f" Of those detected, {_percent(group.beta_d)} hit all.")


def _detection(model: Model, name: str, detection: Detection) -> list[str]:
    parts, tests = [], iter(detection.tests)
    for kind, share in detection_shares(detection):
        how = {DETECTED: "found at once", NEVER_FOUND: "never found"}.get(kind) or _test(next(tests), model)
        called = f" ({spell(f'{name}.{kind}')})" if is_divided(detection) else ""
        parts += [f"{_percent(share)} are {how}{called}"] if occurs(share) else []
    event = (model.unsplit or model.elements)[name]
    is_repaired = isinstance(event, Event) and event.repairs
    after = (
        "The repair starts when a failure is found." if is_repaired else "What is found is restored at once."
    )
    return [f"Of its failures, {', '.join(parts)}.", after]


def _test(test: ProofTest, model: Model) -> str:
    first = "" if test.first is None else f" from {_time(test.first, model)} on"
    return f"found by the test every {_time(test.period, model)}{first}"


def _share(model: Model, name: str) -> str:
    """A share, or a cause that fails only some members. Its repair is told with the event that it is of."""
    element, own = model.elements[name], model.splits.own.get(name, (name,))
    whole = [member for member, causes in model.splits.causes.items() if own[0] in causes]
    whole = whole or [owner_of(each) for each, shares in model.splits.own.items() if name in shares]
    what = f"A common cause of {listed(whole)}." if whole[1:] else f"A share of {listed(whole)}."
    if not isinstance(element, Event):
        return f"{what} {meaning(element, model.unit)}"
    life = Event(name, element.stages, element.failed_at_start)
    return f"{what} {meaning(life, model.unit)}"
