"""The JSON of the analyses' result records. Needs no NumPy."""

from collections.abc import Mapping
from dataclasses import is_dataclass

from faultlens_analysis.core.results import Result, json_number
from faultlens_analysis.questions.wording import Json, result_json


def fields_json(record: object, *keys: str) -> Json:
    """The named attributes of a dataclass, or by default its public fields, as JSON values."""
    names = keys or [name for name in vars(record) if not name.startswith("_")]
    return {name: _value_json(getattr(record, name)) for name in names}


def _value_json(value: object) -> object:
    if isinstance(value, float):
        return json_number(value)
    if isinstance(value, tuple):
        return [*map(_value_json, value)]
    if isinstance(value, Mapping):
        return {str(key): _value_json(each) for key, each in value.items()}
    if isinstance(value, Result):
        return result_json(value)
    return fields_json(value) if is_dataclass(value) else value
