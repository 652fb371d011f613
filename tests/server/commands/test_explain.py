"""Where there is no number, the editor offers the planner's explanation."""

import pytest

from faultlens_analysis.core.explanation import Attempt, Explanation
from faultlens_analysis.core.results import Question, TooLarge
from faultlens_server.commands import explain
from faultlens_server.commands.table import offered
from faultlens_server.features.hover import hover
from faultlens_server.protocol import markdown
from server.cursor import at
from server.session import started, until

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


@pytest.mark.slow
async def test_from_the_lens_to_the_page():
    async with started() as session:
        file = session.open("toplevel T;\nT not A;\nLoop fdep T A;\nA lambda=1;\nB lambda=4;\n")
        assert (await file.hint(1)).startswith("no MTTF: the tree does not settle")
        await until(lambda: "lenses" in session.refreshes)
        assert explain.TITLE in await file.hover("T not") and explain.TITLE in await file.actions("T not")
        found = (await file.click((await file.lenses())[explain.TITLE]))["explanations"][0]
        assert (found["element"], found["metric"], found["outcome"]) == ("T", "mttf", "failed")
        assert found["attempts"] and "T, MTTF: no answer after" in await session.page("explanation")

        file.replace("T not A;\nLoop fdep T A;", "T or A B;")
        assert explain.TITLE not in await file.lenses()
        await file.execute("faultlens.explain", show=True)
        assert "0.2 (exact, " in await session.page("explanation")  # 1 / (1 + 4)
        reply = await file.execute("faultlens.explain", element="B", metric="unreliability", time=[1, 2])
        assert [(each["element"], each["time"]) for each in reply["explanations"]] == [("B", 1), ("B", 2)]
        assert "no Nobody" in (await file.execute("faultlens.explain", element="Nobody"))["error"]
