"""Dialects: how each tool interprets the constructs on which the tools disagree."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Dialect:
    """One tool's interpretation of Galileo files. The defaults are those of faultlens."""

    name: str
    tool: str
    # For an event below a spare gate that gives no `dorm`. None: cold if all those gates are `csp`, else hot.
    dormancy: float | None = None
    ties_fail: bool = True
    recover_last: bool = False
    seq_has_output: bool = True
    sand: Literal["sequential", "simultaneous"] | None = None
    prob_is_demand: bool = False
    res_applies: bool = True
    repl_applies: bool = True
    zero_dormancy_is_hot: bool = False  # `dorm=0` without a dormant life means that it has no dormant mode
    rdeps_add: bool = False
    fdep_is_or: bool = False
    repair_needs_box: bool = False
    inspections_as_inputs: bool = False


NATIVE = Dialect("native", "faultlens")
FIG = Dialect(
    "fig",
    "FIG",
    dormancy=1.0,
    recover_last=True,
    repl_applies=False,
    zero_dormancy_is_hot=True,
    fdep_is_or=True,
    repair_needs_box=True,
)

DIALECTS = {
    dialect.name: dialect
    for dialect in (
        NATIVE,
        Dialect("storm", "Storm", dormancy=1.0, seq_has_output=False, res_applies=False),
        Dialect(
            "dftcalc",
            "DFTCalc",
            dormancy=0.0,
            sand="sequential",
            repl_applies=False,
            inspections_as_inputs=True,
        ),
        Dialect(
            "virsat",
            "Virtual Satellite",
            dormancy=0.0,
            ties_fail=False,
            recover_last=True,
            seq_has_output=False,
            sand="simultaneous",
            prob_is_demand=True,
            rdeps_add=True,
        ),
        FIG,
    )
}
