"""The mean of each family of distributions, in closed form."""

import math

from faultlens_language.model.elements import Distribution


def mean(distribution: Distribution) -> float:
    """The mean. That of `normal` is for the whole distribution: a life is truncated at 0."""
    match distribution:
        case ("exponential", (rate,)):
            return 1 / rate if rate else math.inf
        case ("erlang", (phases, rate)):
            return phases / rate
        case ("hyperexponential2", (share, one, other)):
            return share / one + (1 - share) / other
        case ("gamma", (shape, scale)):
            return shape * scale
        case ("weibull" | "shifted weibull", (shape, scale, *shift)):
            return _exp(math.log(scale) + math.lgamma(1 + min(1 / shape, 1e300))) + sum(shift)
        case ("rayleigh", (sigma,)):
            return sigma * math.sqrt(math.pi / 2)
        case ("lognormal", (mu, sigma)):
            return _exp(mu + sigma * sigma / 2)
        case ("normal", (centre, _)):
            return centre
        case ("beta", (a, b)):
            return a / (a + b)
        case ("uniform" | "dirac", ends):
            return (ends[0] + ends[-1]) / 2
    raise ValueError(f"no formula for the mean of a {distribution.family} distribution")


def _exp(logarithm: float) -> float:
    return math.inf if logarithm > 709 else math.exp(logarithm)
