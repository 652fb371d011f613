"""Finds the events that Open-PSA's built-ins `GLM` and `periodic-test` can stand for."""

from faultlens_language.formats.writing.draft import Draft
from faultlens_language.model.elements import Event, Gate, Model, inputs_of
from faultlens_language.model.splitting import has_constant_rate


def is_glm(event: Event) -> bool:
    """Whether it has a constant rate, at most one repair at a constant rate, and perhaps fails on demand."""
    repairs = [(each.time.family, each.observations) for each in event.repairs]
    return has_constant_rate(event._replace(demand=0.0)) and repairs in ([], [("exponential", ())])


def is_static(model: Model) -> bool:
    """Whether it is written with events and static gates alone, so that no event affects another."""
    elements = (model.unsplit or model.elements).values()
    return all(isinstance(each, Event) or (isinstance(each, Gate) and each.logic) for each in elements)


def keep_tests(draft: Draft) -> bool:
    """Puts the tested events back as they are written, if each is a `periodic-test`."""
    model, written = draft.model, draft.model.unsplit
    splits = model.splits
    if not (written and splits.detections and is_static(model)) or splits.groups or splits.exposures:
        return False
    for name, detection in model.splits.detections.items():
        event = written[name]
        is_plain = isinstance(event, Event) and is_glm(event) and not event.demand
        if not is_plain or detection.dc or [test.coverage for test in detection.tests] != [1]:
            return False
    if not written.keys() >= {*model.tops, *(name for each in written.values() for name in inputs_of(each))}:
        return False
    draft.elements, draft.splits = dict(written), draft.splits._replace(detections=model.splits.detections)
    draft.warn(model.splits.detections, "At the very time of a test, Open-PSA gives {} the value before it.")
    return True
