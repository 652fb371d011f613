"""The mean time to observation (MTTO): from an element's first failure to the first report of one."""

import math
from collections.abc import Callable

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.figures import Figures
from faultlens_analysis.core.goals import Charge, FirstFailure, Goal, Total
from faultlens_analysis.core.results import NoAnswer, Unsupported
from faultlens_analysis.net.translation import Translation
from faultlens_analysis.simulation.repair_times import must_fail
from faultlens_language.model.names import spell

# Answers a goal within that share of the time that is left.
Answer = Callable[[Goal, float], Figures]

_FOR_EVER = np.array([math.inf])
_LIVES = 20  # a simulation follows its runs for so many mean times to the first known failure


def mtto(translation: Translation, element: str, answer: Answer) -> Figures:
    """The MTTO. Where the element may never fail, it is the mean over the cases in which it does.

    The time spent waiting is integrated, because the difference of two mean times would lose digits.
    """
    root, (_, ever_noticed, waiting) = translation.root(element), translation.noticing
    chance = Figures.exact(np.ones(1), "")
    if not must_fail(translation.net, translation.seen[element]):
        chance = answer(FirstFailure(root, _FOR_EVER), 0.3)
        if not chance.values[0]:
            raise Unsupported(f"{spell(element)} never fails, so it has no time to observation", (element,))

    def waited(times: Floats, share: float) -> Figures:
        return answer(Total((Charge(waiting, 0, 1),), times), share)

    try:
        total = waited(_FOR_EVER, 0.5)
    except NoAnswer:
        noticed = answer(FirstFailure(ever_noticed, None), 0.4)
        if math.isinf(noticed.high[0]):
            if math.isinf(noticed.low[0]) and chance.low[0] == 1:
                return noticed
            raise
        total = waited(_LIVES * noticed.high, 1)
        total = total._replace(kind="estimate")
    with np.errstate(divide="ignore", invalid="ignore"):
        high = np.where(total.high == 0, 0, total.high / chance.low)
    kinds = {total.kind, chance.kind}
    kind = "estimate" if "estimate" in kinds else total.kind if chance.kind == "exact" else chance.kind
    remark = "; given that it fails" if chance.high[0] < 1 - 1e-9 else ""
    return Figures(total.values / chance.values, total.low / chance.high, high, kind, total.method + remark)
