"""The fix that lets an observer watch an element."""

from faultlens_language.base.diagnostics import Fix, fix
from faultlens_language.base.text import insertion, line_end_of
from faultlens_language.model.elements import Observer
from faultlens_language.model.names import spell
from faultlens_language.resolve.tree import Tree


def watch(tree: Tree, name: str) -> tuple[Fix, ...]:
    """The fix that adds an observer of the element, above the file's last observer."""
    others = [each.name for each in tree.all(Observer) if each.name in tree.places]
    if not others or name not in tree.places:
        return ()
    label, number = f"{name}_watch", 1
    while label in tree.places:
        number += 1
        label = f"{name}_watch{number}"
    line = f"{spell(label)} observer {spell(name)} obsRate=0;{line_end_of(tree.text)}"
    edit = insertion(tree.places[others[-1]].span.start, line)
    return fix(f"Add an observer of {spell(name)} that reports at once", edit)
