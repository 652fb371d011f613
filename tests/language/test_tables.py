"""Tables as spreadsheets save them. A cell has the value that its author meant, or an error names it."""

import pytest

from faultlens_language.base.options import BadOption
from faultlens_language.compiler.document import Compiler
from faultlens_language.compiler.provenance import provenance
from faultlens_language.edits.parameters import nearby_values, read_axis, write_values
from faultlens_language.model.checksum import fingerprint

MODEL = 'import "parts.csv"; unit h; toplevel A; A lambda=seal.rate;'


@pytest.fixture
def compiled(tmp_path):
    def compiled(table, model=MODEL, encoding="utf-8", settings=None):
        (tmp_path / "parts.csv").write_bytes(table.encode(encoding))
        return compiler.compile(model, settings=settings)

    compiler = Compiler(tmp_path / "model.dft")
    return compiled


def rate_of(document, event="A"):
    assert document.model, document.diagnostics
    return document.model.elements[event].stages[0].arguments[0]


def error_of(document):
    (error,) = [each for each in document.diagnostics if each.severity == "error"]
    return error


@pytest.mark.parametrize(
    "table",
    [
        "part,rate\nseal,1.5e-6\n",
        "Part;RATE [1/H]\r\nSeal;1,5E-06\r\n",
        "part\tRate (1/h)\rseal\t0,0000015",
        "sep=|\npart|rate\nseal|1500FIT\n",
        'part,rate\n"seal","1,5E-06"\n',
        "part,Rate [FIT]\nseal,1500 FIT\n",
        'part,Rate in FIT\nseal,"1,500.0"\n',
        "part;rate_fit\nseal;1.500,00\n",
        "part;Rate [FIT]\nseal;1\u202f500\n",
        "part;Rate [FIT]\nseal;1'500\n",
        "part;Rate [FIT]\nseal;1.500\nmotor;2,5\n",
        "part,Rate [10⁻⁶/h]\nseal,1.500\nmotor,2.5\n",
        "part,Rate per million hours\nseal,1.5\n",
        "part,Rate (FPMH)\nseal,1.5\n",
        "part,Rate [h⁻¹]\nseal,1.5×10⁻⁶\n",
        "part,Rate/y\nseal,0.01314\n",
        "part,rate\n,FIT\nseal,1500\n",
        "part,rate,unit\nmotor,2,1/h\nseal,1500,FIT\n",
        "part,unit,rate\nseal,FIT,1500\n",
        "part,rate,unit\nseal,1.5e-6,North\n",
        "Parts, by type\nAuthor:,Kim\nRevision,3\n\npart,rate\n\nseal,1.5e-6\n,\nEnd of list\n",
        ";;;\n;part;;rate\n;;;\n;seal;;1,5e-6\n",
        ",part,rate\n0,motor,1\n1,seal,1.5e-6\n",
        "rate,Part\n1.5e-6,seal\n",
        "System,Component,Rate\nPump,Seal,1.5e-6\nPump,Motor,1\n",
        "item;rate\nmotor;#REF!\nseal;1,5e-6\n",
        "part;rate\nmotor;ask Kim\nseal;1,5e-6\n",
        ",rate\nseal,1.5e-6\n",
        'part,note,rate\nmotor,"two\nlines",#REF!\nmotor,,\nseal,"a, b",1.5e-6\n',
        "part,rate,note\nvalve,unknown,ask\nseal,1.5e-6,x\n",
        "part,rate,fix\nmotor,1,2\n\npart,fix,Rate [FIT]\nseal,8,1500\n",
    ],
)
def test_spellings_of_one_rate(compiled, table):
    assert rate_of(compiled(table)) == pytest.approx(1.5e-6, rel=1e-12)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_names(compiled, encoding):
    model = MODEL.replace("seal.rate", "öl_pumpe_2.rate*_101.dc")
    table = "Teil;Rate;DC [%]\r\nÖl-Pumpe 2;0,5;\r\n101;;90\r\n"
    assert rate_of(compiled(table, model, encoding)) == pytest.approx(0.45)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('part,rate\nseal,"1,000"\n', "cell B2 of parts.csv holds 1,000, which may be 1000 or 1"),
        ("part;rate\nseal;10.000\n", "may be 10000 or 10"),
        ("part;rate\nseal;10.000\nmotor;0.5\n", "may be 10000 or 10"),
        ('part,rate\nseal,1.500\na,0.5\nb,"0,5"\n', "may be 1500 or 1.5"),
        ("title\n\npart;rate\nseal;01. Mai\n", "cell B4 of parts.csv holds a date"),
        ("part;rate\nseal;1.5.2024\n", "a date"),
        ("part,rate\nseal,5-Jan\n", "a date"),
        ("part,rate\nseal,#REF!\n", "holds #REF!"),
        ("part,rate,fix\nseal,,8\n", "is empty"),
        ("part,rate,fix\nseal,secret,8\n", "holds no number"),
        ("part;rate\nseal;1,2,3\n", "grouped oddly"),
        ("part,rate\nseal,1e999\n", "out of range"),
        ("part,Rate [1/h]\nseal,0.00\n", "was rounded"),
        ("part,Rate [1/h]\nseal,2FIT\n", "its column has another unit"),
        ("part,Rate [1/h],unit\nseal,2,FIT\n", "another in C2"),
        ("part,rate,unit\nseal,2,1/km\nmotor,2,FIT\n", "unknown unit in C2"),
        ("part,rate,note\nseal,1,5E-06,\n", "more cells than there are headings"),
        ("part,rate\nseal,1\nSeal,2\n", "may be cell B2 of parts.csv or cell B3"),
        ("part,rate,Rate [FIT]\nseal,1,2\n", "may be cell B2 of parts.csv or cell C2"),
    ],
)
def test_a_doubtful_cell_is_named(compiled, table, words):
    document = compiled(table)
    error = error_of(document)
    assert (error.code, error.span.of(MODEL)) == ("bad-import", "seal.rate")
    assert words in error.message
    assert "secret" not in repr(error)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("part,rate\nseals,1\n", "there is no row seal in parts.csv"),
        ("part,Rate [1/km]\nseal,1\n", "parts.csv has no column rate for seal"),
        ("user,password\nkim,secret\n", "it has no row of headings"),
        ('part,rate\nmotor,1\nseal,"1\n', "its line 3 has an unmatched quote"),
        ("", "it has no row of headings"),
    ],
)
def test_what_is_missing(compiled, table, words):
    assert words in error_of(compiled(table)).message


