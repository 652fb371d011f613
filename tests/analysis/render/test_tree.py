import itertools
import re
from xml.etree import ElementTree

import pytest

import faultlens
from analysis.render.reading import SVG, forest_of, having, marked, model_of, regular, texts
from faultlens_analysis.render.pictures import page
from faultlens_analysis.render.pictures.tree import draw_tree
from faultlens_language.model.names import spell

EVENTS = "A lambda=1 phases=3; B lambda=2 repair=1; C lambda=3;"


def drawn(text: str, **folds: bool) -> str:
    return draw_tree(forest_of(text, **folds))


def test_each_kind_of_gate_looks_different():
    kinds = ["and", "or", "2of2", "xor", "pand", "por", "csp", "delay=1", "seq"]
    looks = set()
    for kind in kinds:
        top = dict(marked(drawn(f"toplevel T; T {kind} A C; {EVENTS}")))["T"]
        looks.add((having(top, "line")[0].get("d"), *(each.text for each in having(top, "inscription"))))
    assert len(looks) == len(kinds)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("D fdep C A;", ["FDEP", "trigger", "dependent"]),
        ("D pdep=0.9999 C A;", ["PDEP", "p 0.9999"]),
        ("D rdep=2 C A;", ["RDEP", "× 2"]),
        ("D mutex A C;", ["MUTEX"]),
        ("D seq A C;", ["SEQ", "1st", "2nd"]),
        ("D observer A obsRate=1 C;", ["OBS", "watched", "needed"]),
        ("D repairbox_fcfs B;", ["RBOX", "fcfs"]),
        ("D inspection every=2 then=(R) A>=2; R repair A;", ["INSP", "every 2", "A ≥ 2", "REP"]),
    ],
)
def test_what_acts_on_the_tree_is_drawn_beside_it(statement, words):
    assert set(words) <= set(texts(drawn(f"toplevel T; T and A B C; {EVENTS} {statement}")))


def test_inputs_keep_their_order_where_it_matters():
    nodes = dict(marked(drawn(f"toplevel T; T pand C G A; G or B; {EVENTS}")))
    across = [float(re.search(r"\((\S+)", nodes[name].get("transform"))[1]) for name in "CGA"]
    assert across == sorted(across)


@pytest.mark.parametrize(
    "text",
    [
        f"toplevel T; T or A>=2 S; S seq B C; {EVENTS}",
        "// dialect: fig\ntoplevel T; T and A B; D fdep C A; A lambda=1; B lambda=1; C lambda=1;",
    ],
)
def test_an_element_that_lowering_adds_leads_to_its_owner(text):
    assert any("\n" in name for name in model_of(text).elements)
    svg = drawn(text)
    assert {name for name, _ in marked(svg)} <= set("TSABC")
    assert not any(re.search(r"\\n|own|order", each) for each in texts(svg))


def test_a_shared_gate_is_opened_once():
    svg = drawn(f"toplevel T; T and L R; L or S A; R or S B; S and C A; {EVENTS}")
    names = [name for name, _ in marked(svg)]
    assert (names.count("S"), names.count("C")) == (2, 1)
    assert "repeated" in texts(svg)


def test_the_colours_are_the_criticalities():
    svg = faultlens.draw(
        faultlens.parse("toplevel T; T or A G; G and B C; A prob=0.5; B prob=0.5; C prob=0.5;")
    )
    nodes = dict(marked(svg))
    # Q is 5/8. Without A it is 1/4, and without B 1/2.
    assert [nodes[name].find(f"{SVG}title").text.split()[-1] for name in "AB"] == ["0.6", "0.2"]
    a, b, c = (float(having(nodes[name], "heat")[0].get("fill-opacity")) for name in "ABC")
    assert a > b == c


@pytest.mark.parametrize(
    "text", ["param p; toplevel A; A lambda=p;", "toplevel T; T and A B; A prob=0; B prob=1;"]
)
def test_a_tree_without_importance_is_drawn_without_colours(text):
    svg = faultlens.draw(faultlens.parse(text))
    assert "A" in texts(svg) and not having(svg, "heat")


