"""What a recovery strategy gains, in words and as JSON, the same for the terminal and the editor."""

import math
from collections.abc import Callable

from faultlens_analysis.core.results import Result, Strategy, json_number
from faultlens_analysis.questions.defaults import has_spares, is_repairable
from faultlens_analysis.questions.wording import Json, metric_name, show_amount, show_value
from faultlens_analysis.synthesis.objectives import LAST_BITS, OBJECTIVES
from faultlens_analysis.synthesis.review import Review
from faultlens_analysis.synthesis.simple.record import SimpleStrategy, lists_of
from faultlens_language.base.units import show_given_time
from faultlens_language.model.automata_text import Origin, recovery_text
from faultlens_language.model.checksum import fingerprint
from faultlens_language.model.elements import Model, RepairBox
from faultlens_language.model.names import listed, spell

_SAME = 1e-7  # an exact result has six digits or better, so a smaller change may be rounding
_TINY = 1e-3  # a smaller gain is shown as a share only


def _change(objective: str, old: float, new: float) -> float | None:
    """The relative gain, or the share of the `loss` that is saved. None where that is undefined."""
    if OBJECTIVES[objective].complement:
        if abs(new - old) < LAST_BITS:
            return 0.0
        return (new - old) / (1 - old) if old < 1 else None
    if old == new:
        return 0.0
    if not (0 < old < math.inf and math.isfinite(new)):
        return None
    return new / old - 1 if OBJECTIVES[objective].more_is_better else 1 - new / old


def _percent(share: float, rounded: Callable[[float], int] = round) -> str:
    """A share as a percentage: a whole number from 2% on, and two digits below."""
    percent = 100 * abs(share)
    places = 1 - math.floor(math.log10(percent)) if 0 < percent < 2 else 0
    shown = rounded(round(percent * 10**places, 6)) / 10**places
    return f"{shown:.{places}f}".rstrip("0").rstrip(".") + "%" if places else f"{shown:.0f}%"


def _saving(objective: str, change: float) -> str:
    """`50% less downtime`, or `50% fewer mission failures`."""
    share = "over 99%" if 0.99 < change < 1 else _percent(change)  # 100% would promise none at all
    less = "fewer" if OBJECTIVES[objective].ends_at_failure else "less"
    return f"{share} {less if change > 0 else 'more'} {OBJECTIVES[objective].loss}"


def _show_change(objective: str, change: float) -> str:
    """`+20%`, or `50% less downtime`."""
    if OBJECTIVES[objective].complement:
        return _saving(objective, change)
    return ("+" if change > 0 else "-") + _percent(change)


def show_gain(strategy: Strategy, unit: str | None, digits: int = 3) -> str:
    """`MTTF 1 → 1.2 (+20%)`, `MTTF 1 (only +0.002%)`, `availability 0.9 → 0.95 (50% less downtime)`."""
    objective, name = strategy.objective, metric_name(strategy.objective)
    default = low = high = strategy.default
    if strategy.kind == "estimate":  # the default rule was then simulated too, about as precisely
        low, high = default - (strategy.value - strategy.low), default + (strategy.high - strategy.value)
    source = " from reports" if strategy.observed else ""
    alone = f"{name} {show_value(strategy, unit, digits)}{source}"
    if strategy.observed:  # the usual default rule sees everything, so it is no starting point
        if (plain := strategy.default_on_reports) is None:
            return alone
        default, low, high = plain.value, plain.low, plain.high
    change = _change(objective, default, strategy.value)
    if (strategy.kind != "exact" or low < high) and strategy.low <= high and low <= strategy.high:
        return f"{alone} (no certain gain)"
    if change is not None and abs(change) < _SAME:
        return f"{alone} (no measurable gain)"
    share = "" if change is None else _show_change(objective, change)
    if change is not None and abs(change) < _TINY:
        return f"{alone} (only {share})"
    while (
        digits < 12 and len({show_amount(objective, v, unit, digits) for v in (default, strategy.value)}) < 2
    ):
        digits += 1
    start = ("about " if low < high else "") + show_amount(
        objective, default, unit, 3 if low < high else digits
    )
    step = f"{name} {start} → {show_value(strategy, unit, digits)}{source}"
    return f"{step} ({share})" if share else step


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def size_of(strategy: Strategy) -> dict[str, int]:
    return {
        "states": sum(len(automaton.states) for automaton in strategy.automata),
        "transitions": sum(len(automaton.transitions) for automaton in strategy.automata),
    }


