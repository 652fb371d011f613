"""The formatter, for the API and the command line."""

from faultlens._api.arguments import checked
from faultlens._api.records import InvalidModel, Model, UsageError, placed
from faultlens._api.source import Source
from faultlens_language.compiler.document import BadOption
from faultlens_language.edits.formatter import Unformattable, format_document, syntax_errors


def formatted(source: Source) -> str:
    if source.document is None:
        raise BadOption("only a tree (.dft, .rft, .fmt) can be formatted")
    return format_document(source.document)


@checked
def format(model: Model) -> str:
    """The model's text in the standard layout. Raises `InvalidModel` if it has a syntax error."""
    source = model._source
    if source.document and (errors := syntax_errors(source.document)):
        raise InvalidModel(placed(source, errors))
    try:
        return formatted(source)
    except Unformattable as error:
        raise UsageError(str(error)) from None
