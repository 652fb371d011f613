"""Recognises a renamed element in automata with a version 1 stamp, whose checksum depends on names.

The old name is looked for in the notes and in the names of the states. The stamp's checksum confirms it.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from faultlens_language.compiler.generated.headers import Stamped
from faultlens_language.model.automata_text import automaton_text
from faultlens_language.model.elements import Automaton, Model
from faultlens_language.model.names import spell
from faultlens_language.model.renaming import elements_in, renamed_automaton, renamed_element
from faultlens_language.model.stamp import checksum, without_blanks

_MOST_BYTES = 2_000_000  # of all trials together, since each keystroke repeats them
_LARGEST_CODE = 20_000
_MOST_WORDS = 4  # that `_` joins in a name
_MARK = "ǁ"  # a letter that stands in for the old name


def before_renaming(text: str, stamped: Stamped, model: Model) -> tuple[Stamped, Model] | None:
    """The automata, marked as unedited, and the model with the old name. None if no old name fits."""
    if not stamped.automata or len(stamped.code) > _LARGEST_CODE:
        return None
    notes = next(islice(stamped.possible_notes(text), 1, None))
    trials = _trials(" ".join(each.of(text) for each in notes), stamped.automata)
    for new, old, body in islice(trials, _MOST_BYTES // (stamped.span.end - stamped.span.start)):
        if checksum(body) == stamped.stamp.checksum:
            back = partial(_with_part, new, old)
            elements = {back(name): renamed_element(each, back) for name, each in model.elements.items()}
            top, *further = map(back, model.tops)
            former = replace(model, top=top, elements=elements, further_tops=tuple(further))
            return replace(stamped, notes=notes, renamed=True), former
    return None


def _with_part(part: str, other: str, name: str) -> str:
    """The name with the dotted `part` replaced by `other`, so that members and helpers follow too."""
    owner, line_end, role = name.partition("\n")
    return ".".join(other if each == part else each for each in owner.split(".")) + line_end + role


def _trials(notes: str, automata: list[Automaton]) -> Iterator[tuple[str, str, bytes]]:
    """Candidate renames: a present name, a former one, and the hashed text with the former name."""
    present = dict.fromkeys(part for name in elements_in(automata) for part in name.split("."))
    former = [name for name in dict.fromkeys(_words(notes, automata)) if name not in present]
    for new in sorted(present, key=lambda name: name in notes):  # an editor's rename leaves the notes alone
        marked = re.sub(rf"(?<![\w-]){re.escape(spell(new))}(?![\w-])", _MARK, notes)
        for quoted in (False, True):
            mark = partial(_with_part, new, f"{_MARK} " if quoted else _MARK)
            code = "".join(automaton_text(renamed_automaton(each, mark)) for each in automata)
            for body in map(without_blanks, dict.fromkeys([notes + code, marked + code])):
                fitting = (old for old in former if (spell(old) != old) == quoted)
                yield from ((new, old, body.replace(_MARK.encode(), without_blanks(old))) for old in fitting)


def _words(notes: str, automata: list[Automaton]) -> Iterator[str]:
    for state in (state for automaton in automata for state in automaton.states):
        for words in (part.split("_") for part in state.split(".")):
            for start in range(len(words)):
                yield from ("_".join(words[start : start + count + 1]) for count in range(_MOST_WORDS))
    yield from re.findall(r"\w[\w-]*", notes)
    yield from (part for quoted in re.findall(r'"([^"]*)"', notes) for part in quoted.split("."))
