"""Where there is no number, the editor offers the planner's explanation."""

from faultlens_analysis.core.explanation import Attempt, Explanation
from faultlens_analysis.core.results import Question, TooLarge
from faultlens_server.commands import explain
from faultlens_server.commands.table import offered
from faultlens_server.features.hover import hover
from faultlens_server.protocol import markdown
from server.cursor import at

TREE = "toplevel T; T or G‸ C; G and A B; A lambda=1; B lambda=1; C lambda=1;"


def out_of_time(element):
    refusal = TooLarge("the time ran out", reasons=["time"])
    attempt = Attempt("``` [a](b)", "the MTTF", "failed", "the time ran out", 2.0)
    refusal.explanation = Explanation(element, "mttf", None, None, "failed", attempt.reason, 2.0, (attempt,))
    return refusal


def test_it_is_offered_only_where_a_number_is_lacking():
    snapshot, offset = at(TREE)

    def is_offered(element=None):
        return explain.TITLE in [each.title for each in offered(snapshot, element)]

    assert not is_offered() and explain.TITLE not in hover(snapshot, offset).contents.value
    snapshot.findings.record(Question("G", "mttf"), out_of_time("G"))
    assert is_offered() and is_offered("G") and not is_offered("A")
    assert explain.TITLE in hover(snapshot, offset).contents.value


def test_the_page_gives_the_cause_the_setting_to_raise_and_the_methods_as_text():
    heading, cause, methods = explain.page({Question("G", "mttf"): out_of_time("G")}, None)
    assert heading == "# G, MTTF"
    assert cause.startswith("No number: the time ran out") and "faultlens.timeout" in cause
    assert methods.startswith("````text\n") and "``` [a](b): no answer" in markdown.as_plain_text(methods)
