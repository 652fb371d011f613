"""Finds events that bring down the top alone. It names only those that certainly do, and may miss some."""

from collections import Counter
from functools import reduce
from operator import and_, or_

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.graphs import components, reachable
from faultlens_language.model.elements import Restriction
from faultlens_language.model.gates import Connective, GateKind
from faultlens_language.model.names import spell
from faultlens_language.resolve.tree import Tree

# Only so many shared elements are followed, and votes are counted only so far, to keep the time linear.
_MOST_SHARED = 2048
_MOST_VOTES = 16
# A smaller tree is taken in at a glance.
_FEWEST_EVENTS = 4
# In a larger one, this check would slow every keystroke down.
_MOST_EVENTS = 2_000
_MOST_HINTS = 20

_ANY = (GateKind.OR, GateKind.DELAY, GateKind.LEVEL)
_ALL = (GateKind.AND, GateKind.SPARE)


def check_single_points(tree: Tree) -> None:
    """An event below nothing but ORs is plain to see, so it gets the hint only where most are not."""
    if tree.top is None or tree.order is None or tree.doubtful:
        return
    if not _FEWEST_EVENTS <= len(tree.events) <= _MOST_EVENTS:
        return
    causes = _Causes(tree)
    plain = reachable([tree.top], causes.listed)
    fatal = reachable([tree.top], causes.sufficient)
    # A cold spare cannot fail before something else has.
    spares = tree.below(name for gate in tree.spare_gates for name in gate.inputs[1:])
    events = (tree.below([tree.top]) | fatal) & tree.events.keys()
    rare = 2 * len(plain & events) < len(events)
    hints = 0
    for name, event in tree.events.items():
        if name not in fatal or name in causes.restricted or (name in plain and not rare):
            continue
        can_fail = event.wears or event.failed_at_start or event.demand
        if can_fail and (event.dormancy or name not in spares):
            hint = (
                "Nothing stands in for it."
                if name in plain
                else "It is a common cause, so no redundancy helps."
            )
            message = f"{spell(name)} alone brings down {spell(tree.top)}"
            tree.warn(Diagnostic("single-point-of-failure", tree.name_span(name), message, hint), name)
            if (hints := hints + 1) == _MOST_HINTS:
                return


class _Causes:
    """Only an element with several users can fail several inputs of one gate, so only those get a bit."""

    def __init__(self, tree: Tree) -> None:
        assert tree.top is not None
        self._tree = tree
        # A failure at or below these may be forbidden.
        self.restricted = tree.below(name for each in tree.all(Restriction) for name in each.inputs)
        self._triggers = {
            name: [each.trigger for each in onto if each.probability == 1]
            for name, onto in tree.dependencies_onto.items()
        }
        order = [name for loop in components([tree.top], self._reads) for name in loop]
        uses = Counter(each for name in order for each in self._reads(name))
        self._shared = [name for name in order if uses[name] > 1 and name not in self.restricted][
            :_MOST_SHARED
        ]
        self._bits = {name: 1 << place for place, name in enumerate(self._shared)}
        # For each element, the shared ones that are each enough to fail it.
        self._masks: dict[str, int] = {}
        for name in order:
            if name not in self.restricted:
                mask = self._bits.get(name, 0) | self._through_inputs(name)
                for trigger in self._triggers.get(name, ()):
                    mask |= self._masks.get(trigger, 0)
                self._masks[name] = mask
        self._given = 0

    def _reads(self, name: str) -> tuple[str, ...]:
        inputs = self._tree.inputs.get(name, ())
        return (*inputs, *self._triggers[name]) if name in self._triggers else inputs

    def _needed(self, name: str) -> int:
        """How many failed inputs make sure that the gate fails; 0 if no number does."""
        gate = self._tree.gates.get(name)
        if gate is None or name in self.restricted:
            return 0
        if gate.logic is Connective.VOTE:
            return gate.threshold if gate.threshold <= _MOST_VOTES else len(gate.inputs)
        return 1 if gate.kind in _ANY else len(gate.inputs) if gate.kind in _ALL else 0

    def _through_inputs(self, name: str) -> int:
        needed, inputs = self._needed(name), self._tree.inputs.get(name, ())
        if not needed:
            return 0
        if needed == 1 or needed == len(inputs):
            masks = [self._masks.get(each, 0) for each in inputs]
            return reduce(or_ if needed == 1 else and_, masks, 0 if needed == 1 else -1)
        at_least = [-1] + [0] * needed
        for done, each in enumerate(inputs, 1):
            for count in range(min(done, needed), max(0, needed - (len(inputs) - done) - 1), -1):
                at_least[count] |= at_least[count - 1] & self._masks.get(each, 0)
        return at_least[-1]

    def listed(self, name: str) -> tuple[str, ...]:
        """Its triggers, and its inputs if any one of them fails it."""
        if name in self.restricted:
            return ()
        return self._reads(name) if self._needed(name) == 1 else tuple(self._triggers.get(name, ()))

    def sufficient(self, name: str) -> list[str]:
        """Elements that are each enough to fail this one. A shared one is given only once."""
        if name in self.restricted:
            return []
        found = list(self.listed(name))
        fresh = self._masks[name] & ~self._given
        self._given |= fresh
        while fresh:
            found.append(self._shared[fresh.bit_length() - 1])
            fresh ^= 1 << (fresh.bit_length() - 1)
        return found
