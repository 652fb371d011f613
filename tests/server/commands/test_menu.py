"""The few lenses that suit a model, and the menu with all commands."""

import pytest
from lsprotocol import types as lsp

from faultlens_server.commands.table import all_offered, offered
from faultlens_server.features.code_lenses import lenses
from server.cursor import snapshot_of
from server.session import started

EVENTS = "A lambda=1; B lambda=1; C lambda=1;"
STATIC = f"toplevel T; T or G C; G and A B; {EVENTS}"
SPARES = f"toplevel T; T csp A B C; {EVENTS}"
REPAIRED = "toplevel T; T or A B; A lambda=1 repair=1; B lambda=1 repair=9;"
SYNTHESIZE = "Synthesize recovery automaton"


def titles(commands) -> list[str]:
    return [each.title for each in commands]


@pytest.mark.parametrize(
    ("text", "suited"),
    [
        (STATIC, ["Cut sets", "Importance"]),
        (f"toplevel T; T or G C; G csp A B; {EVENTS}", ["Cut sets", "Importance"]),
        (SPARES, [SYNTHESIZE, "Cut sets"]),
        (f"toplevel T; T or L R; L csp A C; R csp B C; {EVENTS}", [SYNTHESIZE, "Cut sets"]),
        (f"mission 1; {SPARES}", [SYNTHESIZE, "Synthesize for reliability"]),
        (REPAIRED, ["Analyze", "Importance"]),
        ("toplevel T.D; v modes D=1; T block D=(v.D);", ["Analyze", "Report"]),
        ("toplevel T; I frequency=1; T eventtree on=I X=(A); A prob=0.1;", ["Rank sequences", "Cut sets"]),
    ],
)
def test_the_lenses_suit_the_model(text, suited):
    snapshot = snapshot_of(text)
    assert titles(each.command for each in lenses(snapshot)) == [*suited, "Preview", "More…"]
    assert {*suited, "Preview", "FMECA", "Report", "Convert…"} <= set(titles(all_offered(snapshot)))


def test_at_a_gate_its_own_commands_come_first():
    snapshot, own = snapshot_of(STATIC), ["Analyze G", "Cut sets of G", "Importance for G"]
    assert titles(offered(snapshot, "G", as_lenses=False)) == [*own, "More…"]
    assert titles(all_offered(snapshot, "G")) == [*own, "FMECA for G", *titles(all_offered(snapshot))]


def test_an_editor_without_menus_gets_every_command_as_a_lens():
    snapshot = snapshot_of(SPARES)
    shown = titles(each.command for each in lenses(snapshot, has_menu=False))
    assert shown[0] == SYNTHESIZE and sorted(shown) == sorted(titles(all_offered(snapshot)))


@pytest.mark.slow
async def test_the_menu_runs_the_choice_and_importance_is_about_the_downtime():
    async with started() as session:
        file, choices = session.open(REPAIRED), ["Importance", None]

        def choose(question):
            wanted = choices.pop(0)
            return next((each for each in question.actions if each.title == wanted), None)

        session.on(lsp.WINDOW_SHOW_MESSAGE_REQUEST, choose)
        more = (await file.lenses())["More…"]
        found = await file.click(more)
        # A is down half of the time, and B a tenth: 0.55 in all, and 0.1 without A.
        assert (found["metric"], found["events"][0]["event"]) == ("unavailability", "A")
        assert found["events"][0]["criticality"]["value"] == pytest.approx(0.45 / 0.55)
        assert "long-run unavailability" in await session.page("importance")
        assert (await file.click(more))["error"] == "cancelled" and not session.messages
        assert (await file.execute("faultlens.importance", show=True))["metric"] == "unreliability"


def test_the_menu_has_the_sweep_if_there_is_a_parameter():
    assert "Sweep a parameter" not in titles(all_offered(snapshot_of(STATIC)))
    assert "Sweep a parameter" in titles(all_offered(snapshot_of("param r = 1; toplevel A; A lambda=r;")))
