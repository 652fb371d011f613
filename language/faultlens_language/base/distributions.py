"""The ways to write each distribution, and the functions that a value may use."""

from collections.abc import Collection, Mapping

from faultlens_language.base.vocabulary import DISTRIBUTIONS, POSITIVE, POSITIVE_TIME, TIME, Quantity

Arguments = Mapping[str, Quantity]

SHIFTED_WEIBULL = "shifted weibull"  # the family in a model; a shift of 0 gives `weibull`
ERROR_FACTOR = Quantity("an error factor", low=1.0, open_low=True)

# The lists of arguments of each name. The first is meant where they have no labels.
SPELLINGS: dict[str, tuple[Arguments, ...]] = {name: (each,) for name, each in DISTRIBUTIONS.items()} | {
    "weibull": (DISTRIBUTIONS["weibull"], {**DISTRIBUTIONS["weibull"], "shift": TIME}),
    "lognormal": (
        DISTRIBUTIONS["lognormal"],
        {"median": POSITIVE_TIME, "ef": ERROR_FACTOR},
        {"mean": POSITIVE_TIME, "ef": ERROR_FACTOR},
    ),
    "beta": ({"a": POSITIVE, "b": POSITIVE},),  # only for a parameter
}

FUNCTIONS = {
    "exp": (("x",), "e to the power of a plain number."),
    "ln": (("x",), "The natural logarithm of a plain number above 0."),
    "sqrt": (("x",), "The square root."),
    "min": (("a", "b", "…"), "The smallest of several values of one type."),
    "max": (("a", "b", "…"), "The largest of several values of one type."),
}


def spelling_for(name: str, labels: Collection[str], count: int) -> Arguments:
    """The first spelling of a distribution that has these labels and room for `count` arguments."""
    fitting = (each for each in SPELLINGS[name] if len(each) >= count and each.keys() >= set(labels))
    return next(fitting, SPELLINGS[name][0])


def show_spelling(name: str, arguments: Arguments) -> str:
    """`weibull(shape, scale)`, or `lognormal(median=…, ef=…)` where the labels are needed."""
    labelled = spelling_for(name, (), len(arguments)) is not arguments
    return f"{name}({', '.join(f'{each}=…' if labelled else each for each in arguments)})"


def written_as(family: str) -> tuple[str, Arguments]:
    """The name and the arguments with which a family of a model is written."""
    return (
        ("weibull", SPELLINGS["weibull"][1]) if family == SHIFTED_WEIBULL else (family, SPELLINGS[family][0])
    )
