"""Random numbers, and the tables of `quantiles.py` read in both directions."""

import math

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.simulation.compiled.layout import Record
from faultlens_analysis.simulation.compiled.quantiles import FIRST, HALF, LEAST, SHIFT
from faultlens_analysis.simulation.compiled.values import bits_of, float_of
from faultlens_analysis.simulation.runs import GOLDEN, scrambled


def uniform(s: Record, node: Record) -> float:
    """The next number of the node's stream, as `Runs.uniforms` gives it. A forced copy has other numbers."""
    node.stream += GOLDEN
    return (int(scrambled(node.stream ^ s.salt) >> 12) + 0.5) * 2.0**-52


def quantile(tables: Floats, stage: Record, survival: float) -> float:
    """The time that this share of the lives outlast."""
    bits = bits_of(max(min(survival, 1 - survival), LEAST))
    segment, x = (bits >> SHIFT) - FIRST, (bits & (2**SHIFT - 1)) * 2.0**-SHIFT
    late = survival < 0.5
    at = 4 * (stage.table + (2 * HALF - 1 - segment if late else segment))
    x = 1 - x if late else x
    time = tables[at] + x * (tables[at + 1] + x * (tables[at + 2] + x * tables[at + 3]))
    return time * stage.scale  # type: ignore[no-any-return]


def hazard(tables: Floats, stage: Record, age: float) -> float:
    """The cumulative hazard at that age: the inverse of `quantile`."""
    time, row, step = age / stage.scale, 0, 512
    while step:
        if row + step < 2 * HALF and tables[4 * (stage.table + row + step)] <= time:
            row += step
        step >>= 1
    at, x = 4 * (stage.table + row), 0.5
    for _ in range(4):  # Newton's method
        miss = tables[at] - time + x * (tables[at + 1] + x * (tables[at + 2] + x * tables[at + 3]))
        slope = tables[at + 1] + x * (2 * tables[at + 2] + 3 * x * tables[at + 3])
        x = min(max(x - miss / slope, 0.0), 1.0) if slope > 0 else 0.0
    late = row >= HALF
    segment = 2 * HALF - 1 - row if late else row
    bits = ((segment + FIRST) << SHIFT) + int((1 - x if late else x) * 2.0**SHIFT)
    share = float_of(bits)
    return -math.log(share) if late else -math.log1p(-share)
