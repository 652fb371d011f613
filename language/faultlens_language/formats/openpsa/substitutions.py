"""Applies Open-PSA's substitutions to the top events."""

from collections.abc import Sequence

from faultlens_language.base.graphs import reachable
from faultlens_language.formats.openpsa.logic import Logic
from faultlens_language.formats.xml_tree import Tag
from faultlens_language.model.elements import Gate, helper_name
from faultlens_language.model.gates import GateKind
from faultlens_language.model.links import parents_of
from faultlens_language.model.names import spell


def substitute(logic: Logic, tops: Sequence[str]) -> None:
    """Makes each top event also require that each hypothesis implies its target.

    A substitution with a <source> edits cut sets, and has no such meaning: it blocks the gates above it.
    """
    rules: list[Tag] = []
    for name, tag in logic.definitions.of_kind("substitution").items():
        with logic.definitions.reporting():
            parts = {child.kind: child for child in tag.children}
            if len(parts) < len(tag.children) or parts.keys() - {"source"} != {"hypothesis", "target"}:
                hint = "It takes <hypothesis>, <target> and perhaps <source>, once each."
                raise tag.rejected("missing-attribute", f"the substitution {spell(name)} is incomplete", hint)
            rule = tag.like("imply", [parts[each].only_child("formula") for each in ("hypothesis", "target")])
            if "source" in parts:
                _block(logic, tag, name)
            else:
                rules.append(rule)
    for top in tops if rules else ():
        if isinstance(gate := logic.elements.get(top), Gate):
            plain, rest = helper_name(top, "unsubstituted"), helper_name(top, "substitutions")
            logic.count(rules[0], logic.add_gate(rest, rules[0].like("and", rules)))
            logic.elements[plain] = gate._replace(name=plain)
            logic.elements[top] = Gate(top, GateKind.AND, (plain, rest))


def _block(logic: Logic, substitution: Tag, name: str) -> None:
    inside = [each for each in substitution.children if each.kind != "target"]
    for tag in inside:
        inside += tag.children
    events = {logic.definitions.name_of(tag) for tag in inside if "name" in tag.attributes}
    gates = (each for each in logic.elements.values() if isinstance(each, Gate))
    message = f"the substitution {spell(name)} has a <source>, which cannot be analysed"
    hint = "It edits cut sets, so it gives no exact probability. Write it into the gates."
    obstacle = substitution.diagnostic("unsupported", message, hint)
    for gate in reachable(events, parents_of(gates).get) - events:
        logic.obstacles.setdefault(gate, obstacle)
