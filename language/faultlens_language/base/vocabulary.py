"""The tables of keywords, attributes and distributions. The checker, the hover and the manual read them."""

import math
import re
from enum import Enum
from typing import NamedTuple

from faultlens_language.base.limits import MOST_DIGITS, MOST_PHASES


class Quantity(NamedTuple):
    """A type of number, with its range."""

    noun: str
    dimension: int = 0  # the power of time
    low: float = 0.0
    high: float = math.inf
    open_low: bool = False
    whole: bool = False
    logarithm: bool = False  # of a time, so that it depends on the unit


OK = "ok"  # `ecu.ok` holds in none of the modes of `ecu`

STEP_WORDS = ("fail", "repair", "wait", "report", "expect")  # the statements of a scenario
EXPECTED = ("failed", "ok", "uses")  # what follows an element in `expect`

RATE = Quantity("a rate", -1)
POSITIVE_RATE = Quantity("a rate", -1, open_low=True)
TIME = Quantity("a time", 1)
POSITIVE_TIME = Quantity("a time", 1, open_low=True)
SIGNED_TIME = Quantity("a time", 1, low=-math.inf)
PROBABILITY = Quantity("a probability", high=1.0)
NUMBER = Quantity("a plain number")
POSITIVE = Quantity("a plain number", open_low=True)
SIGNED = Quantity("a plain number", low=-math.inf)
LOG_TIME = Quantity("a plain number", low=-math.inf, logarithm=True)
COUNT = Quantity("a count", low=1.0, high=MOST_PHASES, whole=True)
LEVEL = Quantity("a wear level", high=MOST_PHASES, whole=True)


class Shape(Enum):
    """The type of an attribute whose value is not a number."""

    DISTRIBUTION = "a distribution"
    DISTRIBUTIONS = "a list of distributions"
    WORD = "a word"
    ELEMENTS = "names of elements"
    TEXT = "a quoted text"


class Attribute(NamedTuple):
    """An attribute of a definition, such as `lambda`: its type and its help text."""

    name: str
    takes: Quantity | Shape
    help: str
    random: bool = False  # `name~D` is allowed beside `name=value`


ATTRIBUTES = {
    attribute.name.lower(): attribute
    for attribute in (
        Attribute("lambda", RATE, "Failure rate of each phase."),
        Attribute("mttf", POSITIVE_TIME, "Mean life over all phases."),
        Attribute(
            "frequency", RATE, "Makes it an initiating event: it occurs at this rate, and is over at once."
        ),
        Attribute("phases", COUNT, "Number of wear steps from new to failed."),
        Attribute("fail", Shape.DISTRIBUTION, "Distribution of the life."),
        Attribute("stages", Shape.DISTRIBUTIONS, "One distribution for each wear step."),
        Attribute("shape", POSITIVE, "Shape of a Weibull life; needs `rate`."),
        Attribute("rate", POSITIVE_TIME, "Scale of a Weibull life, as Storm names it; needs `shape`."),
        Attribute("mean", LOG_TIME, "Mean of the logarithm of a log-normal life; needs `stddev`."),
        Attribute("stddev", POSITIVE, "Standard deviation of the logarithm of a log-normal life."),
        Attribute(
            "prob", PROBABILITY, "Chance of being failed from the start; beside a life, of failing at all."
        ),
        Attribute("demand", PROBABILITY, "Chance of failing each time it becomes active."),
        Attribute("dorm", NUMBER, "How fast it ages while dormant: 0 is cold, 1 is hot.", random=True),
        Attribute("repair", RATE, "Repair rate (0 is none), or with `~` the repair time.", random=True),
        Attribute("mttr", TIME, "Fixed time that a repair takes, from when the failure is found."),
        Attribute("dc", PROBABILITY, "Diagnostic coverage: the share of the rate that is found at once."),
        Attribute(
            "test", POSITIVE_TIME, "Time between proof tests, or a list of such. Failures hide until one."
        ),
        Attribute(
            "coverage", PROBABILITY, "Share of the hidden rate that each test finds, earlier ones included."
        ),
        Attribute("first", POSITIVE_TIME, "Time of the first test or tick; by default one period."),
        Attribute(
            "exposure", POSITIVE_TIME, "Failed from the start, with the chance of failing in this time."
        ),
        Attribute("res", PROBABILITY, "Chance that a failure undoes itself before any gate sees it."),
        Attribute("interval", LEVEL, "Wear level from which DFTCalc's inspections notice it."),
        Attribute("cost", NUMBER, "Cost of each failure, inspection, repair or part from a stock."),
        Attribute("downtime_cost", RATE, "Cost per time while failed."),
        Attribute("cov", PROBABILITY, "Coverage. Has no effect."),
        Attribute(
            "repl", COUNT, "Number of independent copies, which all stand wherever the event is listed."
        ),
        Attribute("prio", SIGNED, "Rank in a `ru_p` repair unit: the highest is served first."),
        Attribute("maintain", SIGNED, "DFTCalc's maintenance rate. Has no effect."),
        Attribute("aph", Shape.TEXT, "A phase-type distribution in another file. Cannot be analysed."),
        Attribute("recover", Shape.WORD, "Which repair brings a `pand` back: `any` input's or the `last`."),
        Attribute("pdep", PROBABILITY, "Chance that the trigger brings down its dependents."),
        Attribute("rdep", NUMBER, "Factor on the dependents' ageing while the trigger is failed."),
        Attribute("rateFactor", NUMBER, "Virtual Satellite's spelling of the factor of an `rdep`."),
        Attribute("delay", POSITIVE_TIME, "Mean of the exponential delay."),
        Attribute("obsRate", RATE, "Rate at which a change is reported; 0 is at once."),
        Attribute("beta", PROBABILITY, "Share of a member's failures that fail all members."),
        Attribute("beta_d", PROBABILITY, "`beta` for the failures that `dc` detects."),
        Attribute(
            "alpha", PROBABILITY, "Alpha factors: the shares of the failures that hit 1, 2, … members."
        ),
        Attribute(
            "mgl",
            PROBABILITY,
            "Multiple Greek letters: the chances that a failure hits a 2nd, 3rd, … member.",
        ),
        Attribute("crews", COUNT, "How many events are repaired at a time."),
        Attribute("size", COUNT, "How many parts the stock has when none is on order."),
        Attribute("lead", TIME, "Time from the order of a part to its delivery.", random=True),
        Attribute("every", POSITIVE_TIME, "Time between ticks.", random=True),
        Attribute("detect", PROBABILITY, "Chance that a tick notices a condition that holds."),
        Attribute("age", POSITIVE_TIME, "Time since an event was last new at which the repair starts."),
        Attribute("then", Shape.ELEMENTS, "The repairs that a finding starts."),
        Attribute("when", Shape.ELEMENTS, "The condition that starts the repair."),
        Attribute("duration", TIME, "How long the repair takes.", random=True),
        Attribute("cost_rate", RATE, "Cost per time while the repair runs."),
    )
}

