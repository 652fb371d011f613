"""The report: what it says, what becomes of the file, and how a browser and an editor take it."""

import os
import re
import shutil
import subprocess
from hashlib import sha256
from html.parser import HTMLParser
from math import exp
from pathlib import Path

import pytest
from pygls.uris import to_fs_path

import faultlens
from faultlens_analysis.core.results import TooLarge
from server.session import started, until

TREE = """
mission 1; param rate = 1;
toplevel Top;
require unreliability(Top) <= 0.3;
Top csp A B cost=100;
A lambda=rate; B lambda=rate dorm=0;
Idle lambda=1;
recovery Plan { initial q0; q0 -> q1 on A do claim(Top, B); }
"""
MARKUP = ["</script>", "=1+1", "<img src=x onerror=alert(1)>", "{{ 7*7 }}", "</style><!--", "a&lt;b"]
ODD = (
    'mission 1; toplevel "<b>"; require mttf("<b>") > 0; "<b>" csp cost=1 "'
    + '" "'.join(MARKUP)
    + '";\n'
    + "".join(f'// <script>alert(1)</script>\u202e\n"{name}" lambda=1 dorm=0;\n' for name in MARKUP)
    + 'recovery "<i>" { initial "<u>"; "<u>" -> "<u>" on "</script>" do claim("<b>", "=1+1"); }'
)