def is_simpler(strategy: Strategy) -> bool:
    """Whether it is a simple strategy that differs from the best one."""
    return isinstance(strategy, SimpleStrategy) and (
        bool(strategy.lists) or strategy.automata != strategy.best.automata
    )


def _quality(strategy: Strategy) -> str:
    return "optimal" if strategy.optimal else "simple" if is_simpler(strategy) else "best found"


def show_offer(strategy: Strategy) -> str:
    """`reorder 2 lists: 22% less downtime`, or `optimal, 10 states: 23% less downtime`."""
    what = f"{_quality(strategy)}, {_count(size_of(strategy)['states'], 'state')}"
    if isinstance(strategy, SimpleStrategy) and strategy.lists:
        what = f"reorder {_count(len(strategy.lists), 'list')}"
    elif not strategy.automata:
        what = "default rule"
    if (change := _change(strategy.objective, strategy.default, strategy.value)) is None:
        return what
    if abs(change) < _SAME:
        return f"{what}: no gain"
    name = "" if OBJECTIVES[strategy.objective].complement else f"{metric_name(strategy.objective)} "
    about = "" if strategy.kind == "exact" else "about "
    return f"{what}: {name}{about}{_show_change(strategy.objective, change)}"


def show_best(strategy: Strategy, model: Model, digits: int = 3) -> str:
    """How a simple strategy compares with the best one. Empty for any other."""
    if not isinstance(strategy, SimpleStrategy) or not (strategy.automata or strategy.lists):
        return ""
    if not is_simpler(strategy):
        return "Nothing simpler was found that keeps nine tenths of the gain."
    best, share = strategy.best, strategy.share
    value = f"{metric_name(best.objective)} {show_value(best, model.unit, digits)}"
    size, own = (
        " and ".join(_count(number, noun[:-1]) for noun, number in size_of(each).items())
        for each in (best, strategy)
    )
    subject = "It" if strategy.lists else f"With {own}, it"
    other = f"the {_quality(best)} recovery, which has {size} ({value})"
    if not best.departures:
        return f"With the lists as written, no better use of the spares was found ({value})."
    if share is None:
        return f"The figures are too uncertain to say how much it keeps of the gain of {other}."
    if share > 1 + 1e-4:
        return f"{subject} gains more than {other}."
    least = "" if strategy.kind == best.kind == "exact" else "at least "
    kept = "all" if share > 1 - 1e-4 else _percent(share, math.floor)
    return f"{subject} keeps {least}{kept} of the gain of {other}."


def show_headroom(strategy: Strategy) -> str:
    """`at most 3% left to gain`, or `within 3% of the least downtime`. Empty if optimal, or unbounded."""
    if strategy.optimal or strategy.bound is None:
        return ""
    change = _change(strategy.objective, strategy.low, strategy.bound)
    if change is None or (OBJECTIVES[strategy.objective].complement and change > 0.99):
        return ""
    share = _percent(max(change, _SAME), math.ceil)
    objective = OBJECTIVES[strategy.objective]
    if not objective.complement:
        return f"at most {share} left to gain"
    if change > 0.5:
        return f"at most {share} of the {objective.loss} left to save"
    excess = _percent(max(change / (1 - change), _SAME), math.ceil)
    return f"within {excess} of the {'fewest' if objective.ends_at_failure else 'least'} {objective.loss}"