# FIG's names for `fail~`, `dorm~` and `repair~`.
DISTRIBUTION_ALIASES = {"ext_failpdf": "fail", "ext_dormpdf": "dorm", "ext_repairpdf": "repair"}

EVENT_ATTRIBUTES = (
    *("lambda", "mttf", "phases", "fail", "stages", "shape", "rate", "mean", "stddev", "prob", "demand"),
    *("dorm", "repair", "res", "interval", "cost", "downtime_cost", "cov", "repl", "prio", "maintain", "aph"),
    "frequency",
    *("mttr", "dc", "test", "coverage", "first", "exposure"),
)

DISTRIBUTIONS: dict[str, dict[str, Quantity]] = {
    "exponential": {"rate": RATE},
    "erlang": {"k": COUNT, "rate": POSITIVE_RATE},
    "gamma": {"shape": POSITIVE, "scale": POSITIVE_TIME},
    "weibull": {"shape": POSITIVE, "scale": POSITIVE_TIME},
    "rayleigh": {"sigma": POSITIVE_TIME},
    "lognormal": {"mu": LOG_TIME, "sigma": POSITIVE},
    "normal": {"mean": SIGNED_TIME, "sd": POSITIVE_TIME},
    "uniform": {"a": TIME, "b": POSITIVE_TIME},
    "dirac": {"t": TIME},
    "hyperexponential2": {"p": PROBABILITY, "rate1": POSITIVE_RATE, "rate2": POSITIVE_RATE},
}


class Keyword(NamedTuple):
    """A kind of definition, such as `and` or `fdep`: its spellings, inputs, attributes and help text."""

    name: str
    spellings: tuple[str, ...]  # examples only, where there is a pattern
    inputs: str
    help: str
    attributes: tuple[str, ...] = ("cost", "downtime_cost")
    least: int = 1  # the fewest and the most inputs
    most: int | None = None
    pattern: str | None = None
    free: bool = False  # the file chooses the names of its attributes


def _priority(word: str) -> tuple[str, ...]:
    return tuple(word + ending for ending in ("", "-incl", "-excl", "<=", "<", "_i"))


_WHOLE = rf"\d{{1,{MOST_DIGITS}}}"
_PERIOD = r"(?P<period>(?:\d++\.?\d*+|\.\d+)(?:e[+-]?\d+)?)"
_BOXES = tuple(f"repairbox_{policy}" for policy in ("priority", "preemptive", "fcfs", "random", "single"))
_DEPENDENTS = "the trigger, then its dependents"