class Page(HTMLParser):
    """The text of each section, and all tags and attributes."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.sections, self.section = set(), [], {"": ""}, ""
        self.feed(html)
        self.sections = {key: " ".join(text.split()) for key, text in self.sections.items()}

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        if tag == "section":
            self.section = dict(attributes)["id"]
            self.sections[self.section] = ""

    def handle_data(self, data):
        self.sections[self.section] += f" {data}"

    def values(self, name):
        return [value for key, value in self.attributes if key == name]


def test_every_section_has_its_numbers_with_their_kind():
    made = faultlens.report(faultlens.parse(TREE))
    said, chance = Page(made.html).sections, 1 - 2 * exp(-1)
    assert f"✓ met Top unreliability at 1 ≤ 0.3 {chance:.6g} exact" in said["requirements"]
    assert "MTTF 2 exact" in said["results"] and "Idle" in said["warnings"] and "SPARE" in said["diagram"]
    assert f"0.4 {1 - 1.4 * exp(-0.4):.4g}" in said["curves"]
    assert f"2 A, B {chance:.4g}" in said["cutsets"] and f"{chance:.6g}" in said["importance"]
    assert f"cost in 1 {100 * chance:.6g} exact" in said["costs"]
    assert (
        "A failed q0 Top claims B → q1" in said["automata"] and "Plan can claim B for Top." in said["fmeca"]
    )
    assert made.hash in said[""] and f"faultlens {made.version}" in said[""]
    assert made.complete and made.remarks == () and made == faultlens.report(faultlens.parse(TREE))


def test_a_block_gets_pfd_pfs_and_its_sil_band():
    source = "mission 1; toplevel Out.D; c modes S=0.03 D=0.01; Out block S=(c.S) D=(c.D);"
    said, any_mode = Page(faultlens.report(faultlens.parse(source)).html).sections, 1 - exp(-0.04)
    mean = 0.25 * (1 - any_mode / 0.04)
    assert f"PFDavg over 1 {mean:.6g} in the low-demand band of SIL 2" in said["results"]
    assert f"PFS at 1 {0.75 * any_mode:.6g}" in said["results"] and "PFS of Out.S" in said["curves"]
    assert "End effect: Out.D" in said["fmeca"] and "End effect: Out.S" in said["fmeca"]


def test_the_hash_covers_all_that_was_read_but_line_ends():
    def digest(text="param p = 0.5; toplevel A;\nA prob=p;", **options):
        return faultlens.report(faultlens.parse(text, **options)).hash

    assert digest() == digest("param p = 0.5; toplevel A;\r\nA prob=p;", dialect="native")
    others = digest(dialect="storm"), digest(parameters={"p": 0.1}), digest("toplevel A; A prob=0.1;")
    assert len({digest(), *others}) == 4


def test_names_and_comments_stay_text():
    html = faultlens.report(faultlens.parse(ODD)).html
    page = Page(html)
    assert not page.tags & {"script", "img", "b", "i", "u", "link"} and "\u202e" not in html
    assert not page.values("src") and all(each.startswith("#") for each in page.values("href"))
    for section in ("fmeca", "diagram", "importance"):
        assert all(name in page.sections[section] for name in MARKUP)


def test_a_section_without_an_answer_says_so_and_the_rest_comes(run, monkeypatch):
    def refuse(*_, **__):
        raise TooLarge("the time ran out")

    monkeypatch.setattr("faultlens_analysis.analyses.report.find_cutsets", refuse)
    done = run("report tree.dft -o r.html --json", TREE)
    said = Page(Path("r.html").read_text(encoding="utf-8")).sections
    assert done.status == 3 and done.json["remarks"] == ["no cut sets of Top: the time ran out"]
    assert "No cut sets: the time ran out" in said["cutsets"] and "✓ met" in said["requirements"]


def test_without_any_time_there_is_still_a_page(run):
    done = run("report tree.dft -o r.html --timeout 1e-9 --json", TREE)
    assert done.status == 3 and done.json["requirements"][0]["verdict"] == "undecided"
    assert "Top loses its primary" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_large_tree_says_what_was_cut_and_has_no_dead_link():
    gates = "".join(f"G{g} and {' '.join(f'E{g}_{e}' for e in range(3))};" for g in range(70))
    events = "".join(f"E{g}_{e} prob=0.5;" for g in range(70) for e in range(3))
    source = f"toplevel T; T or {' '.join(f'G{g}' for g in range(70))};{gates}{events}"
    page = Page(faultlens.report(faultlens.parse(source)).html)
    assert "20 of 70 cut sets" in page.sections["cutsets"] and "30 of 210" in page.sections["importance"]
    assert "200 of 210" in page.sections["fmeca"] and "The diagram ends here" in page.sections["diagram"]
    assert "… 10 more of T" in page.sections["diagram"] and "first 60 inputs of T" in page.sections["diagram"]
    assert {each[1:] for each in page.values("href")} <= set(page.values("id"))


def test_exit_status_and_which_files_are_replaced(run):
    assert run("report tree.dft -o r.html", TREE).out == "Wrote r.html: 1 of 1 requirement met.\n"
    assert run("report tree.dft -o r.html --set rate=2").status == 1
    missed = Path("r.html").read_bytes()
    assert "✗ missed".encode() in missed and b"rate = 2" in missed
    Path("mine.html").write_text("<!doctype html>mine")
    Path("folder.html").mkdir()
    for target in ("mine.html", "tree.dft", "folder.html", "no/r.html", "r.html --time inf"):
        assert run(f"report tree.dft -o {target}").status == 2
    assert run("report tree.dft -o r.html", "toplevel Nothing;").status == 1
    assert Path("r.html").read_bytes() == missed and Path("mine.html").read_text().endswith("mine")
    assert {path.name for path in Path().iterdir()} == {"tree.dft", "r.html", "mine.html", "folder.html"}


@pytest.mark.slow
async def test_the_editor_reports_on_the_unsaved_text():
    async with started() as session:
        file = session.open(TREE)
        file.replace("rate = 1", "rate = 2")
        menu = await file.menu()
        reply = await file.click(menu["Report"])
        shown = (await until(lambda: session.client.shown_documents))[-1]
        assert shown.external and Path(to_fs_path(shown.uri)).read_text(encoding="utf-8") == reply["html"]
        assert reply["requirements"][0]["verdict"] == "missed"
        assert reply["hash"] == faultlens.report(faultlens.parse(file.text)).hash
        assert (await file.click(menu["FMECA"]))["rows"][0]["rate"] == 2
        assert "Top loses its primary" in await session.page("fmeca")
        text = (await file.click(menu["FMECA as CSV"]))["text"]
        assert text == faultlens.fmeca(faultlens.parse(file.text)).to_csv()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_chromium_reads_and_prints_it(tmp_path):
    (page := tmp_path / "r.html").write_text(faultlens.report(faultlens.parse(ODD)).html, encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    places = f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'r.pdf'}", page.as_uri()
    command = ["chromium", *flags.split(), "--host-resolver-rules=MAP * ~NOTFOUND", *places]
    done = subprocess.run(command, capture_output=True, timeout=120, check=True)
    seen = Page(done.stdout.decode())
    assert not seen.tags & {"script", "img"} and all(name in seen.sections["fmeca"] for name in MARKUP)
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "r.pdf").read_bytes())
    assert {float(width) > float(height) for width, height in sizes} == {False, True}  # the FMECA lies wide


def test_a_wide_tree_is_split_into_sheets_that_can_be_read_on_a4():
    trains = [f"Feedwater_train_{number}" for number in range(6)]
    text = f"toplevel Plant; Plant or {' '.join(trains)};" + "".join(
        f"{each} and {each}_A {each}_B; {each}_A prob=0.1; {each}_B prob=0.1;" for each in trains
    )
    html = faultlens.report(faultlens.parse(text)).html
    diagram = html.partition('id="diagram"')[2].partition("</section>")[0]
    widths = [*map(int, re.findall(r'<svg [^>]*? width="(\d+)"', diagram))]
    assert len(widths) > 1 and 0.75 * max(widths) <= (210 - 2 * 14) / 25.4 * 96
    assert all(f">{each}_B<" in diagram for each in trains)


def test_the_hash_covers_an_import_and_the_head_names_it(tmp_path):
    (tmp_path / "main.dft").write_text('import "data.dft"; toplevel A; A prob=p;')
    reports = []
    for text in (b"param p = 0.5;\n", b"param p = 0.5;\r\n", b"param p = 0.25;\n"):
        (tmp_path / "data.dft").write_bytes(text)
        reports.append(faultlens.report(faultlens.load(tmp_path / "main.dft")))
    assert reports[0].hash == reports[1].hash != reports[2].hash
    assert f"Imports data.dft {sha256(text).hexdigest()[:16]}" in Page(reports[2].html).sections[""]


def test_a_flow_diagram_comes_with_its_rules_and_the_mission_as_it_was_given():
    source = "mission 1000h; toplevel Out.D; c modes S=1e-5 D=1e-5; Out block S=(c.S) D=(c.D & !c.S);"
    said = Page(faultlens.report(faultlens.parse(source)).html).sections
    assert "Out S = c.S D = c.D & !c.S" in said["diagram"]
    assert "PFD at 1000 h" in said["results"] and "200 h" in said["curves"]