def test_a_large_tree_starts_folded_and_opens_on_request():
    text = regular(5, 4)
    svg = drawn(text)
    assert len(marked(svg)) < 70 and int(ElementTree.fromstring(svg).get("width")) < 1200
    assert "30 below" in texts(svg)
    assert "N_4_4_0" in texts(drawn(text, N_4_4=True))
    assert "N_0_0" not in texts(drawn(text, N_0=False))
    forest = forest_of(text)
    assert forest.reveal("N_3_2_1_0") == ["N_3_2_1", "N_3_2", "N_3", "N"]
    assert "N_3_2_1_0" in texts(draw_tree(forest)) and forest.reveal("N_3_2_1_1") == []


def test_nothing_overlaps_or_leaves_the_picture():
    forest = forest_of(regular(3, 4) + "".join(f"D{i} fdep T{i} N_0_0_0_0; T{i} prob=0.1;" for i in range(9)))
    forest.fold({"N_1": False, "N_2_1": False, "D3": False}, unfold=True)
    svg, boxes = draw_tree(forest), []
    for _, node in marked(svg):
        x, y = map(float, re.findall(r"[-\d.]+", node.get("transform")))
        left, top, width, height = (
            float(having(node, "frame")[0].get(k)) for k in ("x", "y", "width", "height")
        )
        boxes.append((x + left, y + top, x + left + width, y + top + height))
    for a, b in itertools.combinations(boxes, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    width, height = (int(ElementTree.fromstring(svg).get(key)) - 16 for key in ("width", "height"))
    assert all(-16 < box[0] < box[2] < width and -16 < box[1] < box[3] < height for box in boxes)


@pytest.mark.slow
def test_a_chain_deeper_than_the_stack_is_drawn():
    forest = forest_of(
        "toplevel G0;" + "".join(f"G{i} or G{i + 1};" for i in range(1500)) + "G1500 prob=0.1;"
    )
    forest.fold({}, unfold=True)
    assert len(marked(draw_tree(forest))) == 1501


def test_the_sheets_of_a_page_hold_every_element_and_each_link_leads_to_one():
    model = model_of(regular(5, 4) + "D fdep N_1_1 N_0_0_0_0;")
    sheets = list(page.sheets(model, None, str))
    assert {name for _, svg in sheets for name, _ in marked(svg)} == set(model.elements)
    links = [link for _, svg in sheets for link in ElementTree.fromstring(svg).iter(f"{SVG}a")]
    assert links
    for link in links:
        below = texts(sheets[int(link.get("href").removeprefix("#sheet-"))][1])
        assert f"{texts(link)[0]}_0" in below


@pytest.mark.parametrize(
    "name", ["</script><b>", "\\N \\G", "a\"b'&amp;", "]]>\x01\x1b\u202e\ufffe", "泵 🔥"]
)
def test_a_name_stays_text(name):
    spelt, gate = spell(name), spell(name + "!")
    text = f"""toplevel {gate};\n// {name}\n{gate} csp {spelt} B; {spelt} lambda=1; B lambda=1;
    recovery {spelt} {{ initial {spelt}; {spelt} -> q on {spelt} do claim({gate}, B); }}"""
    model = faultlens.parse(text)
    pictures = [faultlens.draw(model, picture) for picture in ("tree", "automaton", "curves")]
    shown = name if name.isprintable() else "]]>\\x01\\x1b\\u202e\\ufffe"
    assert name in dict(marked(pictures[0]))
    for svg in pictures:
        assert any(shown in each for each in texts(svg))
    html = page.page(name, page.sheets(model_of(text), None, lambda _: name), [(name, page.paragraph(name))])
    assert not re.search(r"</script|<b>|\x01|\u202e", html)


def test_with_several_top_events_the_legend_says_whose_importance_it_shows():
    model = faultlens.parse("mission 1; toplevel G H; G or A B; H and A B; A lambda=1; B lambda=2;")
    assert "unreliability at 1 of G" in faultlens.draw(model, "tree", time=1)
