"""Completion that offers only what may stand at the cursor."""

import re
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from lsprotocol import types as lsp

from faultlens_language.base.dialects import DIALECTS
from faultlens_language.base.distributions import FUNCTIONS, SPELLINGS, show_spelling, spelling_for
from faultlens_language.base.metrics import METRICS
from faultlens_language.base.text import Span
from faultlens_language.base.units import HOURS
from faultlens_language.base.vocabulary import (
    ATTRIBUTES,
    DISTRIBUTION_ALIASES,
    DISTRIBUTIONS,
    EVENT_ATTRIBUTES,
    KINDS,
    RATE,
    VALUED_KINDS,
    Quantity,
    Shape,
)
from faultlens_language.compiler.symbols import Symbol, comment_above
from faultlens_language.model.names import spell
from faultlens_language.syntax.splitter import KEYWORDS
from faultlens_server.features import cells
from faultlens_server.features.completion_names import element_names, spell_safely, states, visible
from faultlens_server.features.completion_steps import in_step, is_in_scenario, step_words
from faultlens_server.features.help import keywords
from faultlens_server.names.cursor import Cursor, Slot, as_value, unquoted
from faultlens_server.names.resolution import NameScope
from faultlens_server.protocol import markdown
from faultlens_server.workspace.folders import importable
from faultlens_server.workspace.server import Server
from faultlens_server.workspace.snapshot import Snapshot

Icon = lsp.CompletionItemKind

# The editor asks again as the word grows.
MOST = 100

_SNIPPETS = {
    "toplevel": "toplevel $1;",
    "unit": "unit ${1:h};",
    "mission": "mission ${1:10y};",
    "param": "param ${1:name} = ${2:1e-5/h};",
    "require": "require ${1:mttf}($2) >= ${3:10y};",
    "recovery": "recovery ${1:Name} {\n\tinitial ${2:q0};\n\t$0\n}",
    "import": 'import "$1";',
    "template": "template ${1:Name}(${2:rate}) {\n\ttoplevel ${3:Lost};\n\t$0\n}",
    "scenario": "scenario ${1:Name} {\n\tfail $2;\n\texpect $3 ${4:ok};$0\n}",
    "fail": "fail $1;",
    "repair": "repair $1;",
    "wait": "wait ${1:1y};",
    "report": "report $1;",
    "expect": "expect $1;",
    "initial": "initial ${1:q0};",
    "claim": "claim($1, $2)",
    "free": "free($1)",
    "repaired": "repaired($1)",
}
_STATEMENTS = {
    "gate": "${1:Name} ${2:or} $0;",
    "event": "${1:Name} lambda=${2:1e-5};",
    "spare gate": "${1:Name} ${2:wsp} ${3:Primary} ${4:Spare};",
    "observer": "${1:Name} observer ${2:Watched} obsRate=${3:0};",
    "modes": "${1:Name} modes ${2:S}=${3:1e-6} ${4:D}=${5:1e-6};",
    "block": "${1:Name} block ${2:D}=($3);",
    "initiating event": "${1:Name} frequency=${2:0.01};",
    "eventtree": "${1:Name} eventtree on=$2 ${3:Sequence}=($4);",
}
_STEPS = {
    "transition": "${1:q0} -> ${2:q1} on $3 do claim($4, $5);",
    "timeout": "${1:q0} -> ${2:q1} after ${3:1};",
}
_NUMBER = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE]\d+)?")
_DIALECT = re.compile(r"//[ \t]*dialect[ \t]*:[ \t]*(\w*)\Z", re.IGNORECASE)


class Choice(NamedTuple):
    label: str
    icon: Icon
    detail: str = ""
    help: str = ""
    snippet: str = ""


