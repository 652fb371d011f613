"""The metrics, with one record for each. The checker, the planner and all wording read it."""

from typing import Literal, NamedTuple

from faultlens_language.base.vocabulary import NUMBER, PROBABILITY, RATE, TIME, Quantity

# What has to be computed for a metric.
GoalKind = Literal[
    "first-failure", "being-down", "time-down", "failures", "actions", "cost", "detection-delay", "peak"
]


class Metric(NamedTuple):
    """What a metric means, what must be computed for it, and how it is worded."""

    name: str
    label: str  # its name in a sentence
    help: str
    goal: GoalKind
    value: Quantity
    # How it depends on time: as a value "at" a time, a total "in" a span, or a summary "over" a span.
    span: Literal["at", "in", "over"] | None = None
    needs_time: bool = False
    more_is_better: bool = False
    observed: bool = False  # it asks what observers report

    @property
    def timed(self) -> bool:
        return self.span is not None

    @property
    def is_total(self) -> bool:
        """Whether it adds up over time. In the long run it is then a rate."""
        return self.span == "in"


# Those that a user can ask for.
METRICS = {
    metric.name: metric
    for metric in (
        Metric("mttf", "MTTF", "Mean time to the first failure.",
               "first-failure", TIME, more_is_better=True),
        Metric("unreliability", "unreliability", "Probability of a first failure by the time.",
               "first-failure", PROBABILITY, "at", needs_time=True),
        Metric("unavailability", "unavailability", "Chance of being failed then, or in the long run.",
               "being-down", PROBABILITY, "at"),
        Metric("mean-unavailability", "mean unavailability", "Share of the time up to the time spent failed.",
               "time-down", PROBABILITY, "over", needs_time=True),
        Metric("failures", "failures", "Expected number of failures by the time.",
               "failures", NUMBER, "in", needs_time=True),
        Metric("frequency", "frequency", "Expected failures divided by the time, or their long-run rate.",
               "failures", RATE, "over", needs_time=True),
        Metric("actions", "actions", "Expected starts of a repair, ticks of an inspection, or parts taken.",
               "actions", NUMBER, "in", needs_time=True),
        Metric("mtbf", "MTBF", "Long-run mean time between failures.",
               "failures", TIME, more_is_better=True),
        Metric("cost", "cost", "Expected cost by the time.",
               "cost", NUMBER, "in", needs_time=True),
        Metric("observability", "observability", "Probability of being failed and reported so.",
               "being-down", PROBABILITY, "at", more_is_better=True, observed=True),
        Metric("mtto", "MTTO", "Mean time from the first failure to the first report of one.",
               "detection-delay", TIME, observed=True),
    )
}  # fmt: skip

# With those that only results carry: the peak under proof tests, and two objectives of synthesis.
ALL_METRICS = METRICS | {
    metric.name: metric
    for metric in (
        Metric("peak-unavailability", "peak unavailability", "Highest unavailability up to the time.",
               "peak", PROBABILITY, "over", needs_time=True),
        Metric("availability", "availability", "Long-run share of the time spent working.",
               "time-down", PROBABILITY, more_is_better=True),
        Metric("reliability", "reliability", "Chance of no failure until the mission time.",
               "first-failure", PROBABILITY, more_is_better=True),
    )
}  # fmt: skip

# What IEC 61508 limits. Results are shown under these names, but they are not metrics.
ACRONYMS = {
    "pfd": "Write mean-unavailability for the PFDavg, or unavailability for the PFD at one time.",
    "pfdavg": "Write mean-unavailability for the PFDavg.",
    "pfh": "Write frequency for the PFH. A limit on it is a rate, such as 1e-7/h.",
    "sil": "Limit the PFDavg or the PFH. For the band of SIL 2, that is mean-unavailability below 1e-2.",
}