def show_sight(strategy: Strategy, unit: str | None, digits: int = 3) -> str:
    """What the default rule gives on the same reports, and what better monitoring could gain.

    Empty without observers.
    """
    if not strategy.observed or not strategy.automata:
        return ""
    objective, fully, sentences = strategy.objective, strategy.fully_observed, []
    if plain := strategy.default_on_reports:
        sentences.append(
            f"On the same reports, taking the leftmost spare gives {show_value(plain, unit, digits)}"
        )
    usual = show_amount(objective, strategy.default, unit, digits)
    change = None if fully is None else _change(objective, strategy.value, fully)
    if fully is None or OBJECTIVES[objective].observed:
        sentences.append(f"If it saw every change at once, the default rule would give {usual}")
    elif change is not None and change < 10 * _SAME and strategy.kind == "exact":
        sentences.append("Better monitoring would gain nothing")
    else:
        gap = f" ({_show_change(objective, change)})" if change is not None and change > 0 else ""
        most = show_amount(objective, fully, unit, digits)
        sentences.append(
            f"With every change seen at once, at most {most}{gap}, and {usual} by the default rule"
        )
    return ". ".join(sentences)


def show_scope(strategy: Strategy, model: Model) -> str:
    """Which strategies were compared, and what else in the model stayed as it is."""
    sentences = ["Only the use of spares is varied"] if has_spares(model) else []
    if sentences and strategy.observed:
        sentences[0] += ", among automata that read these reports"
    elif sentences:
        sentences[0] += ", among strategies that switch a gate when its input in use fails"
        sentences[0] += ", or after a repair" if is_repairable(model) else ""
    if is_simpler(strategy) and strategy.automata and not lists_of(strategy):
        sentences.append("Simple rules may also switch at other moments")
    if sentences and strategy.objective == "reliability" and model.mission:
        sentences.append(f"The mission time is {show_given_time(model.mission, model.unit)}")
    crews = [name for name, each in model.elements.items() if isinstance(each, RepairBox)]
    if isinstance(strategy, SimpleStrategy) and not strategy.lists.keys().isdisjoint(crews):
        sentences = ["The order of spares and of repairs is varied, and only an edit can change the latter"]
    elif crews:
        sentences.append(f"The order of repairs in {listed(crews)} is not varied")
    if model.further_tops:
        sentences.append(f"The objective is that of {spell(model.top)}; other top events may fare worse")
    return " ".join(f"{sentence}." for sentence in sentences)


def show_summary(strategy: Strategy, model: Model, digits: int = 3) -> str:
    """One line on the strategy: its value, its gain, and whether it is optimal."""
    unit = model.unit
    value = f"{metric_name(strategy.objective)} {show_value(strategy, unit, digits)}"
    as_by_default = not strategy.departures and math.isclose(strategy.value, strategy.default, rel_tol=_SAME)
    crewed = any(isinstance(each, RepairBox) for each in model.elements.values())
    optimal = "the best use of the spares" if crewed else "optimal"
    if isinstance(strategy, SimpleStrategy) and strategy.lists:
        verdict = f"{show_gain(strategy, unit, digits)} by reordering {_count(len(strategy.lists), 'list')}"
        verdict += f", which is {optimal}" if strategy.optimal else ""
    elif strategy.automata and strategy.optimal and as_by_default and not strategy.observed:
        verdict = f"{value} with the default rule, which is {optimal}; this automaton spells it out"
    elif strategy.automata and strategy.optimal and is_simpler(strategy):
        verdict = f"{show_gain(strategy, unit, digits)} with simple rules, which are {optimal}"
    elif strategy.automata:
        verdict = f"{show_gain(strategy, unit, digits)} with the {_quality(strategy)} recovery"
    elif strategy.observed or not has_spares(model):
        verdict = f"{value}: there is no spare gate to control, so no automaton is needed"
    elif strategy.optimal:
        verdict = f"{value}: the default rule is {optimal}, so no automaton is needed"
    else:
        verdict = f"{value}: nothing better than the default rule was found"
    return "; ".join(filter(None, (verdict, show_headroom(strategy))))


