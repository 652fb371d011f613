"""`faultlens format`"""

import sys
from typing import Annotated

import typer

from faultlens._api.format import formatted
from faultlens.cli import flags
from faultlens.cli.replacing import rewrite
from faultlens.cli.running import Reply, Status, run
from faultlens.cli.walking import TREES, targets
from faultlens_analysis.questions.wording import counted
from faultlens_language.compiler.document import BadOption
from faultlens_language.edits.formatter import Unformattable, syntax_errors


def format_files(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...", help="A tree (.dft, .rft, .fmt), or a folder of them.", show_default=False
        ),
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; exit with 1 if a file would change.")
    ] = False,
    as_json: flags.Json = False,
) -> None:
    """Lay each file out in the standard style. A file with a syntax error is left alone."""
    found = targets(paths, TREES)

    def work(reply: Reply) -> None:
        found.admit(reply.file)
        source = reply.read(None, None)
        reply.diagnostics = syntax_errors(source.document) if source.document else []
        try:
            text = formatted(source)
        except Unformattable as error:
            reply.fail(Status.INVALID, f"left alone: {error}")
            return
        reply.fields["changed"] = changed = text != source.text
        if changed and check:
            reply.status, reply.lines = Status.INVALID, [f"Would format {reply.file}"]
        elif source.path is None and not check:
            if as_json:
                raise BadOption("for standard input, --json needs --check: the output is the text itself")
            reply.verbatim = source.encoding.encode(text)
        elif changed:
            reply.fields["changed"] = written = rewrite(reply, source, text)
            reply.lines = [f"Formatted {reply.file}"] if written else []

    replies = [run(path, as_json, work) for path in found.files]
    if not as_json and (tidy := sum(not each.fields.get("changed") and not each.error for each in replies)):
        print(f"{counted(tidy, 'file')} needed no change.", file=sys.stderr)
    raise typer.Exit(max(reply.status for reply in replies))
