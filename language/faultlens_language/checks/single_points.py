"""Finds single points of failure: events that alone fail the top event. Each is certain; some are missed."""

from collections import Counter
from functools import reduce
from operator import and_, or_

from faultlens_language.base.diagnostics import Diagnostic
from faultlens_language.base.graphs import components, reachable
from faultlens_language.checks.relations import can_fail, spares_of
from faultlens_language.model.elements import Gate, Restriction
from faultlens_language.model.names import spell
from faultlens_language.resolve.tree import Tree

# Only so many shared elements are followed, and votes are counted only so far, to keep the time linear.
_MOST_SHARED = 2048
_LARGEST_THRESHOLD = 16
# In a smaller tree, the reader sees them without a hint.
_FEWEST_EVENTS = 4
# In a larger one, this check would slow every keystroke down.
_MOST_EVENTS = 2_000
_MOST_HINTS = 20
_MOST_TOPS = 10


def check_single_points(tree: Tree) -> None:
    """Hints at each one. An event below nothing but ORs is obvious, and gets a hint only if most are not."""
    if tree.has_cycles or tree.erroneous:
        return
    if not _FEWEST_EVENTS <= len(tree.events) <= _MOST_EVENTS:
        return
    for top in tree.tops[:_MOST_TOPS]:
        _check_below(tree, top)


def _check_below(tree: Tree, top: str) -> None:
    causes = _SufficientCauses(tree, top)
    obvious = reachable([top], causes.direct.get)
    fatal = reachable([top], causes.sufficient)
    # A cold spare cannot fail before something else has.
    spares = tree.below(spares_of(tree.spare_gates))
    events = (tree.below([top]) | fatal) & tree.events.keys()
    rare = 2 * len(obvious & events) < len(events)
    hints = 0
    for name, event in tree.events.items():
        if name == top or name not in fatal or name in causes.restricted or (name in obvious and not rare):
            continue
        if tree.lowered[name].word == "ccf":  # to defeat redundancy is what it is written for
            continue
        if can_fail(event) and (event.dormancy or name not in spares):
            hint = "It is a common cause, so no redundancy helps."
            hint = "Nothing stands in for it." if name in obvious else hint
            message = f"{spell(name)} alone brings down {spell(top)}"
            tree.warn(Diagnostic("single-point-of-failure", tree.name_span(name), message, hint), name)
            if (hints := hints + 1) == _MOST_HINTS:
                return


def _needed(gate: Gate) -> int:
    """How many failed inputs make sure that the gate fails; 0 if no number does."""
    traits, fewest = gate.traits, gate.fewest
    if traits.negating or traits.ordered:
        return 0
    return fewest if fewest <= _LARGEST_THRESHOLD else len(gate.inputs)


class _SufficientCauses:
    """Which elements are each enough to fail a gate. Only a shared one can fail several of its inputs."""

    def __init__(self, tree: Tree, top: str) -> None:
        self._tree = tree
        # A failure at or below these may be forbidden.
        self.restricted = tree.below(name for each in tree.all(Restriction) for name in each.inputs)
        triggers = {
            name: tuple(each.trigger for each in onto if each.probability == 1)
            for name, onto in tree.dependencies_onto.items()
        }
        reads = {**tree.inputs, **{name: tree.inputs.get(name, ()) + each for name, each in triggers.items()}}
        order = [name for loop in components([top], reads.get) for name in loop]
        uses = Counter(each for name in order for each in reads.get(name, ()))
        shared = [name for name in order if uses[name] > 1 and name not in self.restricted]
        self._shared = shared[:_MOST_SHARED]
        bits = {name: 1 << place for place, name in enumerate(self._shared)}
        # For each element, its triggers, and its inputs if any one of them fails it.
        self.direct: dict[str, tuple[str, ...]] = {}
        # For each element, the shared ones that are each enough to fail it.
        self._masks: dict[str, int] = {}
        for name in order:
            if name not in self.restricted:
                needed = _needed(gate) if (gate := tree.gates.get(name)) else 0
                mask = bits.get(name, 0) | (self._through_inputs(name, needed) if needed else 0)
                for trigger in triggers.get(name, ()):
                    mask |= self._masks.get(trigger, 0)
                self._masks[name] = mask
                self.direct[name] = (reads if needed == 1 else triggers).get(name, ())
        self._returned = 0

    def _through_inputs(self, name: str, needed: int) -> int:
        inputs = self._tree.inputs.get(name, ())
        if needed == 1 or needed == len(inputs):
            masks = [self._masks.get(each, 0) for each in inputs]
            return reduce(or_ if needed == 1 else and_, masks, 0 if needed == 1 else -1)
        at_least = [-1] + [0] * needed
        for done, each in enumerate(inputs, 1):
            for count in range(min(done, needed), max(0, needed - (len(inputs) - done) - 1), -1):
                at_least[count] |= at_least[count - 1] & self._masks.get(each, 0)
        return at_least[-1]

    def sufficient(self, name: str) -> list[str]:
        """Elements that are each enough to fail this one. A shared one is returned by only one call."""
        if name in self.restricted:
            return []
        found = list(self.direct[name])
        fresh = self._masks[name] & ~self._returned
        self._returned |= fresh
        while fresh:
            found.append(self._shared[fresh.bit_length() - 1])
            fresh ^= 1 << (fresh.bit_length() - 1)
        return found