def complete(snapshot: Snapshot, offset: int, snippets: bool = True) -> lsp.CompletionList:
    text = snapshot.document.text
    if dialect := _DIALECT.search(text, max(offset - 100, 0), offset):
        tools = (Choice(name, Icon.EnumMember, each.tool) for name, each in DIALECTS.items())
        return _listed(snapshot, Span(*dialect.span(1)), tools, snippets)
    cursor = snapshot.cursor_at(offset)
    if is_in_scenario(snapshot, offset):
        cursor = in_step(cursor, text[max(offset - 100, 0) : offset])
    elif cursor.slot is Slot.ARGUMENT:
        cursor = _as_input_or_value(snapshot, cursor, offset)
    closing = cursor.typed.startswith('"') and text.startswith('"', offset)  # the editor paired the quote
    span = Span(offset - len(cursor.typed), offset + closing)
    choices = chain(
        _names(snapshot, cursor, offset), _language(snapshot, cursor, offset), _of_reuse(snapshot, cursor)
    )
    return _listed(snapshot, span, choices, snippets, cursor.typed)


def _listed(
    snapshot: Snapshot, span: Span, choices: Iterable[Choice], snippets: bool, typed: str = ""
) -> lsp.CompletionList:
    replaced, items = snapshot.positions.range(span), list[lsp.CompletionItem]()
    for choice in choices:
        snippet = choice.snippet if snippets else ""
        if snippet or choice.icon is not Icon.Snippet:
            help = lsp.MarkupContent(lsp.MarkupKind.Markdown, choice.help) if choice.help else None
            item = lsp.CompletionItem(
                choice.label,
                kind=choice.icon,
                detail=choice.detail or None,
                documentation=help,
                sort_text=f"{len(items):04}",
                filter_text=None if typed.startswith('"') else choice.label.strip('"'),
                insert_text_format=lsp.InsertTextFormat.Snippet if snippet else None,
                text_edit=lsp.TextEdit(replaced, snippet or choice.label),
            )
            items.append(item)
    # The units after a number, and the best of many names, change with each character.
    is_incomplete = len(items) >= MOST or typed[:1].isdigit() or not items
    return lsp.CompletionList(is_incomplete=is_incomplete, items=items)


def _names(snapshot: Snapshot, cursor: Cursor, offset: int) -> Iterator[Choice]:
    typed, quoted = unquoted(cursor.typed), cursor.typed.startswith('"')
    symbols = visible(snapshot, offset, typed)
    if cursor.slot in (Slot.STATE, Slot.STEP):
        for name in states(snapshot, offset):
            yield Choice(spell(name, quoted), Icon.EnumMember, "state")
    for name in islice(element_names(snapshot, cursor, offset, typed), MOST):
        if name not in symbols:
            yield Choice(spell_safely(name, quoted), Icon.Reference, "used, but not defined yet")
            continue
        symbol = symbols[name]
        spare = symbol.kind is not None and symbol.kind.name == "spare"
        icon = Icon.Class if spare else Icon.Function if symbol.word else Icon.Variable
        written_quoted = isinstance(symbol, Symbol) and snapshot.document.text[symbol.span.start] == '"'
        label = spell_safely(name, quoted or written_quoted)
        if "." in cursor.typed and (start := cursor.typed.rpartition(".")[0]).count('"') % 2 == 0:
            label = f"{start}.{spell(name[len(unquoted(start)) + 1 :])}"  # what is typed stays as it is
        yield Choice(label, icon, symbol.word or "basic event", markdown.text(symbol.documentation))


def _template(snapshot: Snapshot, cursor: Cursor) -> NameScope | None:
    return (
        snapshot.names.templates[snapshot.file].get(unquoted(cursor.words[2])) if cursor.words[2:] else None
    )


def _as_input_or_value(snapshot: Snapshot, cursor: Cursor, offset: int) -> Cursor:
    template = _template(snapshot, cursor)
    if template and cursor.attribute[:-1] in map(str.lower, snapshot.names.inputs(template)):
        return cursor._replace(slot=Slot.ELEMENT)
    return as_value(cursor, snapshot.document.text[max(offset - 100, 0) : offset])


