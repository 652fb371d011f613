"""The quantiles of an uncertain parameter."""

import numpy as np

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.distributions.laws import law_of
from faultlens_language.model.elements import Distribution

# The quantiles of these families take an iteration each, so many of them are interpolated from a table.
_SLOW = ("beta", "gamma", "erlang", "hyperexponential2")
_SCORES = np.linspace(-6.5, 6.5, 521)
_TINY = 1e-300


def quantiles(distribution: Distribution, shares: Floats) -> Floats:
    """The values below which these shares of the draws lie. Each share is above 0 and below 1."""
    from scipy.special import betaincinv, ndtri

    family, arguments = distribution
    with np.errstate(over="ignore", divide="ignore"):
        if family == "normal":  # unlike a life, it is not truncated
            return np.asarray(arguments[0] + arguments[1] * ndtri(shares))
        if family == "lognormal":
            return np.asarray(np.exp(arguments[0] + arguments[1] * ndtri(shares)))
        if family == "uniform":
            return arguments[0] + (arguments[1] - arguments[0]) * shares
        if family == "beta":
            return np.asarray(betaincinv(arguments[0], arguments[1], shares))
        return law_of(distribution).inverse_hazard(-np.log1p(-shares))


class Quantiles:
    """`quantiles`, for many calls. A table of a slow family is good to about four digits."""

    def __init__(self, distribution: Distribution, tabulated: bool) -> None:
        from scipy.special import ndtr

        self._distribution, self._table = distribution, None
        if tabulated and distribution.family in _SLOW:
            self._table = np.log(np.maximum(quantiles(distribution, ndtr(_SCORES)), _TINY))

    def __call__(self, shares: Floats) -> Floats:
        from scipy.special import ndtri

        if self._table is None:
            return quantiles(self._distribution, shares)
        return np.asarray(np.exp(np.interp(ndtri(shares), _SCORES, self._table)))
