"""The arguments and flags that commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Context, Option

from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits
from faultlens.cli.running import FURTHER_FILES
from faultlens_analysis.core import results
from faultlens_analysis.core.budget import DEFAULT_SECONDS
from faultlens_language.base.dialects import DIALECTS
from faultlens_language.base.metrics import METRICS

PRECISION = results.Options().precision
TIMEOUT = DEFAULT_SECONDS
MEMORY = DEFAULT_GIGABYTES


def _with_further_files(context: Context, file: str) -> str:
    """Lets more files follow an Open-PSA file. The parser leaves them in `context.args`."""
    if file.lower().endswith(".xml"):
        context.allow_extra_args, token = True, FURTHER_FILES.set(lambda: context.args)
        context.call_on_close(lambda: FURTHER_FILES.reset(token))
    return file


_FORMATS = "A tree (.dft, .rft, .fmt), an Open-PSA .xml or a Storm .json file; - for standard input."
_ONE = f"{_FORMATS} The other files of an Open-PSA model may follow."
File = Annotated[str, Argument(metavar="FILE", help=_ONE, show_default=False, callback=_with_further_files)]
_MANY = f"{_FORMATS} A folder stands for all models in and below it."
Files = Annotated[list[str], Argument(metavar="FILE...", help=_MANY, show_default=False)]
Json = Annotated[bool, Option("--json", help="Print one JSON object for each file.")]
Explain = Annotated[
    bool, Option("--explain", help="Also show the modules, the methods tried, and why each stopped.")
]
Dialect = Annotated[
    str | None, Option("--dialect", metavar="NAME", help=f"Read the file as: {', '.join(DIALECTS)}.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Give a parameter a value. May repeat.")
]
Given = Annotated[
    list[str] | None,
    Option("--given", metavar="NAME", help="Start after this scenario, or this event's failure. May repeat."),
]
OneTime = Annotated[
    str | None,
    Option("--time", metavar="TIME", help="Such as 1000 or 10y. Default: the mission time, or else 1."),
]
Element = Annotated[
    str | None,
    Option("--element", metavar="NAME", help="The event or gate to ask about, if not the top event."),
]
Metrics = Annotated[
    list[str] | None, Option("--metric", metavar="METRIC", help=f"{', '.join(METRICS)}. May repeat.")
]
Times = Annotated[
    list[str] | None, Option("--time", metavar="TIME", help="Such as 1000, 10y, inf or long-run. May repeat.")
]
Method = Annotated[results.MethodChoice, Option("--method", help="How to compute.")]
Precision = Annotated[
    float,
    Option("--precision", metavar="R", help="Relative half-width, at 95%, at which a simulation stops."),
]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seed of a simulation.")]
Timeout = Annotated[float, Option("--timeout", metavar="SECONDS", help="Time limit for each file.")]
Memory = Annotated[float, Option("--memory", metavar="GB", help="Memory limit.")]
Jobs = Annotated[
    int | None,
    Option("--jobs", metavar="N", min=1, help="Most processes to use; by default, one for each core."),
]
Cluster = Annotated[
    str | None,
    Option("--cluster", metavar="ADDRESS", help="Simulate on the workers of this Dask scheduler instead."),
]


def _limits(
    method: Method = "auto",
    precision: Precision = PRECISION,
    seed: Seed = 0,
    timeout: Timeout = TIMEOUT,
    memory: Memory = MEMORY,
    jobs: Jobs = None,
    cluster: Cluster = None,
) -> Limits:
    return Limits(method, precision, seed, timeout, memory, jobs, cluster)


def with_limits(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags from `--method` to `--cluster`. It gets them as its parameter `limits`."""
    shared = inspect.signature(_limits).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "limits"]

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        command(limits=_limits(**{name: arguments.pop(name) for name in shared}), **arguments)

    with_flags.__signature__ = inspect.Signature([*own, *shared.values()])  # type: ignore[attr-defined]
    return with_flags
