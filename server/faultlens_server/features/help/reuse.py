"""What a hover says of templates, instances and modes, in Markdown."""

import math

from faultlens_language.base.vocabulary import OK
from faultlens_language.compiler.document import Symbol
from faultlens_language.compiler.symbols import comment_above
from faultlens_language.model.names import listed, spell
from faultlens_language.syntax.nodes import Statement
from faultlens_server.features.help.elements import meaning, show_quantity
from faultlens_server.features.help.shares import shares_in_words
from faultlens_server.names.mentions import Space
from faultlens_server.names.resolution import NameScope, modes_of, scope_at, top_of
from faultlens_server.protocol import markdown
from faultlens_server.workspace.search import search
from faultlens_server.workspace.snapshot import Snapshot, statement_at


def of_name(snapshot: Snapshot, offset: int) -> str | None:
    """The hover of a template, a name inside one, or an imported parameter: its definition, in any file."""
    occurrence = snapshot.occurrence_at(offset)
    for found in search(snapshot, occurrence.target) if occurrence else ():
        for each in found.occurrences:
            if each.defines and (statement := statement_at(found.file, each.span.start)):
                scope = scope_at(found.file, statement.start)
                source, shown = statement.parsed.text, snapshot.document.imports.shown(found.file)
                return markdown.paragraphs(
                    markdown.statement(source + " … }" if source.endswith("{") else source),
                    markdown.text(comment_above(found.file, statement.start)),
                    markdown.text(_role(snapshot, scope, statement, each.target.space, each.target.name)),
                    None if found.file is snapshot.file else f"From {markdown.code(shown)}.",
                )
    return None


def value_of(snapshot: Snapshot, parameter: str) -> str:
    """`= 12/y`, or empty if the parameter has no value."""
    amount, unit = snapshot.document.scope.parameters.get(parameter), snapshot.document.scope.unit
    return f"= {show_quantity(*amount[:2], unit)}" if amount and not math.isnan(amount.value) else ""


def _role(snapshot: Snapshot, scope: NameScope, statement: Statement, space: Space, name: str) -> str:
    if scope.template is None:
        return value_of(snapshot, name) if space is Space.PARAMETER else ""
    template, inputs = spell(scope.template.name), snapshot.names.inputs(scope)
    if space is Space.TEMPLATE:
        given = [each for each in scope.arguments if each in inputs]
        others = [each for each in scope.outline.definitions if each != top_of(scope)]
        sentences = [f"An instance stands for {spell(top_of(scope))}"]
        sentences += [f"It also has {listed(others)}"] if others else []
        sentences += [f"It takes elements for {listed(given)}"] if given else []
        return ". ".join(sentences) + "."
    if statement == scope.template.head:
        return f"Each instance of {template} gives {name} {'an element' if name in inputs else 'a value'}."
    return f"Each instance of {template} has its own."


def sentence(snapshot: Snapshot, symbol: Symbol, controller: str | None) -> str:
    """What an element does. Unlike `meaning`, it knows of modes, copies and instances."""
    symbols, name = snapshot.document.symbols, symbol.name
    if symbol.element is None:
        return ""
    model = snapshot.document.model
    if model is None and symbols.is_stand_in(name):
        return ""
    text = model and shares_in_words(model, name)
    text = text or meaning(symbol.element, snapshot.document.scope.unit, controller)
    whole, _, mode = name.rpartition(".")
    if modes := modes_of(symbols.definition(name)):
        if symbol.word == "eventtree":
            text = f"Occurs with any of its sequences: {listed(modes, 'or')}."
            if symbols.whole_of(name) is not None:
                when = "no sequence's condition" if mode == OK else "its condition"
                text = f"Occurs when the initiating event of {spell(whole)} does while {when} holds."
        elif symbols.whole_of(name) is None:
            text = f"Failed in any of its modes: {listed(modes, 'or')}."
        elif mode == OK:
            text = f"Holds while {spell(whole)} is in none of its modes."
        elif symbol.word == "block":
            text = f"A mode of {spell(whole)}, which holds while its condition does."
        else:
            rivals = [each for each in modes if each != mode]
            text = f"A mode of {spell(whole)}. {text}"
            text += f" It cannot occur after {listed(rivals, 'or')}." if rivals else ""
    if copies := symbols.copies_of(name):
        text = f"One of {len(copies):,} independent copies: {listed(copies)}. {text}"
    if template := symbols.template_of(name):
        return f"An instance of {spell(template)}. {text}"
    return text
