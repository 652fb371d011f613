"""What a hover says of templates, instances and modes, in Markdown."""

import math

from faultlens_language.base.vocabulary import OK
from faultlens_language.compiler.document import Symbol
from faultlens_language.compiler.symbols import comment_above
from faultlens_language.model.names import listed, spell
from faultlens_language.syntax.nodes import Statement
from faultlens_server.features.help.elements import meaning, show_quantity
from faultlens_server.names.mentions import Space
from faultlens_server.names.resolution import Where, modes_of, top_of, where_at
from faultlens_server.protocol import markdown
from faultlens_server.workspace.search import search
from faultlens_server.workspace.snapshot import Snapshot, statement_at


def of_name(snapshot: Snapshot, offset: int) -> str | None:
    """For a template, a name inside one, or an imported parameter: its definition, wherever that is."""
    occurrence = snapshot.occurrence_at(offset)
    for found in search(snapshot, occurrence.target) if occurrence else ():
        for each in found.occurrences:
            if each.defines and (statement := statement_at(found.file, each.span.start)):
                where = where_at(found.file, statement.start)
                source, shown = statement.parsed.text, snapshot.document.imports.shown(found.file)
                return markdown.paragraphs(
                    markdown.statement(source + " … }" * source.endswith("{")),
                    markdown.text(comment_above(found.file, statement.start)),
                    markdown.text(_role(snapshot, where, statement, each.target.space, each.target.name)),
                    None if found.file is snapshot.file else f"From {markdown.code(shown)}.",
                )
    return None


def _role(snapshot: Snapshot, where: Where, statement: Statement, space: Space, name: str) -> str:
    if where.template is None:
        scope = snapshot.document.scope
        amount = scope.parameters.get(name) if space is Space.PARAMETER else None
        return f"= {show_quantity(*amount, scope.unit)}" if amount and not math.isnan(amount.value) else ""
    template, inputs = spell(where.template.name), snapshot.names.inputs(where)
    if space is Space.TEMPLATE:
        given = [each for each in where.arguments if each in inputs]
        others = [each for each in where.outline.definitions if each != top_of(where)]
        sentences = [f"An instance stands for {spell(top_of(where))}"]
        sentences += [f"It also has {listed(others)}"] * bool(others)
        sentences += [f"It takes elements for {listed(given)}"] * bool(given)
        return ". ".join(sentences) + "."
    if statement == where.template.head:
        return f"Each instance of {template} gives {name} {'an element' if name in inputs else 'a value'}."
    return f"Each instance of {template} has its own."


def sentence(snapshot: Snapshot, symbol: Symbol, controller: str | None) -> str:
    """Like `meaning`, which sees only the gates and events that these are lowered to."""
    symbols, name = snapshot.document.symbols, symbol.name
    if symbol.element is None:
        return ""
    said = meaning(symbol.element, snapshot.document.scope.unit, controller)
    whole, _, mode = name.rpartition(".")
    if modes := modes_of(symbols.definition(name)):
        if symbols.whole_of(name) is None:
            said = f"Failed in any of its modes: {listed(modes, 'or')}."
        elif mode == OK:
            said = f"Holds while {spell(whole)} is in none of its modes."
        elif symbol.word == "block":
            said = f"A mode of {spell(whole)}, which holds while its condition does."
        else:
            rivals = [each for each in modes if each != mode]
            said = f"A mode of {spell(whole)}. {said}"
            said += f" It cannot occur after {listed(rivals, 'or')}." * bool(rivals)
    if copies := symbols.copies_of(name):
        said = f"One of {len(copies):,} independent copies: {listed(copies)}. {said}"
    if template := symbols.template_of(name):
        return f"An instance of {spell(template)}. {said}"
    return said
