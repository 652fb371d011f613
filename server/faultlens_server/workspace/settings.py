"""The section `faultlens` of the editor's settings."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from faultlens_analysis.core.budget import DEFAULT_MEMORY, DEFAULT_SECONDS, with_advice
from faultlens_analysis.core.results import Reason
from faultlens_language.base.dialects import DIALECTS
from faultlens_language.base.options import BadOption
from faultlens_language.model.names import listed
from faultlens_language.resolve.scope import read_time
from faultlens_language.resolve.values import Scope
from faultlens_server.worker.messages import Limits

SECTION = "faultlens"
HINT_METRICS = ("auto", "mttf", "unreliability", "unavailability")
_GB = 2**30


@dataclass(frozen=True)
class Settings:
    metric: str = "auto"  # the one that suits the model
    time: str = ""  # empty is the mission time
    dialect: str | None = None
    timeout: float = DEFAULT_SECONDS
    memory: float = DEFAULT_MEMORY / _GB
    inlay_hints: bool = True

    @property
    def limits(self) -> Limits:
        return Limits(self.timeout, int(self.memory * _GB))


def read_settings(given: Mapping[str, object]) -> tuple[Settings, list[str]]:
    """The settings, and a sentence for each value that is unusable and was left at its default."""
    values: dict[str, Any] = {}
    complaints = []
    for key, (field, read) in _READERS.items():
        if given.get(key) not in (None, ""):
            try:
                values[field] = read(given[key])
            except ValueError as error:
                complaints.append(f"The setting {SECTION}.{key} is ignored: {error}.")
    return Settings(**values), complaints


def advised(message: str, reasons: Collection[Reason]) -> str:
    """The message, and the settings that are worth raising, if any."""
    return with_advice(message, reasons, f"{SECTION}.timeout", f"{SECTION}.memory")


def _choice(value: object, choices: list[str]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise ValueError(f"it is {value!r}, not {listed(choices, 'or')}")
    return value.lower()


def positive(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise ValueError(f"it is {value!r}, not a number above 0")
    return float(min(value, 1e6))


def _time(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise BadOption(f'it is {value!r}, not a time such as "10y"')
    read_time(str(value), Scope(unit="h"))
    return str(value)


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"it is {value!r}, not true or false")
    return value


_READERS: dict[str, tuple[str, Callable[[object], object]]] = {
    "metric": ("metric", lambda value: _choice(value, list(HINT_METRICS))),
    "time": ("time", _time),
    "dialect": ("dialect", lambda value: _choice(value, list(DIALECTS))),
    "timeout": ("timeout", positive),
    "memory": ("memory", positive),
    "inlayHints": ("inlay_hints", _flag),
}