def _of_reuse(snapshot: Snapshot, cursor: Cursor) -> Iterator[Choice]:
    if cursor.slot is Slot.TEMPLATE:
        for name, scope in snapshot.names.templates[snapshot.file].items():
            assert scope.template is not None
            stops = (f" {each}=${index}" for index, each in enumerate(scope.arguments, 1))
            spelt, comment = spell(name), comment_above(scope.file, scope.template.head.start)
            snippet = re.sub(r"[$}\\]", r"\\\g<0>", spelt) + "".join(stops)
            yield Choice(spelt, Icon.Class, ", ".join(scope.arguments), markdown.text(comment), snippet)
    elif cursor.slot is Slot.PARAMETER and (template := _template(snapshot, cursor)):
        inputs = snapshot.names.inputs(template)
        for name in (each for each in template.arguments if each.lower() not in cursor.given):
            yield Choice(f"{name}=", Icon.Property, "an element" if name in inputs else "a value")
    elif cursor.slot is Slot.PATH and (own := snapshot.file.path):
        for path in islice(importable(own, unquoted(cursor.typed)), MOST):
            yield Choice(spell(path, quoted=True), Icon.File)


def _keywords(*words: str) -> Iterator[Choice]:
    for word in words:
        help = keywords.KEYWORDS.get(word) or keywords.IN_SCENARIOS[word]
        yield Choice(word, Icon.Keyword, "", help, _SNIPPETS.get(word, ""))


def _language(snapshot: Snapshot, cursor: Cursor, offset: int) -> Iterator[Choice]:
    if cursor.typed.startswith('"'):
        return
    match cursor.slot:
        case Slot.STATEMENT:
            scope = snapshot.scope_at(offset)
            done = ["initial", "toplevel"] if scope.outline.of("toplevel") else ["initial"]
            done += ["unit", "mission", "require", "import", "template", "scenario"] if scope.template else []
            yield from _keywords(*(word for word in KEYWORDS if word not in done))
            yield from (Choice(name, Icon.Snippet, snippet=body) for name, body in _STATEMENTS.items())
        case Slot.KIND:
            for kind in KINDS:
                for word in kind.spellings:
                    label = f"{word}=" if word in VALUED_KINDS else word
                    yield Choice(label, Icon.Keyword, kind.inputs, kind.help)
            yield from _attributes(EVENT_ATTRIBUTES, cursor)
        case Slot.ITEM if cursor.kind:
            yield from _attributes(cursor.kind.attributes, cursor)
        case Slot.ITEM if len(cursor.words) == 1:
            yield from _attributes(EVENT_ATTRIBUTES, cursor)
        case Slot.VALUE:
            yield from _values(snapshot, cursor, offset)
        case Slot.ELEMENT if (
            cursor.kind and cursor.kind.name in ("block", "eventtree") and "." not in cursor.typed
        ):
            yield from _keywords("true", "false")
        case Slot.UNIT:
            yield from (Choice(unit, Icon.Unit) for unit in HOURS)
        case Slot.METRIC:
            for name, metric in METRICS.items():
                arguments = "($1, ${2:10y})" if metric.needs_time else "($1)"
                yield Choice(name, Icon.Function, "", metric.help, name + arguments)
        case Slot.STEP:
            yield from _keywords("initial")
            yield from (Choice(name, Icon.Snippet, snippet=body) for name, body in _STEPS.items())
        case Slot.SCENARIO_STEP | Slot.EXPECTED:
            yield from _keywords(*step_words(snapshot, cursor))
        case Slot.CLAUSE:
            yield from _keywords(*{2: ("for",), 3: ("on", "after")}.get(len(cursor.words), ("do",)))
        case Slot.GUARD if not cursor.brackets:
            yield from _keywords("repaired")
        case Slot.ACTION:
            yield from _keywords("claim", "free")


def _attributes(keys: Iterable[str], cursor: Cursor) -> Iterator[Choice]:
    given = {DISTRIBUTION_ALIASES.get(key, key) for key in cursor.given}
    for attribute in (ATTRIBUTES[key] for key in keys if key not in given):
        choice = partial(Choice, icon=Icon.Property, help=attribute.help)
        if attribute.takes is not Shape.DISTRIBUTION:
            yield choice(f"{attribute.name}=", detail=keywords.takes(attribute))
        if attribute.takes is Shape.DISTRIBUTION or attribute.random:
            yield choice(f"{attribute.name}~", detail=Shape.DISTRIBUTION.value)


