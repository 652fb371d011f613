"""Reports duplicate statements: a warning if they agree, and an error if they do not."""

from faultlens_language.base.diagnostics import Diagnostic, Related, fix
from faultlens_language.base.text import Span, line_removal
from faultlens_language.model.names import spell
from faultlens_language.resolve.attributes import Lowered
from faultlens_language.resolve.tree import Tree
from faultlens_language.syntax.nodes import Broken, Definition, Name, Statement, Toplevel


def repeated(text: str, first: Statement, again: Statement) -> Diagnostic:
    """The warning for a statement that repeats an earlier one."""
    message = "this repeats an earlier statement"
    hint = "It adds nothing. Was it copied, and meant to be changed?"
    remove = fix("Remove the repetition", line_removal(text, again.span))
    related = (Related(first.span, "first said here"),)
    return Diagnostic("repeated-statement", again.span, message, hint, remove, related)


def first_of(
    text: str,
    statements: list[Statement],
    what: str,
    found: list[Diagnostic],
    code: str = "duplicate-definition",
) -> Statement:
    """The first of several statements that all give `what`. It reports the others."""
    parsable = [each for each in statements if not isinstance(each.parsed.node, Broken)]
    first, *later = parsable or statements[:1]
    for again in later:
        if _meaning(again) == _meaning(first):
            found.append(repeated(text, first, again))
        else:
            found.append(_clash(code, f"{what} is given twice, differently", first.span, again.span))
    return first


def distinct_tops(start: int, node: Toplevel, found: list[Diagnostic]) -> list[Name]:
    """The names of a `toplevel` statement, each once. It warns of a repetition."""
    first: dict[str, Name] = {}
    for name in node.names:
        if first.setdefault(name.text, name) is not name:
            message, hint = f"{spell(name.text)} is named twice", "Was another top event meant?"
            found.append(Diagnostic("repeated-input", name.span.shifted(start), message, hint))
    return list(first.values())


def _meaning(statement: Statement) -> object:
    node, text = statement.parsed.node, statement.parsed.text
    if isinstance(node, Toplevel):
        return [name.text for name in node.names]
    return "".join(text.split()).rstrip(";")


def _clash(code: str, message: str, first: Span, again: Span) -> Diagnostic:
    hint = "Keep one of the two."
    hint += " One statement may name several: `toplevel A B;`." if code == "several-toplevels" else ""
    return Diagnostic(code, again, message, hint, (), (Related(first, "the first one"),))


def _elements(lowered: Lowered) -> list[object]:
    return [lowered.element, *lowered.helpers, *map(_elements, lowered.members)]


def check_redefinition(tree: Tree, again: Statement, lowered: Lowered) -> None:
    node, name = again.parsed.node, lowered.element.name
    assert isinstance(node, Definition)
    first, earlier = tree.places[name], tree.lowered[name]
    # By `repr`, because a value that awaits a parameter is NaN, which equals nothing.
    meaning, meant = repr(_elements(lowered)), repr(_elements(earlier))
    alike = lowered.valid and earlier.valid and "nan" not in meaning and meaning == meant
    alike = alike and lowered.word == earlier.word and lowered.given.keys() == earlier.given.keys()
    if alike or again.parsed.text.split() == first.parsed.text.split():
        tree.found.append(repeated(tree.text, first, again))
        return
    message, span = f"{spell(name)} is defined twice, differently", node.name.span.shifted(again.start)
    tree.found.append(_clash("duplicate-definition", message, tree.name_span(name), span))
    tree.erroneous.update([name, *(each.name.text for each in node.references)])
