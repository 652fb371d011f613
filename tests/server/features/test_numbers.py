"""How results look in hints and hovers. They are put in by hand here; test_protocol.py has real ones."""

import pytest
from markdown_it import MarkdownIt

from faultlens_analysis.core.results import Question, Result, TooLarge
from faultlens_language.base.text import Span
from faultlens_server.features.hover import hover
from faultlens_server.features.inlay_hints import hints
from faultlens_server.protocol import markdown
from faultlens_server.worker.findings import same_model
from faultlens_server.workspace import diagnostics
from faultlens_server.workspace.settings import Settings, read_settings
from server.cursor import at, snapshot_of

YEAR = 8760
TREE = "toplevel T;\nT or G A;\nG and A B;\nA mttf=5y;\nB mttf=9y;\nrequire mttf(T) >= 4y;\n"


def result(element, years, kind="exact", spread=0.0):
    return Result(
        element, "mttf", None, years * YEAR, (years - spread) * YEAR, (years + spread) * YEAR, kind, "m"
    )


def labels(*answers, earlier=None, **settings):
    snapshot = snapshot_of(TREE, **settings)
    snapshot.findings.earlier = earlier
    for answer in answers:
        snapshot.findings.record(Question(getattr(answer, "element", "T"), "mttf"), answer)
    return {hint.position.line: hint.label for hint in hints(snapshot, Span(0, len(TREE)))}


def test_hints_say_what_kind_of_number_they_are():
    assert labels() == {}
    assert labels(result("T", 4.6), result("G", 11, "estimate", 1), result("A", 5)) == {
        1: "MTTF 4.6 y",
        2: "MTTF about 11 y",
        5: "✓ met: 4.6 y",
    }
    assert labels(result("T", 4, "bounds", 0.5)) == {
        1: "MTTF between 3.5 y and 4.5 y",
        5: "? undecided: between 3.5 y and 4.5 y",
    }
    assert labels(TooLarge("G is too large"))[1] == "no MTTF: G is too large"
    assert labels(result("T", 4.6), inlay_hints=False) == {}


def test_the_change_is_shown_only_between_like_and_like():
    assert labels(result("T", 4.6), earlier=result("T", 4.1))[1] == "MTTF 4.6 y, was 4.1 y"
    assert labels(result("T", 4.6), earlier=result("T", 4.6001))[1] == "MTTF 4.6 y"
    assert labels(result("T", 4.6), earlier=result("G", 4.1))[1] == "MTTF 4.6 y"


def test_a_worse_answer_never_replaces_a_better_one():
    assert labels(result("T", 3), result("T", 3.1, "estimate", 1), TooLarge("late"))[1] == "MTTF 3 y"


@pytest.mark.parametrize(
    ("one", "other"),
    [("D pdep=0.5 A B;", "D rdep=0.5 A B;"), ("L csp A S; R csp B S;", "R csp B S; L csp A S;")],
)
def test_models_that_are_equal_as_tuples_still_differ(one, other):
    first, again, second = (
        snapshot_of(f"{TREE}S lambda=1;{each}").document.model for each in (one, one, other)
    )
    assert same_model(first, again) and not same_model(first, second)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("// The pumps.\nG‸ 2of3 A B C;", "The pumps.\n\nFails when at least 2 of A, B and C have failed."),
        ("G‸ pand-excl A B;", "in that order. A tie does not count."),
        (
            "A‸ lambda=2/h dorm=0 repair=4;",
            "Fails at rate 2/h. While dormant it does not age. Repaired at rate 4/h.",
        ),
        ("A‸ fail~weibull(2, 48h);", "Lasts weibull(2, 2 d)."),
        ("D‸ pdep=0.2 A B C;", "A failure of A brings down, with probability 0.2, B and C."),
        ("I‸ inspection every=1y then=R Oil>=2;", "Every 1 y, looks for Oil>=2, and on a finding starts R."),
        ("unit y; param r = 1/mo; A lambda=r‸;", "= 12/y"),
        ("G ws‸p A B;", "the primary, then its spares"),
        ("A do‸rm=1;", "0 is cold"),
        ("A fail~wei‸bull(1, 2);", "`weibull(shape, scale)`"),
        ("recovery R { initial p‸; p -> q on A; q -> p on B; }", "```faulttree\np -> q on A;\n```"),
        ("toplevel T; T‸ or Missing;", "No numbers while the file has errors"),
    ],
)
def test_hover(text, expected):
    assert expected in hover(*at(text)).contents.value


NASTY = [
    "![x](http://example.org/x.png) <b>b</b> *i* _i_ `c` a_b &amp; \\* ~~s~~ www.example.org",
    "# heading",
    "- item",
    "1. item",
    "> quote",
    "```",
]


@pytest.mark.parametrize("written", NASTY)
def test_what_a_user_wrote_stays_text(written):
    parser = MarkdownIt("commonmark").enable("strikethrough")
    opening, inline, _ = parser.parse(markdown.text(written))
    assert opening.type == "paragraph_open"
    assert {each.type for each in inline.children} == {"text"}
    assert "".join(each.content for each in inline.children) == written

    name = '"' + written.replace("\\", "\\\\") + '"'
    page = hover(*at(f"// {written}\n// ===\n{name}‸ and {name} B;")).contents.value
    blocks = parser.parse(page)
    assert {each.type for each in blocks} == {"fence", "paragraph_open", "inline", "paragraph_close"}
    assert {part.type for each in blocks[:-3] for part in each.children or ()} == {"text", "softbreak"}


def test_diagnostics_carry_hint_related_span_and_fading():
    found = diagnostics.render(snapshot_of("toplevel A;\nA lambda=1;\nA lambda=2;\nB lambda=1;"))
    twice, unused = found
    assert twice.related_information[0].location.range.start.line == 1 and "\n" in twice.message
    assert (unused.code, unused.tags, twice.tags) == ("unused", [1], None)


def test_of_too_many_diagnostics_the_errors_are_kept():
    spares = "".join(f"E{number} lambda=1;\n" for number in range(2 * diagnostics.MOST))
    found = diagnostics.render(snapshot_of(f"toplevel E0;\n{spares}Bad lambda=-1;"))
    assert len(found) == diagnostics.MOST + 1
    assert found[0].code == "out-of-range" and "more are not shown" in found[-1].message


def test_a_bad_setting_is_named_and_left_at_its_default():
    given = {
        "metric": "MTTX",
        "time": "2/h",
        "dialect": "Storm",
        "timeout": -1,
        "memory": 4,
        "inlayHints": "no",
    }
    settings, complaints = read_settings(given)
    assert settings == Settings(dialect="storm", memory=4)
    assert [each.split()[2] for each in complaints] == [
        f"faultlens.{key}" for key in ("metric", "time", "timeout", "inlayHints")
    ]
