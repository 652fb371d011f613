"""Times as they are shown."""

from faultlens_language.base.units import show_time


def test_a_rounding_error_does_not_change_the_unit():
    assert show_time(8760 * (1 - 1e-15), "h") == "1 y"
    assert show_time(8736, "h") == "364 d"
