"""A rough forecast of one event from each of its wear levels: the leaves of the importance function.

A forecast is a complex number. Its real part is the probability of being failed; its imaginary part is `STEP`
times the failure frequency. The product rule then carries frequencies through the gates (the complex-step
derivative).
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from faultlens_analysis.core.arrays import Floats
from faultlens_analysis.core.results import OutOfRange
from faultlens_analysis.distributions.moments import rate_within
from faultlens_analysis.net.nodes import Net, NodeKind, Role
from faultlens_analysis.simulation.repair_times import (
    delay,
    duration,
    recovery_time,
    renewal_period,
    resets,
    slow_rivals,
)

Chances = NDArray[np.complex128]

STEP = 1e-40
_MOST_CELLS = 7
_QUICKEST = 1e-12  # of the horizon: the duration that stands for an instant repair


def time_cells(net: Net, leaves: Sequence[int], horizon: float) -> tuple[Floats, Floats]:
    """A grid of future times that starts at 0, and the width of the interval that each stands for."""
    events = [index for index in leaves if net.nodes[index].kind == NodeKind.EVENT]
    scales = [recovery_time(net, index) for index in events]
    scales += [duration(net.nodes[index].stages) for index in events]
    shortest = min([horizon / 4, *(scale for scale in scales if scale > horizon * _QUICKEST)])
    count = min(_MOST_CELLS, math.ceil(math.log(horizon / shortest, 3)) + 1)
    edges = np.geomspace(shortest, horizon, count)
    times = np.concatenate(([0, shortest / 2], np.sqrt(edges[1:] * edges[:-1])))
    return times, np.append(0, np.diff(edges, prepend=0))


def accelerators(net: Net, event: int) -> list[int]:
    """The nodes whose failure makes the event wear faster, or wait much longer for its repair."""
    links = net.nodes[event].links
    return [
        target
        for role, target, label in links
        if (role == Role.SPEED and label[0] == 1 < label[1]) or (role == Role.BOOST and label[0] > 0)
    ] + list(slow_rivals(net, event))


def forecasts(
    net: Net, index: int, times: Floats, horizon: float, aged: Sequence[int]
) -> tuple[Chances, Chances]:
    """The forecasts of an event, a wear level or a delay by level and time: without and with accelerators."""
    node = net.nodes[index]
    if node.kind == NodeKind.DELAY:
        waiting = np.exp(-node.number * times)
        table = np.array([-np.expm1(-node.number * times) + 1j * STEP * node.number * waiting, 1 + 0 * times])
        return table, table
    event = index if node.kind == NodeKind.EVENT else node.inputs[0]
    own = net.nodes[event]
    threshold = max(len(own.stages), 1) if index == event else int(node.number)
    normal_speed = top_speed = 1.0
    for _, _, (up, down) in own.linked(Role.SPEED):
        normal_speed *= 1 if up == 1 < down else max(up, down)
        top_speed *= max(up, down)
    top_speed *= 1 + sum(max(link.label[0], 0) for link in own.linked(Role.BOOST))
    span = min(math.inf if event in aged else horizon, renewal_period(net, event))
    tables = []
    queue = max(slow_rivals(net, event).values(), default=0)
    for speed, wait in dict.fromkeys(((normal_speed, 0.0), (top_speed, queue))):
        rates = {life: speed and speed * rate_within(life, speed * span) for life in set(own.stages)}
        wear = [min(rates[life], 1 / (horizon * _QUICKEST)) for life in own.stages] or [0.0]
        generator = _generator(net, event, wear, wait, horizon)
        ahead = np.array([_transitions(generator, time) for time in times]).transpose(1, 0, 2)
        frequency = 1j * STEP * wear[threshold - 1] * ahead[:, :, threshold - 1]
        table = ahead[:, :, threshold:].sum(axis=2) + frequency
        tables.append(np.vstack((table, (1 - own.number) * table[0] + own.number * table[-1])))
    return tables[0], tables[-1]


def _generator(net: Net, event: int, wear: list[float], wait: float, horizon: float) -> Floats:
    """The rates between different levels."""
    rates = np.diag(wear, 1)
    for level in range(1, len(rates)):
        for by, to in resets(net, event, level):
            rates[level, to] += 1 / max(wait + delay(net, by, event, level), horizon * _QUICKEST)
    return rates


def _transitions(rates: Floats, time: float) -> Floats:
    """The matrix exponential by squaring, which never subtracts and so keeps tiny probabilities."""
    jumps = float(rates.sum(axis=1).max()) * time
    if not jumps < 1e300:
        raise OutOfRange
    squarings = math.ceil(math.log2(max(jumps, 1))) + len(rates).bit_length() + 3
    step = rates * (time / 2.0**squarings)
    step += np.diag(1 - step.sum(axis=1))
    for _ in range(squarings):
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)
    return step
