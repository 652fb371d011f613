"""Writes Storm's JSON. What the format lacks goes under the key `faultlens`, which Storm ignores."""

import json

from faultlens_language.formats.conversion_stamp import BLANK
from faultlens_language.formats.writing.page import Page, number
from faultlens_language.model.elements import NEVER, Dependency, Element, Event, Gate, Restriction
from faultlens_language.model.gates import Connective

_Data = dict[str, object]
LIFE_KEYS = {"exponential": ("rate",), "weibull": ("shape", "rate"), "lognormal": ("mean", "stddev")}
_STEP = 120  # between nodes, for the editors that draw this format


def write_json(page: Page) -> str:
    draft, model = page.draft, page.model
    ids = {name: str(index) for index, name in enumerate(draft.elements)}
    nodes = []
    for index, (name, element) in enumerate(draft.elements.items()):
        data: _Data = {"id": ids[name], "name": page.names[name], **_data(element, ids)}
        if description := page.description(name):
            data["description"] = "\n".join(description)
        position = {"x": index % 10 * _STEP, "y": index // 10 * _STEP}
        nodes.append({"group": "nodes", "classes": data["type"], "position": position, "data": data})
    page.parameters()
    remarks = page.head(page.requirements_as_remarks())
    ours = {"stamp": BLANK, "unit": model.unit, "mission": model.mission, "remarks": remarks}
    extras = {key: value for key, value in ours.items() if value}
    head = json.dumps({"faultlens": extras, "toplevel": ids[draft.top]}, indent=2, ensure_ascii=False)
    rows = ",\n".join(f"    {json.dumps(node, ensure_ascii=False)}" for node in nodes)
    return f'{head[:-2]},\n  "nodes": [\n{rows}\n  ]\n}}\n'


def _data(element: Element, ids: dict[str, str]) -> _Data:
    data: _Data
    match element:
        case Event():
            return {"type": "be", **_event(element)}
        case Gate(_, kind, inputs):
            data = {"type": (element.logic or kind).value}
            if element.logic is Connective.VOTE:
                data = {"type": "vot", "voting": element.threshold}
            elif element.traits.ordered:
                data["inclusive"] = element.ties_fail
        case Dependency(_, trigger, dependents, chance):
            inputs = (trigger, *dependents)
            data = {"type": "pdep", "probability": number(chance)} if chance < 1 else {"type": "fdep"}
        case _:
            assert isinstance(element, Restriction)
            inputs, data = element.inputs, {"type": "mutex" if element.exclusive else "seq"}
    return data | {"children": [ids[name] for name in inputs]}


def _event(event: Event) -> _Data:
    life, chance, dormancy = event.stages[0], event.failed_at_start, number(event.dormancy)
    if 0 < chance < 1:
        return {"distribution": "probability", "prob": number(chance), "dorm": dormancy}
    if life == NEVER:
        return {"distribution": "const", "failed": chance == 1}
    data: _Data = dict(zip(LIFE_KEYS[life.family], map(number, life.arguments), strict=True))
    if len(event.stages) > 1:
        return {"distribution": "erlang", **data, "phases": len(event.stages), "dorm": dormancy}
    return {"distribution": life.family, **data, "dorm": dormancy}