def test_a_changed_cell_changes_the_model_and_its_hashes(compiled):
    first, second = compiled("part,rate\nseal,1\n"), compiled("part,rate\nseal,2\n")
    assert (rate_of(first), rate_of(second)) == (1, 2)
    assert fingerprint(first.model) != fingerprint(second.model)
    assert fingerprint(compiled("part,rate\nseal,2\nmotor,3\n").model) == fingerprint(second.model)
    one, other = (provenance("m", MODEL, (), each, {}, {}).imports for each in (first, second))
    assert one["parts.csv"] != other["parts.csv"]


def test_cells_in_templates_and_their_arguments(compiled):
    model = """import "parts.csv"; template T(r) { toplevel E; E lambda=r+motor.rate; }
        toplevel A; A instance T r=seal.rate;"""
    assert rate_of(compiled("part,rate\nseal,1/h\nmotor,2/h\n", model)) == 3
    assert rate_of(compiled("part,rate\nseal,1/h\nmotor,4/h\n", model)) == 5


def test_a_bare_number_has_the_unit_of_the_importer(compiled, tmp_path):
    (tmp_path / "yearly.dft").write_text('unit y; import "parts.csv";')
    model = MODEL.replace("parts.csv", "yearly.dft")
    assert rate_of(compiled("part,rate\nseal,8760\n", model)) == pytest.approx(1)
    assert error_of(compiled("part,rate\nseal,8760\n", model + 'import "parts.csv";')).code == "wrong-type"


def test_settings_and_sweeps(compiled):
    table = "part,Rate [FIT]\nseal,2000\n"
    assert rate_of(compiled(table, settings={"Seal.RATE": "3/h"})) == 3
    assert rate_of(compiled("part,rate\nseal,#REF!\n", settings={"seal.rate": "3"})) == 3
    with pytest.raises(BadOption, match="as in 3000FIT"):
        compiled(table, settings={"seal.rate": "3000"})
    with pytest.raises(BadOption, match="no row sael"):
        compiled(table, settings={"sael.rate": "1"})
    document = compiled(table)
    assert nearby_values("seal.rate", document, (1, 2)) == ["2000FIT", "4000FIT"]
    assert [each.text for each in read_axis("seal.rate", "1,2", document.scope).values] == ["1FIT", "2FIT"]
    with pytest.raises(BadOption, match="belongs in cell B2 of parts"):
        write_values(document, {"seal.rate": "1FIT"})
