"""Flow diagrams, and what the editor shows of blocks."""

import math
from itertools import combinations
from pathlib import Path

import pytest

import faultlens
from analysis.render.reading import SVG, having, marked, texts
from server.session import started, until

EXAMPLES = Path(__file__).parents[3] / "examples"
TRIP = """mission 2;
toplevel Trip.D;
c modes S=0.3 D=0.002;
Trip block S=(c.S) D=(c.D);
"""


def place(node):
    return tuple(map(float, node.get("transform")[len("translate(") : -1].split()))


def test_each_sort_of_block_has_its_shape():
    svg = faultlens.draw(faultlens.load(EXAMPLES / "emergency-stop.dft"))
    nodes = dict(marked(svg))
    borders = {name: having(node, "line") for name, node in nodes.items()}
    assert len(nodes) == 21 and [name for name, each in borders.items() if len(each) == 2] == ["Safe"]
    assert {name for name, each in borders.items() if having(each[0], "dashed")} == {"WD1", "WD2"}
    assert {name for name, each in borders.items() if each[0].get("rx") == "20"} == {"S1", "S2", "S3"}
    decisions = {name for name, each in borders.items() if each[0].tag == f"{SVG}circle"}
    assert decisions == {"Lost1", "Lost2", "CD", "Self", "Safe"}
    heights = [place(nodes[name])[1] for name in ("S1", "In1", "WD1", "Lost1", "CD", "CU", "V2", "Safe")]
    assert heights == sorted(set(heights))
    assert texts(nodes["V1"]) == ["V1", "v1"] and having(nodes["V1"], "heat")
    assert "D = (M1.D & v1.ok) | v1.D" in nodes["V1"].find(f"{SVG}title").text


def test_blocks_do_not_overlap_and_an_element_shows_what_leads_to_it():
    model = faultlens.load(EXAMPLES / "steer-by-wire-conservative.dft")
    boxes = [
        (*place(node), float(box.get("width")))
        for _, node in marked(faultlens.draw(model))
        if (box := node.find(f"{SVG}rect")) is not None
    ]
    assert all(y != v or abs(x - u) > (w + z) / 2 for (x, y, w), (u, v, z) in combinations(boxes, 2))
    assert set(dict(marked(faultlens.draw(model, element="ECU1.D")))) == {"Bus", "P1", "In1", "ECU1"}


def test_blocks_that_read_each_other_are_drawn_with_their_feedback():
    blocks = "Unit block S=(c.S) D=(c.D | Out.S); Out block S=(Unit.S) D=(Unit.D);"
    model = faultlens.parse(f"toplevel Out.D; c modes S=0.1 D=0.2; {blocks}")
    nodes = dict(marked(faultlens.draw(model)))
    assert texts(nodes["Unit"]) == ["Unit", "from Out, c"] and texts(nodes["Out"]) == ["Out"]
    assert place(nodes["Unit"])[1] < place(nodes["Out"])[1]


def test_names_stay_text_and_the_gates_can_still_be_seen():
    model = faultlens.parse(TRIP.replace("toplevel Trip.D", 'toplevel "</svg>"; "</svg>" or Trip.D'))
    assert "</svg>" in texts(faultlens.draw(model))
    assert "c.D" in texts(faultlens.draw(model, unfold=True))
    assert {"PFD of Trip.D", "PFS of Trip.S"} <= set(texts(faultlens.draw(faultlens.parse(TRIP), "curves")))


@pytest.mark.slow
async def test_the_editor_shows_every_mode():
    gone = -math.expm1(-0.604)
    spurious, dangerous = (f"{rate / 0.302 * gone:.3g}" for rate in (0.3, 0.002))
    average = f"{0.002 / 0.302 * (1 - gone / 0.604):.3g}"
    async with started() as session:
        file = session.open(TRIP)

        async def is_shown():
            return (await file.hint(3)).startswith(f"SIL 2 band: PFD {dangerous} (average {average}) · ")

        assert await until(is_shown) and f" · PFS {spurious} " in await file.hint(3)
        results = (await file.execute("faultlens.analyze"))["results"]
        assert [each["element"] for each in results] == ["Trip.D", "Trip.D", "Trip.S", "Trip.S"]
        assert (await file.execute("faultlens.importance"))["metric"] == "unavailability"
        assert (await file.hint(2)).startswith("criticality D 1, S -")
        reply = await file.execute("faultlens.preview")
        assert reply["pictures"]["tree"]["shown"] == ["Trip"]
        assert "PFS of Trip.S" in texts(reply["pictures"]["curves"]["svg"])
