"""An Open-PSA model in several files, without its numbers, or with a construct that is not supported."""

import json

import pytest

import faultlens
from language.formats.openpsa_text import chances, codes, define, events, gates, loaded, saved, tag, use

LOGIC = gates(Top=tag("or", use("Both"), use("C")), Both=tag("and", use("A"), use("B")))
DATA = events(A=0.1, B=0.2, C=0.5)
WHOLE = pytest.approx({"Top": 0.51})


def include(name):
    return tag("include", file=name)


def test_an_include_is_found_from_the_file_that_has_it_and_read_once(tmp_path):
    (tmp_path / "parts").mkdir()
    saved(tmp_path, include("data.xml"), name="parts/all.xml")
    saved(tmp_path, DATA, name="parts/data.xml")
    assert chances(loaded(tmp_path, LOGIC, include("parts/all.xml"), include("parts\\data.xml"))) == WHOLE


@pytest.mark.parametrize("pointer", [{}, {"xpointer": "xpointer(/opsa-mef/*)"}])
def test_an_xinclude_takes_the_definitions_of_a_file(tmp_path, pointer):
    saved(tmp_path, DATA, name="the data.xml")
    assert chances(loaded(tmp_path, LOGIC, tag("xi:include", href="the%20data.xml", **pointer))) == WHOLE


def test_an_xinclude_takes_a_file_that_is_one_container(tmp_path):
    (tmp_path / "data.xml").write_text(DATA)
    assert chances(loaded(tmp_path, LOGIC, tag("xi:include", href="data.xml"))) == WHOLE


@pytest.mark.parametrize("part", [{"xpointer": "xpointer(/opsa-mef/*[1])"}, {"parse": "text"}])
def test_an_xinclude_of_a_part_of_a_file_is_refused(tmp_path, part):
    saved(tmp_path, DATA, name="data.xml")
    assert codes(loaded(tmp_path, LOGIC, tag("xi:include", href="data.xml", **part))) == ["bad-import"]


def test_blanks_around_a_name_do_not_count(tmp_path):
    assert chances(loaded(tmp_path, LOGIC.replace('"C"', '"  C "'), DATA)) == WHOLE


def test_further_files_are_given_to_load(tmp_path):
    assert chances(loaded(tmp_path, LOGIC, include=[saved(tmp_path, DATA, name="data.xml")])) == WHOLE


def test_an_error_in_an_included_file_names_its_line(tmp_path):
    saved(tmp_path, events(A=0.1, B=7, C=0.5), name="data.xml")
    (error,) = faultlens.check(loaded(tmp_path, LOGIC, include("data.xml")))
    assert error.message == "in line 3 of data.xml, 7 is no probability"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("model.xml", None, "loop"),
        ("missing.xml", None, "cannot include"),
        ("notes.txt", "private", "only an .xml file"),
        ("other.xml", "<private/>", "no Open-PSA model"),
        ("other.xml", '<!DOCTYPE a [<!ENTITY private "x">]><opsa-mef>&private;</opsa-mef>', "line 1"),
    ],
)
def test_a_bad_include_is_refused_without_quoting_the_file(tmp_path, name, text, cause):
    if text:
        (tmp_path / name).write_text(text)
    (error,) = faultlens.check(loaded(tmp_path, LOGIC, include(name)))
    assert (error.severity, cause in error.message, "private" in error.message) == ("error", True, False)


def test_a_conversion_never_replaces_an_included_file(tmp_path):
    before = (data := saved(tmp_path, DATA, name="data.xml")).read_text()
    with pytest.raises(faultlens.UsageError, match="includes"):
        faultlens.convert(loaded(tmp_path, LOGIC, include("data.xml")), output=data, force=True)
    assert data.read_text() == before


def test_logic_alone_has_a_picture_and_no_number(tmp_path):
    model = loaded(tmp_path, LOGIC)
    assert codes(model) == ["unset-parameter"]
    assert "Both" in faultlens.draw(model)
    for ask in (faultlens.analyze, faultlens.importance, lambda each: faultlens.convert(each, "native")):
        with pytest.raises(faultlens.UsageError):
            ask(model)


def test_a_file_with_data_must_define_each_event(tmp_path):
    assert codes(loaded(tmp_path, LOGIC, events(A=0.1, B=0.2))) == ["undefined-name"]


def test_an_unsupported_construct_blocks_only_what_is_above_it(tmp_path):
    fire = define("parameter", "p", tag("extern-function", name="spread"))
    model = loaded(tmp_path, fire, LOGIC, events(A=0.1, B=0.2, C=use("p", "parameter")))
    (warning,) = faultlens.check(model)
    assert (warning.code, warning.line) == ("not-analysed", 2)
    assert "<extern-function>" in warning.message
    assert chances(model, element="Both") == pytest.approx({"Both": 0.02})
    for element in (None, "Top", "C"):
        with pytest.raises(faultlens.NoAnswer, match="in line 2, the expression <extern-function>"):
            faultlens.analyze(model, element=element)
    with pytest.raises(faultlens.InvalidModel, match="extern-function"):
        faultlens.convert(model, "native")


def test_two_nodes_of_one_name_in_storms_json_are_two_events(tmp_path):
    nodes = [{"id": key, "name": "Pump", "type": "be", "rate": "1", "dorm": "1"} for key in "12"]
    nodes.append({"id": "0", "name": "Top", "type": "and", "children": ["1", "2"]})
    (path := tmp_path / "drawn.json").write_text(
        json.dumps({"toplevel": "0", "nodes": [{"data": each} for each in nodes]})
    )
    model = faultlens.load(path)
    assert codes(model) == ["doubtful-copies"]
    assert faultlens.analyze(model, metric="mttf")[0].value == pytest.approx(1.5)