def _wanted(cursor: Cursor) -> Quantity | Shape | None:
    """The type of the value at the cursor, if the context fixes it."""
    for callee, arguments in reversed(cursor.brackets):
        if callee in FUNCTIONS or (callee in SPELLINGS and _in_parameter(cursor)):
            return None
        if callee in SPELLINGS:
            labels = [each[0].lower() for each in arguments if each[1:2] == ["="]]
            quantities, last = spelling_for(callee, labels, len(arguments)), arguments[-1]
            labelled = quantities.get(last[0].lower()) if last[1:2] == ["="] else None
            return labelled or next(islice(quantities.values(), len(arguments) - 1, None), None)
    key = cursor.attribute[:-1]
    if cursor.attribute.endswith("~") or cursor.last == "~" or key in DISTRIBUTION_ALIASES:
        return Shape.DISTRIBUTION
    if cursor.kind and cursor.kind.free:
        return RATE if cursor.kind.name == "modes" else None
    return ATTRIBUTES[key].takes if key in ATTRIBUTES else None


def _in_parameter(cursor: Cursor) -> bool:
    return [word.lower() for word in cursor.words[:1]] == ["param"]


def _distributions(names: Collection[str]) -> Iterator[Choice]:
    """Each distribution by its name, and then the further spellings."""
    further = ((show_spelling(name, each), name, each) for name in names for each in SPELLINGS[name][1:])
    for label, name, arguments in (*((name, name, SPELLINGS[name][0]) for name in names), *further):
        keys = (f"{key}=" if "=" in label else "" for key in arguments)
        pairs = enumerate(zip(keys, arguments, strict=True), 1)
        stops = ", ".join(f"{key}${{{index}:{each}}}" for index, (key, each) in pairs)
        yield Choice(label, Icon.Function, ", ".join(arguments), "", f"{name}({stops})")


def _built_in(snapshot: Snapshot, typed: str) -> Iterator[Choice]:
    """The functions and `mission`, once their first letter is typed."""
    known = [Choice(name, Icon.Function, "", text, f"{name}($1)") for name, (_, text) in FUNCTIONS.items()]
    known += [Choice(name, Icon.Constant, "a time") for name in snapshot.document.scope.builtins]
    return (each for each in known if typed and each.label.startswith(typed))


def _values(snapshot: Snapshot, cursor: Cursor, offset: int) -> Iterator[Choice]:
    wanted = _wanted(cursor)
    if not isinstance(wanted, Shape) and not _NUMBER.match(cursor.typed):
        names = islice(cells.completions(snapshot, cursor.typed), MOST)
        yield from (Choice(name, Icon.Field, remark) for name, remark in names)
    if "." in cursor.typed and (cursor.typed.endswith(".") or not _NUMBER.match(cursor.typed)):
        return  # a decimal point asks for no members, and a row only for its columns
    if wanted in (Shape.DISTRIBUTION, Shape.DISTRIBUTIONS):
        yield from _distributions(SPELLINGS if _in_parameter(cursor) else DISTRIBUTIONS)
    elif wanted is Shape.WORD:
        yield from (Choice(word, Icon.EnumMember) for word in ("any", "last"))
    elif not isinstance(wanted, Shape):
        dimension = wanted.dimension if wanted else None
        if number := _NUMBER.match(cursor.typed):
            units = [*HOURS] if dimension in (1, None) else []
            units += [*(f"/{unit}" for unit in HOURS), "FIT"] if dimension in (-1, None) else []
            yield from (Choice(number[0] + unit, Icon.Unit) for unit in units)
            return
        for name in snapshot.names.parameters(snapshot.scope_at(offset)):
            yield Choice(name, Icon.Constant, "parameter")
        yield from _built_in(snapshot, cursor.typed.lower())
        if cursor.last == "/" and dimension in (-1, None):
            yield from (Choice(unit, Icon.Unit) for unit in HOURS)


def register(server: Server) -> None:
    def handle(snapshot: Snapshot, offset: int) -> lsp.CompletionList:
        snippets = server.editor.capability("text_document.completion.completion_item.snippet_support")
        return server.editor.capability.completions(complete(snapshot, offset, bool(snippets)))

    options = lsp.CompletionOptions(trigger_characters=["=", "~", "(", '"', "."])
    server.on_position(lsp.TEXT_DOCUMENT_COMPLETION, handle, options)
