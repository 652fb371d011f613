"""What synthesis gives at least: a small automaton, or the default rule and its value."""

import pytest

from analysis.asking import exact, model_of
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.core.cache import Cache
from faultlens_analysis.core.results import Options, TooLarge
from faultlens_analysis.synthesis.objectives import OBJECTIVES
from faultlens_analysis.synthesis.planner import synthesize
from faultlens_analysis.synthesis.policy_evaluation import PolicyEvaluator
from faultlens_language.edits.recovery import recovery_text

HOT = "toplevel T; T hsp A S; A lambda=1 repair={0}; S lambda=1 repair={0};"


def test_an_early_merge_does_not_leave_an_automaton_with_repair_larger():
    text = "toplevel T; T csp A S R; A lambda=1 repair=1; R lambda=2 repair=5; S lambda=3 repair=1;"
    strategy = synthesize(model_of(text), Budget())
    assert strategy.optimal
    assert len(strategy.automata[0].states) <= 3
    written = text + recovery_text(strategy.automata, "Synthesised")
    assert 1 - exact(written, "unavailability") == pytest.approx(strategy.value)


def test_the_default_rule_is_valued_from_the_reserve_when_its_share_runs_out():
    given = model_of(HOT.format(3)), OBJECTIVES["availability"], Options(), Cache(), Budget(0)
    with pytest.raises(TooLarge):
        PolicyEvaluator(*given)
    evaluator = PolicyEvaluator(*given, Budget())
    assert evaluator.figures(evaluator.best, Budget())[0] == pytest.approx(15 / 16)
    assert not evaluator.reaches(None)


def test_negating_the_top_event_without_time_keeps_the_value():
    given = model_of(HOT.format(1e-4)), OBJECTIVES["availability"], Options(), Cache(), Budget()
    evaluator = PolicyEvaluator(*given)
    evaluator.negate_if_mostly_down(Budget(0))
    assert evaluator.figures(evaluator.best, Budget(0))[0] == pytest.approx(1 - 1 / (1 + 1e-4) ** 2)
