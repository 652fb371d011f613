"""Transient probabilities of a large, stiff chain without cycles.

An implicit Runge-Kutta method (Radau IIA, with eight stages) takes steps that
grow with time, however fast the fastest rate is. Without cycles its linear system is triangular: in the
eigenvectors of the method's matrix, each layer of states needs one product and one division.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.ctmc.chain import CTMC

_STAGES = 8
_TOLERANCE = 1e-8  # on the last coefficient of each reading's polynomial, relative to its own size
_FADED = 1e-12  # a reading that has fallen to this share of its peak no longer steers the step


class Collocation:
    """Integrates the Kolmogorov equations onward from the distribution `masses` at `time`."""

    def __init__(self, chain: CTMC, time: float, masses: Floats) -> None:
        from scipy.sparse import csr_array, vstack

        assert chain.layers is not None
        order = np.argsort(chain.layers, kind="stable")
        place, shape = np.argsort(order), (chain.size, chain.size)
        inflow = csr_array((chain.rates, (place[chain.targets], place[chain.sources])), shape=shape)
        edges = np.searchsorted(chain.layers[order], np.arange(chain.depth + 2))
        self._layers = [(slice(low, high), inflow[low:high]) for low, high in pairwise(edges)]
        self._exits = chain.exits[order, None]
        by_label = csr_array((np.ones(chain.size), (chain.labels[order], np.arange(chain.size))))
        rewards = [] if chain.rewards is None else [csr_array(chain.rewards[:, order])]
        self._reader = csr_array(vstack([by_label, *rewards]))
        self._masses, self._step = masses[order], time / (4 + chain.depth)
        self._ends, self._polynomials = [time], list[Floats]()
        self._peaks: Floats = np.asarray(self._reader @ self._masses)

        nodes = np.sort(legendre.legroots([0] * (_STAGES - 1) + [-1, 1]).real)
        basis = np.linalg.inv(legendre.legvander(nodes, _STAGES - 1))
        values, vectors = np.linalg.eig(legendre.legval(nodes, legendre.legint(basis, lbnd=-1)).T / 2)
        half = values.imag > 0  # the other half are their conjugates
        self._values, self._back = values[half], 2 * vectors[:, half].T
        self._ones = np.linalg.solve(vectors, np.ones(_STAGES))[half]
        self._fit = np.linalg.inv(legendre.legvander(np.concatenate(([-1.0], nodes)), _STAGES)).T

    def at(self, times: Floats, budget: Budget) -> Floats:
        """(readings, times), for times after the starting time."""
        while self._ends[-1] < times.max():
            memory = 8 * (_STAGES + 1) * len(self._peaks) * len(self._ends)
            budget.check(f"solving a stiff Markov chain of {len(self._masses):,} states", memory)
            self._try_step()
        ends = np.array(self._ends)
        steps = np.searchsorted(ends, times) - 1
        places = 2 * (times - ends[steps]) / np.diff(ends)[steps] - 1
        terms = legendre.legvander(places, _STAGES)
        found = [self._polynomials[step] @ each for step, each in zip(steps, terms, strict=True)]
        return np.asarray(np.maximum(np.array(found).T, 0))

    def _try_step(self) -> None:
        scaled = self._step * self._values
        stages = self._masses[:, None] * self._ones
        real = stages.view(float)
        for states, inflow in self._layers:
            stages[states] += (inflow @ real).view(complex) * scaled
            stages[states] /= 1 + self._exits[states] * scaled
        inside = ((self._reader @ real).view(complex) @ self._back).real
        values = np.column_stack((np.asarray(self._reader @ self._masses), inside))
        polynomial = values @ self._fit
        size = np.maximum(np.abs(values).max(axis=1), _FADED * self._peaks + 1e-280)
        error = float((np.abs(polynomial[:, -1]) / size).max()) / _TOLERANCE
        if error <= 1:
            self._masses = np.maximum((stages @ self._back[:, -1]).real, 0)
            self._peaks = np.maximum(self._peaks, inside[:, -1])
            self._ends.append(self._ends[-1] + self._step)
            self._polynomials.append(polynomial)
        self._step = min(self._step * min(2, 0.9 * max(error, 1e-9) ** (-1 / _STAGES)), self._ends[-1])
