"""Many runs at once, and their random numbers. The last axis of every array counts the runs."""

import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from faultlens_analysis.core.arrays import Flags, Floats, Indices
from faultlens_analysis.semantics.batch import Batch

Streams = NDArray[np.uint64]

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def scrambled(counters: Streams) -> Streams:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = (counters ^ (counters >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def stream_keys(names: Iterable[str]) -> Streams:
    """A key for each clock or coin. It goes by name, so that a stream stays if others come or go."""
    occurrences, keys = Counter[str](), []
    for name in names:
        occurrences[name] += 1
        keys.append(zlib.crc32(f"{name} {occurrences[name]}".encode(errors="replace")))
    return scrambled(np.array(keys, np.uint64))


def streams_of(keys: Streams, seed: int, numbers: Indices) -> Streams:
    """(keys, runs): the start of each stream in the runs with these numbers."""
    base = np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)
    return scrambled(keys[:, None] ^ scrambled(base + numbers.astype(np.uint64)))


@dataclass
class Runs:
    """The state of a batch of simulation runs."""

    states: Batch
    now: Floats
    owner: Indices  # the independent run that this one is, or was split from
    left: Floats  # for each clock: the remaining time of its stage, at speed 1
    age: Floats  # likewise the elapsed time; it has no rows unless ages are kept
    # Each clock of each run has its own stream, so that its n-th life stays the same when a parameter
    # changes what the other clocks do. These are common random numbers for a sweep.
    streams: Streams
    blocked: Flags  # for each clock, by a restriction until something else happens; no rows without one
    idle: Flags  # for each fixed timer: its tick is known to do nothing in this state
    serial: Flags  # a restriction forbade a tie, so its failures are tried one by one
    instant_steps: Indices  # steps since time last passed
    # Splitting: a run counts `weight / split_factor`, and ends when `split_factor` falls below `threshold`.
    split_factor: Floats
    threshold: Floats  # 0 for the independent runs
    weight: Floats

    @property
    def size(self) -> int:
        return len(self.now)

    def take(self, columns: Indices) -> "Runs":
        _, *arrays = vars(self).values()
        return Runs(self.states.take(columns), *(array.take(columns, -1) for array in arrays))

    def where(self, kept: Flags) -> "Runs":
        return self if kept.all() else self.take(kept.nonzero()[0])

    @staticmethod
    def joined(parts: Sequence["Runs"]) -> "Runs":
        states, *fields = zip(*(vars(part).values() for part in parts), strict=True)
        return Runs(Batch.joined(states), *(np.concatenate(arrays, axis=-1) for arrays in fields))

    def uniforms(self, rows: Indices, columns: Indices) -> Floats:
        """The next number of each of these streams, strictly between 0 and 1."""
        counters = self.streams[rows, columns] + GOLDEN
        self.streams[rows, columns] = counters
        return ((scrambled(counters) >> np.uint64(12)) + 0.5) * 2.0**-52


def nonzero_2d(flags: Flags) -> tuple[Indices, Indices]:
    """`nonzero`, which is several times slower in two dimensions than in one."""
    return np.divmod(np.flatnonzero(flags), max(flags.shape[1], 1))
