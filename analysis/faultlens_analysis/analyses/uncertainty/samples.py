"""Draws the uncertain parameters, and gives the numbers of the model, or the whole model, for each draw."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from faultlens_analysis.core.arrays import Flags, Floats
from faultlens_analysis.core.results import Unsupported
from faultlens_analysis.distributions.parameters import Quantiles
from faultlens_analysis.questions.modes import modes_of
from faultlens_language.base.graphs import reachable
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.independence import influences
from faultlens_language.model.scenarios import ScenarioStep
from faultlens_language.model.tracing import Builder, InvalidSample, Tape, Traced

T = TypeVar("T")

MOST_SAMPLES = 10_000
_FIRST_BATCH, _LARGEST_BATCH = 64, 1024
_CELLS = 2**24  # numbers in one batch
_FEW_PARAMETERS = 20
_SOBOL_BITS = 30
_PROBES = 2


class Batch(NamedTuple):
    """Some samples. Each array has one entry for each."""

    draws: dict[str, Floats]  # by parameter
    steps: list[Floats]  # of the tape
    irregular: Flags  # the tape does not hold for it
    cut: dict[str, Flags]  # by the value that was out of range

    def of(self, number: float) -> Floats:
        """A number of the traced model, in each sample."""
        return (
            self.steps[number.place] if isinstance(number, Traced) else np.full(len(self.irregular), number)
        )


class Samples:
    """A seeded, scrambled Sobol sequence of draws. Each pass gives the same ones."""

    def __init__(self, build: Builder, seed: int, given: tuple[ScenarioStep, ...] = ()) -> None:
        self._build, self._seed, self._given, self._tape = build, seed, given, Tape()
        try:
            self.model = replace(build(self._tape), given=given)  # with traced numbers
        except InvalidSample as error:
            raise Unsupported(f"its parameters cannot be sampled: {error}") from None
        self._tape.guarding = False
        self.names = list(self._tape.parameters)
        laws = [each.distribution for each in self._tape.parameters.values()]
        distinct = {law: Quantiles(law, len(laws) > _FEW_PARAMETERS) for law in set(laws)}
        self._quantiles = {name: distinct[law] for name, law in zip(self.names, laws, strict=True)}

    def shares(self) -> Iterator[Floats]:
        """The points in the unit cube, in batches: (parameters, samples)."""
        from scipy.stats import qmc

        count, done = len(self.names), 0
        engine = qmc.Sobol if count <= qmc.Sobol.MAXDIM else qmc.LatinHypercube
        points = engine(count, seed=self._seed)
        largest = min(_LARGEST_BATCH, 2 ** int(math.log2(max(_CELLS // len(self._tape.steps), 1))))
        while done < MOST_SAMPLES:
            size = min(max(done, _FIRST_BATCH), largest, MOST_SAMPLES - done)
            edge = 2.0 ** -(_SOBOL_BITS + 1)
            yield np.ascontiguousarray(np.clip(points.random(size).T, edge, 1 - edge))
            done += size

    def batches(self) -> Iterator[Batch]:
        for shares in self.shares():
            pairs = zip(self.names, shares, strict=True)
            yield self.batch_at({name: self.quantiles(name, row) for name, row in pairs})

    def quantiles(self, name: str, shares: Floats) -> Floats:
        return self._quantiles[name](shares)

    def batch_at(self, draws: dict[str, Floats]) -> Batch:
        """The samples with these values. A parameter that is left out is at its median."""
        size = len(next(iter(draws.values())))
        draws = draws | {
            name: self.quantiles(name, np.full(size, 0.5)) for name in self.names if name not in draws
        }
        batch = Batch(draws, [], np.zeros(size, bool), {})

        def values(operands: tuple[int | float, ...]) -> list[Any]:
            return [batch.steps[each] if isinstance(each, int) else each for each in operands]

        with np.errstate(all="ignore"):
            for function, operands, label in self._tape.steps:
                if function == "draw":
                    found = draws[label]
                elif function == "cut":
                    found = np.clip(*values(operands))
                    if (outside := found != values(operands)[0]).any():
                        batch.cut[label] = batch.cut.get(label, outside) | outside
                else:
                    found = getattr(np, function)(*values(operands))
                batch.steps.append(found)
                batch.irregular[~np.isfinite(found)] = True
            for function, operands, outcome in self._tape.guards:
                batch.irregular[getattr(np, function)(*values(operands)) != outcome] = True
        return batch

    @cached_property
    def is_traced(self) -> bool:
        """Whether the tape gives the same models as building them does, in some trials.

        It does not if a reader has used a number in a way that leaves no trace, such as `math.exp`.
        """
        batch = next(self.batches())
        for place in np.flatnonzero(~batch.irregular)[:_PROBES].tolist():
            try:
                if not _agree(self._filled(batch, place), self._built(batch, place)):
                    return False
            except InvalidSample:
                return False
        return not batch.irregular.all()

    @cached_property
    def used(self) -> list[str]:
        """The parameters on which a number of the traced model depends."""
        needed, steps = set[int](), list(self._tape.steps)

        def note(traced: Traced) -> float:
            needed.add(int(traced.place))
            return 0.0

        _mapped(self.model, note)
        for place in reversed(range(len(steps))):
            if place in needed:
                needed.update(int(each) for each in steps[place].operands if isinstance(each, int))
        return [steps[place].label for place in sorted(needed) if steps[place].function == "draw"]

    def may_affect(self, element: str) -> bool:
        """False only if no chain of links, in either direction, joins the element to an uncertain number."""
        return element not in self.model.elements or element in self._joined or not self._is_regular

    @cached_property
    def _joined(self) -> Collection[str]:
        model = self.model
        if is_uncertain(model.automata):
            return model.elements
        inputs = {name: each.inputs for name, each in model.elements.items() if isinstance(each, Gate)}
        links = [*influences(inputs, model.elements.values(), model.automata).items()]
        links += [(group.name, tuple(modes_of(group))) for group in model.parts]
        neighbours = defaultdict(list)
        for name, others in links:
            for other in others:
                neighbours[name].append(other)
                neighbours[other].append(name)
        return reachable(self._uncertain_elements, neighbours.get)

    @cached_property
    def _is_regular(self) -> bool:
        """Whether the tape holds for every draw, so that a plain number is the same in all of them."""
        return self.is_traced and not any(batch.irregular.any() for batch in self.batches())

    def model_of(self, batch: Batch, place: int) -> Model:
        """The model of one sample. Raises `InvalidSample`."""
        regular = self.is_traced and not batch.irregular[place]
        return self._filled(batch, place) if regular else self._built(batch, place)

    def _built(self, batch: Batch, place: int) -> Model:
        values = {name: float(draws[place]) for name, draws in batch.draws.items()}
        if not all(map(math.isfinite, values.values())):
            raise InvalidSample("a draw is too large for floating-point numbers")
        return replace(_mapped(self._build(Tape(values)), float), given=self._given)

    def _filled(self, batch: Batch, place: int) -> Model:
        def number(traced: Traced) -> float:
            return float(batch.steps[traced.place][place])

        changed = {name: _mapped(self.model.elements[name], number) for name in self._uncertain_elements}
        rest = _mapped(replace(self.model, elements={}), number)
        return replace(rest, elements={**self.model.elements, **changed})

    @cached_property
    def _uncertain_elements(self) -> list[str]:
        return [name for name, each in self.model.elements.items() if is_uncertain(each)]


def _parts(value: object) -> list[Any] | None:
    """What a record of a model holds. None for a number or a text."""
    if isinstance(value, tuple):
        return list(value)
    if value is None or isinstance(value, str | int | float):
        return None
    if isinstance(value, Mapping):
        return list(value.items())
    return [getattr(value, each.name) for each in fields(value)] if is_dataclass(value) else None


def is_uncertain(value: object) -> bool:
    """Whether a part of the traced model holds a number that depends on an uncertain parameter."""
    return isinstance(value, Traced) or any(map(is_uncertain, _parts(value) or ()))


def _mapped(value: T, number: Callable[[Traced], float]) -> T:
    """A copy in which each traced number is replaced."""
    kind: Any = type(value)
    if isinstance(value, Traced):
        return number(value)  # type: ignore[return-value]
    if not (parts := _parts(value)):
        return value
    parts = [_mapped(each, number) for each in parts]
    copy: T = kind(parts) if kind is tuple else dict(parts) if isinstance(value, Mapping) else kind(*parts)  # type: ignore[assignment]
    return copy


def _agree(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-11)
    ours, theirs = _parts(one), _parts(other)
    if ours is None or theirs is None:
        return one == other
    return len(ours) == len(theirs) and all(map(_agree, ours, theirs))
