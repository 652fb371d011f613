"""A number that may be misread changes the results of every file that imports it."""

import pytest

import faultlens


@pytest.mark.parametrize(
    ("life", "codes"),
    [("10.000h", ["thousands-separator"]), ("2*10-3", ["doubtful-number"]), ("10000h", [])],
)
@pytest.mark.parametrize("library", ["param t = {};", "template P() {{ toplevel A; A mttf={}; }}"])
def test_it_is_warned_of_at_the_import(tmp_path, library, life, codes):
    (tmp_path / "lib.dft").write_text(library.format(life))
    use = "Z instance P;" if "template" in library else "Z mttf=t;"
    (tmp_path / "main.dft").write_text(f'toplevel Z; {use}\nimport "lib.dft";')
    found = faultlens.load(tmp_path / "main.dft").diagnostics
    assert [(each.code, each.line, each.fixes) for each in found] == [(code, 2, ()) for code in codes]
