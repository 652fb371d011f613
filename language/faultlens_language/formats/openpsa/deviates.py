"""Open-PSA's random deviates and histograms: their means, and their draws for an uncertainty analysis."""

import math
from itertools import pairwise
from statistics import NormalDist

from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.elements import Distribution
from faultlens_language.model.means import mean
from faultlens_language.model.tracing import InvalidSample, Tape, Traced, apply

OPERANDS = {f"{name}-deviate": (2,) for name in ("uniform", "normal", "gamma", "beta")} | {
    "lognormal-deviate": (2, 3)
}
_RANGES = {
    "uniform": "The lower bound comes first, and lies below the upper.",
    "normal": "The standard deviation is above 0.",
    "lognormal": "The mean is above 0, the error factor above 1, and the level between 0.5 and 1.",
    "histogram": "The bounds increase, and the weights are 0 or more, but not all 0.",
}


def deviate(tag: Tag, numbers: list[float], name: str, tape: Tape | None) -> float:
    """The mean, or with a `tape` the draw called `name`. A histogram's numbers are a bound, then pairs."""
    if tape and any(isinstance(each, Traced) for each in numbers):
        raise InvalidSample(f"an operand of the <{tag.kind}> of {name} is itself uncertain")
    family = tag.kind.removesuffix("-deviate")
    if not _is_in_range(family, numbers):
        hint = _RANGES.get(family, "Both are above 0.")
        raise tag.rejected("out-of-range", f"an operand of <{tag.kind}> is out of range", hint)
    if family == "histogram":
        return _histogram(
            numbers, tape.draw(name, Distribution("uniform", (0.0, 1.0)), 0.5) if tape else None
        )
    distribution = Distribution(family, tuple(numbers))
    centre = numbers[0] if len(numbers) == 3 else mean(distribution)
    if len(numbers) == 3:
        sigma = math.log(numbers[1]) / NormalDist().inv_cdf(numbers[2])
        distribution = Distribution(family, (math.log(centre) - sigma * sigma / 2, sigma))
    return tape.draw(name, distribution, centre) if tape else centre


def _is_in_range(family: str, numbers: list[float]) -> bool:
    if family == "histogram":
        bounds, weights = [numbers[0], *numbers[1::2]], numbers[2::2]
        return all(low < high for low, high in pairwise(bounds)) and min(weights) >= 0 < max(weights)
    if len(numbers) == 3:
        return numbers[0] > 0 and numbers[1] > 1 and 0.5 < numbers[2] < 1
    if family == "uniform":
        return numbers[0] < numbers[1]
    return numbers[1] > 0 and (numbers[0] > 0 or family in ("normal", "lognormal"))


def _histogram(numbers: list[float], quantile: float | None) -> float:
    """The mean, or the value at a quantile. A bin has its share of the weights, spread evenly."""
    total = sum(numbers[2::2])
    bins = list(zip(pairwise([numbers[0], *numbers[1::2]]), numbers[2::2], strict=True))
    if quantile is None:
        return sum((low + high) / 2 * weight for (low, high), weight in bins) / total
    value, below = numbers[0], 0.0
    for (low, high), weight in bins:
        passed = (quantile * total - below) / (weight or total * 1e-15)
        value, below = value + (high - low) * apply("minimum", apply("maximum", passed, 0), 1), below + weight
    return value
