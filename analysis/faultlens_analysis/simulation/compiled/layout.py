"""The records that Python and the compiled event loop share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Record = Any  # one entry of an array of records, by reference
Records = NDArray[Any]

NONE = 2**32 - 1  # no node: it ends a list, and sorts after every node
# The rule of a node. A COUNTER is down while at least `needs` inputs are. The first three keep no state
# from one instant to the next.
COUNTER, TIMER, INSTANT_JOB, EVENT, HOLD, FUSE, BOX, STOCK, PASSIVE = range(9)
XOR, NOT, LEVEL, PAND, POR, SAND, EVER, LATCH, DELAY, JOB, TICKET, COIN, SPARE, IN_USE, PART = range(9, 24)
# What a change of a node does to the target of a link, once the wave is over.
RETIMES, RESTARTS, TRIGGERS, QUEUES, TOSSES, WAKES, CHARGES = range(7)
# What a link to a clock's speed is, and how a repair box chooses.
SPEED, BOOST = range(2)
BY_PRIORITY, FIRST_COME, AT_RANDOM = range(3)
# Why the event loop has returned.
DONE, PAUSED, OVERDUE, UNSETTLED, STANDSTILL = range(5)
STEP_WORK = 32  # work is counted in nodes searched, and a step takes as long as so many


def _record(
    indices: str = "", integers: str = "", floats: str = "", flags: str = "", streams: str = ""
) -> Any:
    groups = (streams, "u8"), (floats, "f8"), (integers, "i8"), (indices, "u4"), (flags, "?")
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


# A node's links lie together, and each of these fields is where a group of them starts:
# `inputs`; `readers`, the gates that have it as an input; `watchers`, which read its memory; `effects`;
# `speeds`; `resets`, which it applies; and `users`, the spare gates and slots of an IN_USE node or a pool.
GROUPS = "inputs", "readers", "watchers", "effects", "speeds", "resets", "users", "end"

NODE = _record(
    indices=" ".join(GROUPS)
    + " index rule needs lacks stage stages clock turn"  # `stage` is its first in the table, `clock` its leaf
    + " memory old_memory count triggers"  # the last two count those that are down
    + " next_dirty next_touched next_switch next_clock next_other"  # the lists that it is in
    + " queue",  # a box's first ticket, or the ticket after this one
    integers="key seen",  # a ticket's place in the queue; the last search for critical clocks that met it
    floats="number slack speed due left life since timed worn up",
    flags="down was ended dirty touched switch listed flips renewed fired queued asleep"
    " may_sleep memoryless releases lags was_up",
    streams="stream",
)
LINK = _record(indices="target role value", floats="low high hits", flags="by_cause")
STAGE = _record(integers="table", floats="scale")  # a fixed time has table -1, and `scale` is its length
ENTRY = _record(indices="node", floats="time")  # of the tournament tree that finds the next clock
START = _record(indices="memory", floats="left age", flags="down", streams="stream")
RUN = _record(floats="begin end", flags="failed")  # it ends at its failure, or at its first event too late
STATE = _record(
    indices="dirty touched switches clocks due boxes"  # the first node of each list
    " size entries root",  # `root` is NONE unless failures are forced
    integers="run runs steps cell waves turn instant_steps run_steps searches work"
    " cells groups fixed fixed_end spares spares_end most_waves most_instant_steps most_steps",
    floats="now weight end latest force_from forced_time forced_weight",
    flags="running busy failed stops at_instants last_only",
    streams="salt",
)
