"""`faultlens draw`"""

from typing import Annotated

import typer

from faultlens._api.draw import Picture, PictureRequest, drawing
from faultlens._api.jobs import Limits
from faultlens.cli import flags
from faultlens.cli.replacing import SVG
from faultlens.cli.running import Reply, run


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
    given: flags.Given = None,
    as_json: flags.Json = False,
    dialect: flags.Dialect = None,
    settings: flags.Settings = None,
    timeout: flags.Timeout = flags.TIMEOUT,
    memory: flags.Memory = flags.MEMORY,
    jobs: flags.Jobs = None,
) -> None:
    """Draw the tree or flow diagram, its recovery automaton or its curves as SVG."""

    def work(reply: Reply) -> None:
        source = reply.given(reply.read(dialect, settings), given, timeout)
        if synthesize:
            reply.muted.add("spare-race")  # the automaton is the answer to it
        SVG.check(output, source)
        request = PictureRequest(picture, element, time, unfold, synthesize)
        svg, remark = drawing(source, request, *reply.start(Limits.unsampled("auto", timeout, memory)))
        SVG.write(output, source, svg)
        reply.fields |= {"output": output, "picture": picture, "note": remark}
        reply.lines = [f"Wrote {output}. {remark}".rstrip()]

    raise typer.Exit(run(file, as_json, work).status)
