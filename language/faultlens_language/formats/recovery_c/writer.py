"""Fills the templates of the C source and its header."""

import hashlib
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from faultlens_language.formats.recovery_c.spelling import can_be_included, comment, prefix_of
from faultlens_language.formats.recovery_c.tables import Tables
from faultlens_language.formats.recovery_table import recovery_table, table_name
from faultlens_language.model.automata_text import transition_text
from faultlens_language.model.checksum import fingerprint
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.gates import GateKind
from faultlens_language.model.observation import is_observed

if TYPE_CHECKING:
    from jinja2 import Environment

# An earlier export is known by this line, so it never changes.
C_FIRST_LINE = (
    "/* Recovery logic, exported by faultlens. The next export replaces this file: do not edit it. */"
)


class CFiles(NamedTuple):
    source: str
    header: str


def has_controller(model: Model) -> bool:
    """Whether there is anything to export. Without observers, the order of the spares is a strategy too."""
    gates = (each for each in model.elements.values() if isinstance(each, Gate))
    return bool(model.automata) or (
        any(each.kind is GateKind.SPARE for each in gates) and not is_observed(model)
    )


def recovery_c(model: Model, stem: str) -> CFiles:
    """The texts of the files `stem`.c and `stem`.h."""
    prefix = prefix_of(stem)
    tables = Tables(model, prefix.upper())
    digest = hashlib.sha256(recovery_table(model).encode()).hexdigest()
    values = {
        "first_line": C_FIRST_LINE,
        "p": prefix,
        "P": prefix.upper(),
        "t": tables,
        "reports": tables.scope.observed,
        "unit": model.unit,
        "tree_checksum": fingerprint(model),
        "table_checksum": f"0x{int(digest[:8], 16) or 1:08X}UL",  # never 0, which marks a cleared controller
    }
    header = _environment().get_template("header.h.jinja").render(values)
    include = f"{stem}.h" if can_be_included(f"{stem}.h") else None
    source = _environment().get_template("source.c.jinja").render(values, include=include, header=header)
    return CFiles(source, header)


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        variable_start_string="${",  # C has its own use for two braces
        variable_end_string="}",
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(comment=comment, name=table_name, rule=transition_text)
    return environment
