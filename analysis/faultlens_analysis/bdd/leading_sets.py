"""The minimal sets of a formula within an order and a cutoff: from its BDD if that fits, or gate by gate."""

import math
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from faultlens_analysis.bdd.formula import Formula
from faultlens_analysis.bdd.minimal_sets import minimal_sets
from faultlens_analysis.bdd.set_families import SetFamilies
from faultlens_analysis.bdd.truncated_sets import NormalForm, TruncatedSets
from faultlens_analysis.bdd.weighted_sets import OutOfSteps
from faultlens_analysis.core.address_space import free_bytes
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.results import TooLarge

_WORTH_A_GLANCE = range(50, 5_000)  # gates. With fewer the BDD is quick, and with more the glance is not
_GLANCE, _LONG_LOOK = 30_000, 1_500_000  # steps
_SMALL_BDD = 2**21  # bytes. For all sets, such a BDD is quicker than the glance
_LAST_QUICK_ROUND = 100_000  # steps
_ROOM = 128  # a cutoff is split into this many units of weight
_TIGHTER = 100.0
# With a truncation, the two methods take turns: the share of the time left, and the most seconds.
_SHORT_TURN, _MIDDLE_TURN, _LONG_TURN = (0.05, 1.0), (0.2, math.inf), (0.75, math.inf)


class Limits(NamedTuple):
    """Only sets of up to `max_order` variables count, whose probability is at least the `cutoff`."""

    max_order: int | None = None
    cutoff: float | None = None


class LeadingSets(NamedTuple):
    """All minimal sets within the `limits`. Those are tighter than was asked if there is a `refusal`."""

    store: SetFamilies
    family: int
    limits: Limits
    refusal: TooLarge | None = None
    has_bdd: bool = False  # whether they come from the whole BDD


class Search:
    """`probabilities` gives one for each variable. It is called only where a cutoff is used."""

    def __init__(
        self,
        formula: Formula,
        root: int,
        free: Collection[int],
        probabilities: Callable[[], Sequence[float]],
        budget: Budget,
    ) -> None:
        self._formula, self._root, self._free, self._budget = formula, root, free, budget
        self._get_probabilities = probabilities

    @cached_property
    def _probabilities(self) -> Sequence[float]:
        return self._get_probabilities()

    @cached_property
    def _form(self) -> NormalForm:
        return NormalForm(self._formula, self._root, self._budget)

    def within(self, limits: Limits) -> LeadingSets:
        """The sets within the limits. If none are given and the BDD does not fit, the likeliest sets."""
        budget, search = self._budget, None
        if len(self._formula.operators) in _WORTH_A_GLANCE:
            if limits == Limits():
                small = budget.share(*_SHORT_TURN)
                small.memory = min(small.memory, _SMALL_BDD)
                with suppress(TooLarge):
                    return self._from_bdd(limits, small)
            search = self._search(limits)
            with suppress(OutOfSteps):
                return self._gate_by_gate(search, limits, budget, _GLANCE)
        if limits == Limits():
            return self._all_or_leading(patient=budget.left > DEFAULT_SECONDS)
        with suppress(TooLarge):
            return self._from_bdd(limits, budget.share(*_SHORT_TURN))
        search = search or self._search(limits)
        with suppress(TooLarge, OutOfSteps):
            return self._gate_by_gate(search, limits, budget.share(*_MIDDLE_TURN), _LONG_LOOK)
        with suppress(TooLarge):
            return self._from_bdd(limits, budget.share(*_LONG_TURN))
        return self._gate_by_gate(search, limits, budget)

    def _all_or_leading(self, patient: bool) -> LeadingSets:
        """Without patience, a BDD that grows too fast is given up, unless the leading sets are slow too."""
        turn = self._budget.share(*_LONG_TURN)
        try:
            return self._from_bdd(Limits(), turn if patient else turn.impatient())
        except TooLarge as error:
            refusal = TooLarge(error.message, reasons=error.reasons)  # frees the frames
        if patient or "time" not in refusal.reasons or turn.left < _SHORT_TURN[1]:
            return self._as_far_as_possible(refusal, self._budget.share(0.7))
        advice = f"{refusal}; a timeout above {DEFAULT_SECONDS:g} s tries it to the end"
        with suppress(TooLarge):
            refusal = TooLarge(advice, reasons=refusal.reasons)
            return self._as_far_as_possible(refusal, self._budget.share(0.3), _LAST_QUICK_ROUND)
        return self._all_or_leading(patient=True)

    def _as_far_as_possible(self, refusal: TooLarge, budget: Budget, steps: float = math.inf) -> LeadingSets:
        """Tightens the cutoff while time is left, or until a round with sets takes more than `steps`.

        Where probabilities say little, it raises the order.
        """
        found = None
        budget.memory = int(min(budget.memory, free_bytes() / 2))
        with suppress(TooLarge):
            by_order = 2 * sum(0 < each < 1 for each in self._probabilities) < self._formula.variables
            for step in range(1, self._formula.variables + 1 if by_order else 150):
                limits, left = Limits(step) if by_order else Limits(None, _TIGHTER**-step), budget.left
                search = self._search(limits)
                leading = self._gate_by_gate(search, limits, budget)
                if not search.sets.dropped:
                    return self._gate_by_gate(search, Limits(), budget)
                found = leading._replace(refusal=refusal) if leading.family else None
                # The next round would take longer.
                if found and (search.sets.steps > steps or left - budget.left > budget.left):
                    break
        if found is None:
            raise refusal
        return found

    def _search(self, limits: Limits) -> TruncatedSets:
        """A search that finds at least the sets within the limits: each variable's weight is rounded down."""
        max_order, cutoff = limits
        weights, room = [1] * self._formula.variables, math.inf if max_order is None else max_order
        if cutoff and cutoff < 1:
            shares = [math.log(each, cutoff) if each > 0 else 2 for each in self._probabilities]
            if max_order:  # a set that keeps to both limits keeps to their mean
                shares = [(each + 1 / max_order) / 2 for each in shares]
            weights, room = [max(0, math.floor(each * _ROOM)) for each in shares], _ROOM
        return TruncatedSets(self._form, self._free, weights, room, self._budget)

    def _gate_by_gate(
        self, search: TruncatedSets, limits: Limits, budget: Budget, most_steps: float = math.inf
    ) -> LeadingSets:
        search.sets.most_steps = most_steps
        sets, store = search.run(budget), SetFamilies(self._formula.variables, self._budget)
        return self._selected(store, store.add(sets, [*map(store.single, sets.leaves)]), limits, budget)

    def _from_bdd(self, limits: Limits, budget: Budget) -> LeadingSets:
        store, family = minimal_sets(self._formula, self._root, budget, self._free)
        return self._selected(store, family, limits, budget)._replace(has_bdd=True)

    def _selected(self, store: SetFamilies, family: int, limits: Limits, budget: Budget) -> LeadingSets:
        max_order, cutoff = limits
        store.budget = self._budget if not cutoff else budget
        if max_order is not None and max_order < max(store.count_by_order(family), default=0):
            family = store.up_to_order(family, max_order)
        if cutoff:
            family = store.down_to(family, self._probabilities, cutoff)
        store.budget = self._budget
        return LeadingSets(store, family, limits)