def show_comparison(strategy: Strategy, current: Result, unit: str | None, digits: int = 3) -> str:
    """`MTTF 1.1 as written: 6% below the optimum, 1.17`."""
    strategy = strategy.best if isinstance(strategy, SimpleStrategy) else strategy
    own = f"{metric_name(current.metric)} {show_value(current, unit, digits)} as written"
    best = "the optimum" if strategy.optimal else "the best found"
    change = _change(strategy.objective, strategy.value, current.value)
    exact = current.kind == strategy.kind == "exact"
    if exact and change is not None and abs(change) < 10 * _SAME:
        return f"{own}: {'optimal' if strategy.optimal else 'as good as the best found'}"
    if not exact and current.low <= strategy.high and strategy.low <= current.high:
        return f"{own}: cannot be told from {best}, {show_value(strategy, unit, digits)}"
    # Synthesis acts only on certain occasions, so an automaton that also acts on others can beat it.
    objective, better = OBJECTIVES[strategy.objective], current.value > strategy.value
    best = "the synthesised one" if better == objective.more_is_better else best
    gap = "above" if better else "below"
    if change is not None:
        gap = (
            f"{_saving(objective.name, change)} than with"
            if objective.complement
            else f"{_percent(change)} {gap}"
        )
    if change is not None and abs(change) < 10.0 ** (1 - digits):
        return f"{own}: {gap} {best}"
    return f"{own}: {gap} {best}, {show_value(strategy, unit, digits)}"


def review_lines(found: Review, model: Model, digits: int) -> list[str]:
    """The summary, and then a line for each further fact. The strategy's reasons are not among them."""
    (strategy, current), unit = found, model.unit
    lines = [show_summary(strategy, model, digits)]
    if best := show_best(strategy, model, digits):
        lines.append(best)
    if scope := show_scope(strategy, model):
        lines.append(scope)
    if sight := show_sight(strategy, unit, digits):
        lines.append(sight)
    if current:
        lines.append(show_comparison(strategy, current, unit, digits))
    if not strategy.reasons:  # they say the same, and why
        lines += [f"  {spell(gate)} {how}" for gate, how in strategy.departures.items()]
    if strategy.unsolved:
        lines.append(f"  not solved within the limits: {listed(strategy.unsolved)}")
    return lines


def show_recovery(strategy: Strategy, model: Model) -> str:
    """The automata as source text, below comments that say what they gain, and why."""
    if not strategy.automata:
        return ""
    header = f"Synthesised recovery ({_quality(strategy)}): {show_gain(strategy, model.unit)}"
    origin = Origin(strategy.objective, fingerprint(model))
    notes = [*strategy.reasons, show_scope(strategy, model)]
    return recovery_text(strategy.automata, header, origin, notes, model)


def review_json(found: Review, model: Model) -> Json:
    strategy, current = found
    numbers = ("value", "low", "high")
    own_numbers = ("default", *numbers, "bound", "fully_observed")

    def figures(result: Result | None) -> Json | None:
        if result is None:
            return None
        return {**{key: json_number(getattr(result, key)) for key in numbers}, "kind": result.kind}

    simple: Json = {}
    if isinstance(strategy, SimpleStrategy):
        lists = {name: list(each) for name, each in strategy.lists.items()}
        best = review_json(Review(strategy.best, current), model)
        simple = {"reorder": lists, "share": strategy.share, "best": best}
    return {
        "objective": strategy.objective,
        **{key: json_number(getattr(strategy, key)) for key in own_numbers},
        "kind": strategy.kind,
        "method": strategy.method,
        "optimal": strategy.optimal,
        "unsolved": list(strategy.unsolved),
        **size_of(strategy),
        "departures": dict(strategy.departures),
        "reasons": list(strategy.reasons),
        "scope": show_scope(strategy, model),
        "current": figures(current),
        "default_on_reports": figures(strategy.default_on_reports),
        "recovery": show_recovery(strategy, model),
        **simple,
    }
