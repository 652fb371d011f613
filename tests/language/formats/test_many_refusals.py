"""One cause must not fill the screen, and hide the others."""

import pytest

import faultlens


def test_the_elements_beyond_three_share_one_error():
    names = [f"V{number}" for number in range(8)]
    events = "".join(f"{name} lambda=1 dc=0.5 test=1;" for name in names)
    with pytest.raises(faultlens.InvalidModel) as refusal:
        faultlens.convert(faultlens.parse(f"toplevel T; T or {' '.join(names)}; {events}"), "storm")
    subjects = [each.message.partition(" cannot")[0] for each in refusal.value.diagnostics]
    assert subjects == ["V0", "V1", "V2", "V3, V4, V5, V6 and V7"]
