"""Reads an `instance` statement: its template, and the argument for each parameter."""

from collections.abc import Mapping
from typing import NamedTuple

from faultlens_language.base.diagnostics import Diagnostic, Rejected, respell
from faultlens_language.model.names import listed, nearest, spell
from faultlens_language.resolve import values
from faultlens_language.resolve.attributes import Reader, Role
from faultlens_language.resolve.values import Amount
from faultlens_language.reuse.contexts import Template
from faultlens_language.syntax.nodes import Argument, Setting, Value

_MOST_SEARCHED = 200  # templates, for a suggestion: each undefined name searches them all


class Signature(NamedTuple):
    """A template's parameters, and which of them it uses as values and as inputs."""

    names: tuple[str, ...]
    values: frozenset[str]
    inputs: frozenset[str]


class Arguments(NamedTuple):
    """An instance's arguments: numbers with the sizes of their units, and element names."""

    amounts: dict[str, Amount | None]
    scales: dict[str, float]
    inputs: dict[str, str]


def find_template(reader: Reader, templates: Mapping[str, Template]) -> Template | None:
    node, hint = reader.node, f"Write `{spell(reader.node.name.text)} instance Template parameter=value;`."
    assert node.kind is not None
    if not node.references:
        reader.report(Diagnostic("missing-attribute", node.kind.span, "the template is not named", hint))
        return None
    first, *others = node.references
    if others or first.span != first.name.span:
        span = (others or [first])[0].span
        reader.report(Diagnostic("syntax", span, f"unexpected `{span.of(reader.text)}`", hint))
        return None
    name = first.name.text
    if name not in templates and not reader.scope.incomplete:
        near = nearest(name, templates) if len(templates) <= _MOST_SEARCHED else None
        hint = f"Did you mean {spell(near)}?" if near else "Define it with `template`, or import its file."
        fixes = respell(first.span, name, near and spell(near), templates)
        message = f"there is no template {spell(name)}"
        reader.report(Diagnostic("undefined-name", first.span, message, hint, fixes))
    return templates.get(name)


def read_arguments(reader: Reader, template: Template, signature: Signature) -> Arguments | None:
    """The arguments; None unless each parameter is given once, and each input names an element."""
    _match_names(reader, template, signature)
    arguments, complete = Arguments({}, {}, {}), reader.valid
    for name, setting in reader.given.items():
        argument = setting.value
        assert isinstance(argument, Argument)
        if name in signature.inputs and (argument.reference is None or argument.reference.to is not None):
            message, hint = f"{name} is an input of {spell(template.name)}", "Name an event or a gate."
            reader.report(Diagnostic("wrong-type", setting.value_span, message, hint))
            complete = False
        elif name in signature.inputs and argument.reference:
            reference = argument.reference.shifted(setting.value_span.start)
            arguments.inputs[name] = reader.use(reference, Role.ANY)
        if name in signature.values:
            arguments.amounts[name] = _amount(reader, setting, argument)
            if arguments.amounts[name] and argument.value:
                arguments.scales[name] = values.scale_of(argument.value, reader.scope)
    return arguments if complete else None


def _match_names(reader: Reader, template: Template, signature: Signature) -> None:
    written = {setting.key.text for setting in reader.node.settings}
    missing = [name for name in signature.names if name not in written]
    for setting in reader.node.settings:
        key = setting.key
        if key.text not in signature.names:
            near = nearest(key.text, missing) or (missing[0] if len(missing) == 1 else None)
            hint = f"It takes {listed(signature.names, most=8) or 'none'}."
            message = f"{spell(template.name)} has no parameter {key.text}"
            fixes = respell(key.span, key.text, near, missing)
            reader.report(Diagnostic("unknown-attribute", key.span, message, hint, fixes))
        elif reader.given.setdefault(key.text, setting) is not setting:
            reader.clash(reader.given[key.text], setting, f"{key.text} is given twice")
    if missing:
        message = f"{spell(template.name)} needs {listed(missing)}"
        reader.missing(reader.node.references[0].span, message, f"Add {missing[0]}=….")


def _amount(reader: Reader, setting: Setting, argument: Argument) -> Amount | None:
    def evaluate(_: Value) -> Amount:
        value = argument.value
        if setting.random or not values.is_number(value):
            hint = "Pass the arguments of a distribution one by one, and write it in the template."
            raise Rejected(Diagnostic("wrong-type", argument.span, f"{setting.key.text} is a number", hint))
        return values.evaluate(value, reader.scope)

    return reader.read(setting, evaluate, None)
