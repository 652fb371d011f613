"""Which few offers suit a model best, and so stay in view. The others are in the menu."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

from faultlens_analysis.analyses.cutsets.logic_only import lacks_data
from faultlens_language.model.elements import Gate, Model
from faultlens_language.model.gates import GateKind
from faultlens_language.model.observation import is_observed
from faultlens_server.commands import (
    analyze,
    cut_sets,
    explain,
    importance,
    observers,
    preview,
    report,
    synthesize,
)
from faultlens_server.commands.dispatch import Command, Offer
from faultlens_server.worker.findings import Findings
from faultlens_server.workspace.snapshot import Snapshot

_MOST = 3


def in_view(snapshot: Snapshot, findings: Findings, element: str | None) -> list[tuple[Command, Offer]]:
    """At most three offers: first those that answer a lacking number or a synthesis, and last the preview."""

    def of(*commands: Command) -> list[tuple[Command, Offer]]:
        offers = ((each, offer) for each in commands for offer in each.offers(snapshot, findings, element))
        return [(each, offer) for each, offer in offers if offer.has_lens]

    if element is not None:
        return of(explain.COMMAND, analyze.COMMAND, cut_sets.COMMAND, importance.COMMAND)[:_MOST]
    found = of(explain.COMMAND, synthesize.INSERT, *([synthesize.SYNTHESIZE] if findings.strategy else []))
    found += islice(of(*_suited(findings)), max(0, _MOST - 1 - len(found)))
    return [*found, *of(preview.COMMAND)][:_MOST]


def _suited(findings: Findings) -> Iterator[Command]:
    """The analyses that this kind of model is usually written for, the main one first."""
    model, modes = findings.model, findings.modes
    if lacks_data(model):
        yield cut_sets.COMMAND
        return
    # With observers, even a single spare needs a strategy.
    needs_strategy = findings.has_spares and (is_observed(model) or _has_choice_of_spares(model))
    if needs_strategy and not model.automata and not findings.strategy:
        yield synthesize.SYNTHESIZE
    yield observers.COMMAND  # which has an offer only if there are observers
    if model.event_trees or model.top in findings.initiated:
        yield from (analyze.COMMAND, cut_sets.COMMAND)
    elif modes.safety_function or model.top in modes.flowing:
        yield from (analyze.COMMAND, report.COMMAND)
    elif findings.repair_metric:
        yield from (analyze.COMMAND, importance.COMMAND)
    else:
        yield from (cut_sets.COMMAND, importance.COMMAND)


def _has_choice_of_spares(model: Model) -> bool:
    """Whether a spare gate has several spares, or shares one."""
    gates = (each for each in model.elements.values() if isinstance(each, Gate))
    spares = [gate.inputs[1:] for gate in gates if gate.kind is GateKind.SPARE]
    uses = Counter(name for own in spares for name in own)
    return any(len(own) > 1 for own in spares) or any(count > 1 for count in uses.values())
