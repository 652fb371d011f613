"""`faultlens draw`"""

from pathlib import Path
from typing import Annotated

import typer

from faultlens._draw import Picture, Wish, drawing, limits
from faultlens.cli import flags
from faultlens.cli.running import Report, Status, reason, run
from faultlens_language.document import BadOption


def draw(
    file: flags.File,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="X.svg", help="The file to write.", show_default=False)
    ],
    picture: Annotated[Picture, typer.Option("--picture", help="What to draw.")] = "tree",
    element: flags.Element = None,
    time: Annotated[
        str | None,
        typer.Option("--time", metavar="TIME", help="The time of the colours, or the end of the curves."),
    ] = None,
    unfold: Annotated[
        bool, typer.Option("--unfold", help="Open every gate and block, however large the tree.")
    ] = False,
    synthesize: Annotated[
        bool, typer.Option("--synthesize", help="Draw the best recovery automaton, or add its curve.")
    ] = False,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
    timeout: flags.Timeout = flags.TIMEOUT,
    memory: flags.Memory = flags.MEMORY,
    jobs: flags.Jobs = None,
) -> None:
    """Draw the tree or flow diagram, its recovery automaton or its curves as SVG."""

    def work(report: Report) -> None:
        source, target = report.read(dialect, settings), Path(output)
        if synthesize:
            report.muted.add("spare-race")  # the automaton is the answer to it
        try:
            _check_target(Path(file), target)
            wish = Wish(picture, element, time, unfold, synthesize)
            svg, remark = drawing(source, wish, *report.start(limits(timeout, memory)))
            target.write_text(svg, encoding="utf-8")
        except OSError as error:
            report.fail(Status.USAGE, f"cannot write {output}: {reason(error)}")
        else:
            report.fields |= {"output": output, "picture": picture, "note": remark}
            report.lines = [f"Wrote {output}. {remark}".rstrip()]

    raise typer.Exit(run(file, as_json, work).status)


def _check_target(model: Path, target: Path) -> None:
    if target.exists() and target.samefile(model):
        raise BadOption(f"{target} is the model itself: choose another file for the picture")
    # This also keeps a slip of the shell, such as `-o *.dft`, from replacing another model.
    if target.suffix.lower() != ".svg":
        raise BadOption(f"the picture is SVG, so the name of its file must end in .svg, unlike {target}")
