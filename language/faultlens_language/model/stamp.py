"""The stamp: the checksums in the header comment of synthesised automata.

Users keep them in their files, so all that is hashed here is a stored format. Never change a spelling.
"""

import re
import zlib
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from faultlens_language.model.checksum import ElementCache, element_digest
from faultlens_language.model.elements import Automaton, Element, Model, owner_of
from faultlens_language.model.renaming import elements_in, renamed_element

HEADER = re.compile(
    r"//.*? (?P<stamp>(?:\[(?P<strategy>[0-9a-f]{6})-(?P<notes>[0-9a-f]{6})-(?P<positional>[0-9a-f]{8})\] )?"
    r"\[(?P<count>\d{1,6})-(?P<checksum>[0-9a-f]{6})(?: (?P<objective>[a-z]+)-(?P<tree>[0-9a-f]{8}))?\])"
    r"(?P<remark>.*)"
)
_WORD = re.compile(r'"(?P<quoted>(?:[^"\\]|\\.)*)"|\w[\w-]*(?:\.\w[\w-]*)*')


class Origin(NamedTuple):
    """The objective and the tree for which automata were synthesised."""

    objective: str
    tree: str  # its fingerprint


class RenameProof(NamedTuple):
    """Checksums that do not depend on names, so that a rename leaves them unchanged."""

    strategy: str  # of the automata
    notes: str  # of the comments that give the reasons
    positional: str  # of the tree and the automata together, with elements numbered in file order


class Stamp(NamedTuple):
    """The checksums in one header."""

    automata: int  # how many
    checksum: str  # of the text of the notes and the automata
    origin: Origin | None = None
    rename_proof: RenameProof | None = None  # version 1 wrote none

    @classmethod
    def read(cls, header: re.Match[str]) -> "Stamp":
        origin = Origin(header["objective"], header["tree"]) if header["tree"] else None
        rename_proof = RenameProof(*header.group(*RenameProof._fields)) if header["positional"] else None
        return cls(int(header["count"]), header["checksum"], origin, rename_proof)

    def __str__(self) -> str:
        """The stamp as it is written. Version 1 reads only the last bracket."""
        first = f"[{'-'.join(self.rename_proof)}] " if self.rename_proof else ""
        origin = f" {self.origin.objective}-{self.origin.tree}" if self.origin else ""
        return f"{first}[{self.automata}-{self.checksum}{origin}]"


def without_blanks(text: str) -> bytes:
    """The text without white space, so that formatting and line ends do not count as edits."""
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
    """Numbers the elements in the order in which the automata first name them."""
    return {name: index for index, name in enumerate(dict.fromkeys(map(owner_of, elements_in(automata))))}


def strategy_checksum(automata: Sequence[Automaton]) -> str:
    """The checksum of the automata, whatever their elements and states are called."""
    numbers = mention_numbers(automata)
    return checksum(_numbered(automata, lambda name: numbers[owner_of(name)]))


def notes_checksum(notes: Iterable[str], numbers: Mapping[str, int], elements: Container[str]) -> str:
    """The checksum of whole comments, with element names masked.

    `numbers` is from `mention_numbers`. All other `elements` get the same mask.
    """

    def masked(word: re.Match[str]) -> str:
        name = word[0] if word["quoted"] is None else re.sub(r"\\(.)", r"\1", word["quoted"])
        return f"<{numbers.get(name, '')}>" if name in numbers or name in elements else word[0]

    return checksum(without_blanks(_WORD.sub(masked, " ".join(note[2:].strip() for note in notes))))


class PositionalChecksums:
    """Computes `RenameProof.positional` incrementally: only changed elements are hashed again."""

    def __init__(self) -> None:
        self._digests = ElementCache(_without_names)

    def of(self, model: Model, automata: Sequence[Automaton]) -> str:
        places, spelt = {name: index for index, name in enumerate(model.elements)}, []
        for digest, names in self._digests.results(model):
            spelt += [digest, len(names), *(places.get(each, -1) for each in names)]
        tops = " ".join(str(places[top]) for top in model.tops)
        tree = f"{model.unit} {tops} {spelt}".encode()
        return f"{zlib.crc32(tree + _numbered(automata, lambda name: places.get(owner_of(name), -1))):08x}"


def _without_names(element: Element) -> tuple[int, list[str]]:
    """The digest of the element with its names erased, and those names."""
    names: list[str] = []

    def erase(name: str) -> str:
        names.append(name)
        return ""

    return element_digest(renamed_element(element, erase)), names


def rename_proof_checksums(automata: Sequence[Automaton], notes: Iterable[str], model: Model) -> RenameProof:
    masked = notes_checksum(notes, mention_numbers(automata), model.elements)
    return RenameProof(strategy_checksum(automata), masked, PositionalChecksums().of(model, automata))
