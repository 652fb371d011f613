"""The displays of a synthesis, and of the places for an observer."""

from faultlens_analysis.analyses.placement import records as placement
from faultlens_analysis.core.displayed import Display
from faultlens_analysis.questions.wording import metric_name, show_interval, show_value
from faultlens_analysis.render.notebook.markup import (
    MOST_ROWS,
    Context,
    display,
    heading,
    left_out,
    notes,
    remarks,
    table,
)
from faultlens_analysis.render.synthesis import review_lines, size_of
from faultlens_analysis.synthesis.review import Review
from faultlens_analysis.synthesis.simple.record import lists_of
from faultlens_language.model.elements import Model
from faultlens_language.model.names import listed, spell

_DIGITS = 5
_MOST_AUTOMATA = 4


def synthesis_display(found: Review, model: Model, _: object) -> Display:
    from faultlens_analysis.render.pictures.automaton import (
        draw_automata,
        suits_a_diagram,
        synthesised_caption,
    )

    strategy, unit = found.strategy, model.unit
    title, *lines = review_lines(found, model, _DIGITS)
    valued = [("synthesised", strategy), ("as written", found.current)]
    valued.append(("default rule, on the same reports", strategy.default_on_reports))
    rows = (
        [
            name,
            show_value(each, unit, 6)
            + (f" (95%: {show_interval(each, unit)})" if each.kind == "estimate" else ""),
            f"{each.kind}: {each.method}",
        ]
        for name, each in valued
        if each
    )
    lists = lists_of(strategy)
    automata, svg, instead = () if lists else strategy.automata, None, ""
    if automata and len(automata) <= _MOST_AUTOMATA and suits_a_diagram(automata):
        svg = draw_automata(automata, unit, synthesised_caption(strategy, unit))
    elif automata:
        size = " and ".join(f"{count:,} {noun}" for noun, count in size_of(strategy).items())
        instead = f"With {size}, it is not drawn here. Its text is in the attribute recovery."
    return display(
        Context(unit),
        heading(title),
        table(("strategy", metric_name(strategy.objective), "kind and method"), rows),
        notes(*lines),
        notes(*strategy.reasons),
        table(("list", "new order"), ([spell(name), listed(each, most=20)] for name, each in lists.items())),
        left_out(MOST_ROWS, len(lists), "lists", "The attribute reorder has all."),
        notes(instead),
        svg=svg,
        label="The synthesised recovery automaton",
    )


def placement_display(context: Context, found: placement.Placement) -> Display:
    head, *rows = placement.rows(found, context.unit)
    advice = "faultlens.to_pandas gives all that were listed, and a higher limit lists more."
    best = found.places[0] if found.places and found.places[0].gains else None
    return display(
        context,
        heading(placement.headline(found, context.unit)),
        notes(*placement.setting(found, context.unit)),
        table(head, rows),
        left_out(len(rows[:MOST_ROWS]), found.tried, "places", advice),
        remarks(found.remarks),
        notes(f"To add the first: {best.statement}" if best else ""),
    )
