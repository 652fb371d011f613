"""The functions in values: which exist, and what each gives."""

import math
from collections.abc import Sequence
from functools import partial, reduce

from faultlens_language.base.diagnostics import Diagnostic, Rejected, respell
from faultlens_language.base.distributions import FUNCTIONS, SPELLINGS
from faultlens_language.base.text import Span
from faultlens_language.model.names import listed, nearest
from faultlens_language.model.tracing import apply
from faultlens_language.syntax.nodes import Call


def name_of(call: Call) -> str:
    """The name of the function. Raises `Rejected` unless it exists and takes that many arguments."""
    name = call.name.text.lower()
    if name in SPELLINGS:
        hint = f"A distribution stands by itself after `~`, as in `param x ~ {name}(…);`."
        raise Rejected(Diagnostic("wrong-type", call.span, "a number is needed here", hint))
    if name not in FUNCTIONS:
        message, hint = f"there is no function `{call.name.text}`", f"There are {listed(list(FUNCTIONS))}."
        fixes = respell(call.name.span, name, nearest(name, FUNCTIONS), FUNCTIONS)
        raise Rejected(Diagnostic("undefined-name", call.name.span, message, hint, fixes))
    wanted = FUNCTIONS[name][0]
    if (len(call.arguments) > 1) != (len(wanted) > 1) or any(label for label, _ in call.arguments):
        message, hint = f"these are not the arguments of {name}", f"Write {name}({', '.join(wanted)})."
        raise Rejected(Diagnostic("wrong-type", call.span, message, hint))
    return name


def value_of(name: str, numbers: Sequence[float], span: Span) -> float:
    if any(map(math.isnan, numbers)):
        return math.nan
    if name in ("min", "max"):
        return reduce(partial(apply, "minimum" if name == "min" else "maximum"), numbers)
    try:
        return apply("log" if name == "ln" else name, *numbers)
    except OverflowError:
        return math.inf
    except ValueError:
        message = f"{name} of {numbers[0]:.12g} is not a real number"
        raise Rejected(Diagnostic("out-of-range", span, message, "Check its argument.")) from None
