"""Checks K and N of each vote against the number of its inputs, in which each copy of an event counts."""

from collections.abc import Iterable

from faultlens_language.base.diagnostics import Diagnostic, rewrite
from faultlens_language.model.elements import Gate
from faultlens_language.model.gates import Connective
from faultlens_language.model.names import listed, spell
from faultlens_language.resolve.definitions import UNKNOWN
from faultlens_language.resolve.tree import Tree


def check_votes(tree: Tree, names: Iterable[str]) -> None:
    """Checks the votes among the definitions with these names."""
    for gate in [gate for name in names if (gate := tree.gates.get(name)) and gate.logic is Connective.VOTE]:
        if diagnostic := _miscount(tree, gate):
            tree.found.append(diagnostic)
            tree.erroneous.update([gate.name] if diagnostic.severity == "error" else ())


def _miscount(tree: Tree, gate: Gate) -> Diagnostic | None:
    lowered, k = tree.lowered[gate.name], gate.threshold
    copies = [_copies_of(tree, use.name) for use in lowered.uses]
    written, count = len(copies), sum(max(each, 1) for each in copies)
    n = int(lowered.word.partition("of")[2] or count)
    if n == count and 0 < k <= count:
        return None
    span, name = tree.kind_span(gate.name), spell(gate.name)
    if 0 in copies and n >= written and k > 0 and (k <= n or "of" not in lowered.word):
        return None  # copies whose number is not known yet may make it fit
    fixes = rewrite(span, f"{k}of{count}" if 0 < k <= count else None, f"fails when {k} of {count} fail")
    if n == written != count and 0 < k <= count:
        replicated = [use.name for use, each in zip(lowered.uses, copies, strict=True) if each > 1]
        message = f"with the copies of {listed(replicated)}, {name} has {count:,} inputs, not {n:,}"
        hint = f"Each copy is an input, so it fails when {k:,} of the {count:,} have."
        return Diagnostic("doubtful-copies", span, message, hint, fixes)
    if n != count:
        message = f"{lowered.word} needs {n} inputs, but {name} has {count}"
        hint = "In KofN, N is the number of inputs." + (" Each copy counts." if count > written else "")
        return Diagnostic("vote-count", span, message, hint, fixes)
    hint = f"K is how many inputs must fail: from 1 to {count}."
    return Diagnostic("vote-count", span, f"a vote cannot need {k} of {count} inputs", hint)


def _copies_of(tree: Tree, name: str) -> int:
    """The number of copies of an element, or 0 if it is not known, as for the input of a template."""
    lowered = tree.lowered.get(name)
    return 0 if lowered is None or lowered.word == UNKNOWN else lowered.copies
