"""Help on the words of the language, in Markdown, for hover, completion and signature help."""

from faultlens_language.base.distributions import FUNCTIONS, SPELLINGS, show_spelling
from faultlens_language.base.vocabulary import ATTRIBUTES, Attribute, Keyword, Quantity

KEYWORDS = {
    "toplevel": "Names the top event: the failure of the whole system. Of several, the first is the default.",
    "unit": "The unit of time that bare numbers have and results are given in.",
    "mission": "The default time for unreliability, cost and curves.",
    "param": "Names a value.",
    "require": "A limit on a metric. It is checked against the result, and shown in place.",
    "import": "Brings in the templates and parameters of another file.",
    "template": "A part of a tree that is written once, and used through `instance`.",
    "true": "In a block, a condition that always holds.",
    "false": "In a block, a condition that never holds.",
    "recovery": "An automaton that decides which spare a gate claims.",
    "for": "Names the spare gates that the automaton controls.",
    "initial": "The state in which the automaton starts.",
    "on": "The transition fires when exactly these events change.",
    "after": "The transition fires after this time. Only in a tree with observers.",
    "do": "The actions of the transition, from left to right.",
    "claim": "Makes the gate use the spare, if that works and is free.",
    "free": "Returns the gate that uses the spare to its primary.",
    "repaired": "The repair of an event, as part of a guard.",
    "scenario": "A test of the tree and its recovery: steps from the new system, and what should hold.",
}

# These are words of the language only inside a scenario.
IN_SCENARIOS = {
    "fail": "The events fail now, all in one instant, or reach the wear level after `>=`.",
    "repair": "The events are as new again, and leave any queue.",
    "wait": "Time passes. Parts age, and fixed ticks, durations and `after` run. Nothing random happens.",
    "report": "A delayed observer reports the elements now.",
    "expect": "What should hold once the tree has settled.",
    "failed": "The element should be failed.",
    "ok": "The element should not be failed.",
    "uses": "The spare gate should be using this input.",
}


def takes(attribute: Attribute) -> str:
    return attribute.takes.noun if isinstance(attribute.takes, Quantity) else attribute.takes.value


def of_kind(kind: Keyword) -> str:
    attributes = ", ".join(f"`{ATTRIBUTES[key].name}`" for key in kind.attributes)
    return f"{kind.help}\n\nInputs: {kind.inputs}." + (f" Attributes: {attributes}." if attributes else "")


def of_attribute(attribute: Attribute) -> str:
    random = ", or with `~` a distribution" if attribute.random else ""
    return f"{attribute.help}\n\nTakes {takes(attribute)}{random}."


def of_distribution(name: str) -> str:
    forms = " or ".join(f"`{show_spelling(name, each)}`" for each in SPELLINGS[name])
    arguments = {key: quantity for each in SPELLINGS[name] for key, quantity in each.items()}
    types = "\n".join(f"- `{key}`: {quantity.noun}" for key, quantity in arguments.items())
    note = "\n\n`ef` is the 95th percentile over the median." if "ef" in arguments else ""
    return f"{forms}\n\n{types}{note}"


def of_function(name: str) -> str:
    arguments, text = FUNCTIONS[name]
    return f"`{name}({', '.join(arguments)})`\n\n{text}"
