"""The picture of an element's curves: `analyses.curves` computes them, and `plot` draws them."""

from faultlens_analysis.analyses.curves import choose_horizon, mode_curves, unreliability_curves
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.results import Strategy
from faultlens_analysis.planner.study import Cache, Study
from faultlens_analysis.questions.defaults import choose_chance
from faultlens_analysis.render.pictures.plot import draw_curves, draw_each
from faultlens_language.model.elements import Model


def curves_picture(
    model: Model,
    element: str,
    budget: Budget,
    horizon: float | None = None,
    strategy: Strategy | None = None,
    cache: Cache | None = None,
) -> str:
    """The SVG of the curves up to `horizon`, or else the mission time, or else a few times the MTTF."""
    horizon = choose_horizon(model, element, horizon)
    if choose_chance(model, element) == "unavailability":
        return draw_each(mode_curves(Study(model, cache), element, horizon, budget), model.unit)
    series = unreliability_curves(model, element, horizon, strategy, budget, cache)
    return draw_curves(series, element, model.unit)
