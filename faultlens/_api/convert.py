"""A model in the format of another tool."""

import os
from dataclasses import replace
from pathlib import Path

from faultlens._api.arguments import checked
from faultlens._api.jobs import ready_model
from faultlens._api.provenance import origin
from faultlens._api.records import InvalidModel, Model, placed
from faultlens._api.source import Source
from faultlens_language.base.options import BadOption
from faultlens_language.base.text import line_end_of
from faultlens_language.formats.writing.records import Conversion, Inexpressible


@checked
def convert(
    model: Model,
    to: str | None = None,
    *,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Conversion:
    """The model for `native`, `storm`, `dftcalc`, `virsat`, `fig`, `openpsa` or `storm-json`.

    With `output`, that file is written too, and its suffix is the default for `to`. Without `force`, only an
    unedited conversion is replaced. Raises `InvalidModel` with an `unsupported` error for each construct that
    the format cannot say, and `OSError` if the file cannot be written.
    """
    try:
        return converted(model._source, to, None if output is None else Path(output), force)
    except Inexpressible as refusal:
        raise InvalidModel(placed(model._source, refusal.errors)) from None


def converted(source: Source, to: str | None, output: Path | None, force: bool) -> Conversion:
    from faultlens_language.formats.writing import conversion

    target = conversion.choose_target(to, output)
    if (
        output
        and output.exists()
        and any(each.exists() and output.samefile(each) for each in source.included.texts)
    ):
        raise BadOption(f"the model includes {output}: choose another name")
    if source.model and source.model.blocked:
        lost = (each for each in source.diagnostics if each.code == "not-analysed")
        raise Inexpressible([replace(each, code="unsupported") for each in lost])
    result = conversion.convert(ready_model(source), origin(source), target)
    if output is not None:
        conversion.save(result, output, source.path, force, (line_end_of(source.text), source.encoding))
    return result
