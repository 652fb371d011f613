"""The checksums in the header of synthesised automata.

Users keep them in their files, so all that is hashed here is a stored format. Never change a spelling.
"""

import re
import zlib
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from faultlens_language.model.checksum import element_digest
from faultlens_language.model.elements import Automaton, Element, Model, owner_of
from faultlens_language.model.renaming import elements_in, renamed_element

HEADER = re.compile(
    r"//.*? (?P<stamp>(?:\[(?P<strategy>[0-9a-f]{6})-(?P<notes>[0-9a-f]{6})-(?P<placed>[0-9a-f]{8})\] )?"
    r"\[(?P<count>\d{1,6})-(?P<checksum>[0-9a-f]{6})(?: (?P<objective>[a-z]+)-(?P<tree>[0-9a-f]{8}))?\])"
    r"(?P<remark>.*)"
)
_WORD = re.compile(r'"(?P<quoted>(?:[^"\\]|\\.)*)"|\w[\w-]*(?:\.\w[\w-]*)*')


class Origin(NamedTuple):
    """What automata were synthesised for."""

    objective: str
    tree: str  # its fingerprint


class Nameless(NamedTuple):
    """Checksums that stay the same when a name is replaced throughout the file."""

    strategy: str  # of the automata
    notes: str  # of the comments that give the reasons
    placed: str  # of the tree and the automata together, with each element's place in the file as its name


class Stamp(NamedTuple):
    automata: int  # how many
    checksum: str  # of the text of the notes and the automata
    origin: Origin | None = None
    nameless: Nameless | None = None  # version 1 wrote none

    @classmethod
    def read(cls, header: re.Match[str]) -> "Stamp":
        origin = Origin(header["objective"], header["tree"]) if header["tree"] else None
        nameless = Nameless(*header.group(*Nameless._fields)) if header["placed"] else None
        return cls(int(header["count"]), header["checksum"], origin, nameless)

    def __str__(self) -> str:
        """The last bracket is all that version 1 reads."""
        first = f"[{'-'.join(self.nameless)}] " if self.nameless else ""
        origin = f" {self.origin.objective}-{self.origin.tree}" if self.origin else ""
        return f"{first}[{self.automata}-{self.checksum}{origin}]"


def squeezed(text: str) -> bytes:
    """Without its layout, so that the formatter and line ends do not count as edits."""
    return "".join(text.split()).encode(errors="replace")


def checksum(*pieces: bytes) -> str:
    return f"{zlib.crc32(b''.join(pieces)) & 0xFFFFFF:06x}"


def _numbered(automata: Iterable[Automaton], number: Callable[[str], int]) -> bytes:
    """The automata with numbers for their elements and states."""
    spelt = []
    for automaton in automata:
        state = {name: index for index, name in enumerate(automaton.states)}
        spelt.append(f"for {[*map(number, automaton.gates)]}")
        for source, target, guard, actions, after in automaton.transitions:
            changes = [(number(name), int(repaired)) for name, repaired in guard]
            claims = [(number(gate) if gate else -1, number(spare)) for gate, spare in actions]
            spelt.append(f"{state[source]} {state[target]} {changes} {claims} {after or 0:.12g}")
    return ";".join(spelt).encode()


def mention_numbers(automata: Sequence[Automaton]) -> dict[str, int]:
    """Counts the elements in the order in which the automata first name them."""
    return {name: index for index, name in enumerate(dict.fromkeys(map(owner_of, elements_in(automata))))}


def strategy_checksum(automata: Sequence[Automaton]) -> str:
    numbers = mention_numbers(automata)
    return checksum(_numbered(automata, lambda name: numbers[owner_of(name)]))


def notes_checksum(notes: Iterable[str], numbers: Mapping[str, int], elements: Container[str]) -> str:
    """Of whole comments. `numbers` is from `mention_numbers`, and all other `elements` count as one."""

    def masked(word: re.Match[str]) -> str:
        name = word[0] if word["quoted"] is None else re.sub(r"\\(.)", r"\1", word["quoted"])
        return f"<{numbers.get(name, '')}>" if name in numbers or name in elements else word[0]

    return checksum(squeezed(_WORD.sub(masked, " ".join(note[2:].strip() for note in notes))))


class PlacedChecksums:
    """Gives `Nameless.placed`. It remembers each element's share, so that an edit costs little."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[Element, int, list[str]]] = {}

    def of(self, model: Model, automata: Sequence[Automaton]) -> str:
        known, self._known = self._known, {}
        places, spelt = {name: index for index, name in enumerate(model.elements)}, []
        for name, element in model.elements.items():
            share = known.get(name)
            if share is None or type(share[0]) is not type(element) or share[0] != element:
                share = element, *_without_names(element)
            self._known[name] = share
            spelt += [share[1], len(share[2]), *(places.get(each, -1) for each in share[2])]
        tree = f"{model.unit} {places[model.top]} {spelt}".encode()
        return f"{zlib.crc32(tree + _numbered(automata, lambda name: places.get(owner_of(name), -1))):08x}"


def _without_names(element: Element) -> tuple[int, list[str]]:
    """A digest of all but its names, and those names."""
    names: list[str] = []

    def erase(name: str) -> str:
        names.append(name)
        return ""

    return element_digest(renamed_element(element, erase)), names


def nameless_checksums(automata: Sequence[Automaton], notes: Iterable[str], model: Model) -> Nameless:
    masked = notes_checksum(notes, mention_numbers(automata), model.elements)
    return Nameless(strategy_checksum(automata), masked, PlacedChecksums().of(model, automata))
