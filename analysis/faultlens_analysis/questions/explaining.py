"""An `Explanation` as plain text and as JSON. Needs no NumPy."""

from collections.abc import Iterator, Sequence

from faultlens_analysis.core.explanation import Attempt, Decomposition, Explanation, ModuleSize
from faultlens_analysis.core.printable import printable
from faultlens_analysis.core.results import json_number
from faultlens_analysis.questions.wording import Json, counted, show_question, shown_name
from faultlens_language.model.names import listed, spell

_OUTCOMES = {"exact": "exact", "bounds": "bounds", "estimate": "an estimate", "failed": "no answer"}


def explanation_lines(explanation: Explanation) -> list[str]:
    """A heading with the question and its outcome, and an indented line for each method and module."""
    question = show_question(explanation.metric, explanation.time, explanation.unit)
    outcome = f"{_OUTCOMES[explanation.outcome]} after {_duration(explanation.seconds)}"
    lines = [f"{spell(explanation.element)}, {question}: {outcome}", *_indented(_details(explanation, set()))]
    return [printable(line) for line in lines]


def _details(record: Explanation | Attempt, skipped: set[str]) -> Iterator[str]:
    """What was done, and then the reason, unless the lines above have given it.

    `skipped` collects the lines about skipped methods, so that none is repeated.
    """
    several_goals, goal = len({each.goal for each in record.attempts}) > 1, None
    for attempt in record.attempts:
        if several_goals and attempt.goal != goal:
            yield f"for {(goal := attempt.goal)}:"
        lines = _attempt_lines(attempt, skipped)
        yield from _indented(lines) if several_goals else lines
    if record.omitted:
        yield f"({counted(record.omitted, 'more attempt')} not shown)"
    if isinstance(record, Attempt) and record.decomposition:
        yield from _decomposition_lines(record.decomposition)
    if not _is_given(record.reason, record.attempts):
        yield f"{'stopped' if record.outcome == 'failed' else 'result'}: {record.reason}"


def _is_given(reason: str, attempts: Sequence[Attempt]) -> bool:
    reasons = [each.reason for each in attempts if each.outcome != "skipped"]
    return reason in reasons or any(reason == f"{one}; {other}" for one in reasons for other in reasons)


def _attempt_lines(attempt: Attempt, skipped: set[str]) -> Iterator[str]:
    if attempt.outcome == "skipped":
        spent = f" after {_duration(attempt.seconds)}" if attempt.seconds >= 0.01 else ""
        if (line := f"{attempt.method}: skipped{spent}, because {attempt.reason}") not in skipped:
            skipped.add(line)
            yield line
        return
    line = f"{attempt.method}: {_OUTCOMES[attempt.outcome]} after {_duration(attempt.seconds)}"
    if attempt.outcome != "exact" and attempt.allowed is not None:
        line += f" of {_duration(attempt.allowed)} allowed"
    if attempt.spread is not None:
        line += f", with a relative width of {100 * attempt.spread:.3g}%"
    yield line
    yield from _indented(_details(attempt, skipped))


def _decomposition_lines(tree: Decomposition) -> Iterator[str]:
    if tree.static_gates or tree.static_events:
        counts = {"event": tree.static_events, "dynamic module": tree.module_count}
        inputs = " and ".join(counted(count, noun) for noun, count in counts.items() if count) or "constants"
        bdd = "no BDD was built" if tree.bdd_nodes is None else counted(tree.bdd_nodes, "BDD node")
        yield f"static logic: {counted(tree.static_gates, 'gate')} over {inputs}; {bdd}"
    yield from map(_module_line, tree.modules)
    if others := tree.module_count - sum(module.copies for module in tree.modules):
        yield f"and {counted(others, 'more module')}"
    if tree.stopped:
        yield f"stopped: {tree.stopped}"


def _module_line(module: ModuleSize) -> str:
    if module.complete:
        size = f"a CTMC of {counted(module.states, 'state')}" if module.states else "a closed form"
    else:
        size = f"unfinished at {counted(module.states, 'CTMC state')}" if module.states else "not explored"
    copies = f" (and {module.copies - 1:,} more like it)" if module.copies > 1 else ""
    names = f"{'tied by' if module.events > 1 else 'of'} {listed(module.gates, most=6)}"
    return f"module {names}{copies}: {counted(module.events, 'event')}, {size}"


def _indented(lines: Iterator[str]) -> Iterator[str]:
    return (f"  {line}" for line in lines)


def _duration(seconds: float) -> str:
    if seconds < 0.9995:
        return f"{1000 * seconds:.{0 if seconds >= 0.001 else 1}f} ms"
    return f"{seconds:.{0 if seconds >= 10 else 1}f} s"


def explanation_json(record: Explanation | Attempt | Decomposition | ModuleSize) -> Json:
    """The keys are the names of the fields."""
    found = {key: _json_value(value) for key, value in record._asdict().items()}
    return found | {"element": shown_name(record.element)} if isinstance(record, Explanation) else found


def _json_value(value: object) -> object:
    if isinstance(value, Attempt | Decomposition | ModuleSize):
        return explanation_json(value)
    if isinstance(value, tuple):
        return [*map(_json_value, value)]
    return json_number(value) if isinstance(value, float) else value