KINDS = (
    Keyword("and", ("and",), "one or more", "Fails when all inputs have failed."),
    Keyword("or", ("or",), "one or more", "Fails when any input has failed."),
    Keyword("vote", ("2of3", "vot2"), "one or more", "Fails when K of its N inputs have failed.",
            pattern=rf"(?P<k>{_WHOLE})of(?P<n>{_WHOLE})|vot(?P<only_k>{_WHOLE})"),
    Keyword("xor", ("xor",), "one or more", "Failed while an odd number of inputs are."),
    Keyword("not", ("not",), "exactly one", "Failed while its input works.", most=1),
    Keyword("inhibit", ("inhibit",), "an input, then a condition",
            "Fails when its input has failed and its condition holds.", least=2, most=2),
    Keyword("pand", _priority("pand"), "one or more, in order",
            "Fails when all inputs fail from left to right.",
            ("recover", "cost", "downtime_cost")),
    Keyword("por", _priority("por"), "one or more, in order", "Fails when its first input fails first."),
    Keyword("sand", ("sand",), "one or more",
            "DFTCalc's sequential or Virtual Satellite's simultaneous AND."),
    Keyword("spare", ("csp", "wsp", "hsp", "spare"), "the primary, then its spares",
            "Uses one input at a time, and fails when it finds none that works."),
    Keyword("delay", ("delay",), "one or more", "Fails an exponential time after one of its inputs.",
            ("delay", "cost", "downtime_cost")),
    Keyword("seq", ("seq",), "one or more, in order", "Lets its inputs fail only from left to right.", ()),
    Keyword("mutex", ("mutex",), "one or more", "Lets at most one of its inputs fail.", ()),
    Keyword("fdep", ("fdep",), _DEPENDENTS, "Holds its dependents down while the trigger is failed.", (), 2),
    Keyword("fxdep", ("fxdep",), _DEPENDENTS, "Breaks its dependents when the trigger fails.", (), 2),
    Keyword("pdep", ("pdep",), _DEPENDENTS, "An `fdep` that acts with a probability.", ("pdep",), 2),
    Keyword("rdep", ("rdep",), "the trigger, then basic events",
            "Speeds events up while the trigger is failed.",
            ("rdep", "ratefactor"), 2),
    Keyword("ccf", ("ccf",), "basic events that are alike",
            "A common-cause group: a share of its members' failures hits several at once.",
            ("beta", "beta_d", "alpha", "mgl")),
    Keyword("observer", ("observer",), "what it watches, `obsRate=`, then what it needs",
            "Reports failures and repairs to the recovery automata.", ("obsrate",)),
    Keyword("box", (*_BOXES, "rbox", "ru", "ru_f", "ru_p", "ru_nd"), "basic events",
            "Repairs its events, one at a time for each crew.", ("crews",)),
    Keyword("stock", ("stock",), "basic events", "Spare parts: each repair takes one, or waits for it.",
            ("size", "lead", "cost")),
    Keyword("inspection", ("inspection",), "conditions", "Starts repairs at a tick if a condition holds.",
            ("every", "first", "detect", "cost", "then")),
    Keyword("repair", ("repair",), "basic events", "Returns events to new, or to a wear level.",
            ("every", "first", "age", "when", "duration", "cost", "cost_rate")),
    Keyword("upkeep", ("2insp4", "insp4", "2rep4"), "basic events", "DFTCalc's inspection or replacement.",
            (), pattern=rf"(?P<phases>{_WHOLE})?(?P<does>insp|rep){_PERIOD}"),
    Keyword("modes", ("modes",), "its modes, each as `Mode=rate` or `Mode~distribution`",
            "A component with competing failure modes: the first to occur stays.", (), 0, free=True),
    Keyword("block", ("block",), "its modes, each as `Mode=(condition)`",
            "Is in each mode while a condition of `&`, `|` and `!` holds.", (), 0, free=True),
    Keyword("eventtree", ("eventtree",), "`on=` its initiating event, then each `Sequence=(condition)`",
            "An event tree: a sequence is the initiating event while a condition holds.", (), 0, free=True),
    Keyword("instance", ("instance",), "the template, then its arguments as `parameter=value`",
            "A copy of a template, which fails with that template's top event.", (), 0, free=True),
)  # fmt: skip

# The kinds whose first input is a trigger.
DEPENDENCY_KINDS = ("fdep", "fxdep", "pdep", "rdep")

# These kinds may be written as an attribute: `Cause pdep=0.2 Trigger Dependent`.
VALUED_KINDS = ("pdep", "rdep", "delay")

# Other tools' kinds that are recognised, but not supported.
UNSUPPORTED_KINDS = ("phasedor",)

SPELLINGS = {spelling: kind for kind in KINDS if not kind.pattern for spelling in kind.spellings}


_PATTERNED = [(re.compile(kind.pattern), kind) for kind in KINDS if kind.pattern]


def find_kind(word: str) -> Keyword | None:
    """The kind that the word spells, in any case."""
    word = word.lower()
    return SPELLINGS.get(word) or next((kind for form, kind in _PATTERNED if form.fullmatch(word)), None)
