"""Importance of tested events and members of common-cause groups, against closed forms."""

from math import exp

from pytest import approx
from scipy.integrate import quad

import faultlens


def test_a_divided_event_stands_for_its_own_shares():
    group = faultlens.parse("toplevel T; T and A B; A prob=0.1; B prob=0.1; G ccf beta=0.1 A B;")
    (row,) = faultlens.importance(group, events=["A"]).events
    assert (row.event, row.birnbaum.value) == ("A", approx(0.99 * 0.09))
    tested = faultlens.parse("toplevel T; T or A B; A lambda=0.1 dc=0.5 mttr=0.1 test=1; B prob=0.1;")
    rows = faultlens.importance(tested, events=["A"], time=2).events
    assert [row.event for row in rows] == ["A.tested", "A.detected"]


def test_a_success_branch_beside_a_repair_of_fixed_length():
    """A is down for 1/2 after each life of mean 1, and B is tested each unit of time."""
    model = faultlens.parse(
        "toplevel R; I frequency=0.1; R eventtree on=I Lost=(A & !B);"
        "A lambda=1 mttr=0.5; B lambda=0.2 test=1;"
    )
    a, b = 1 / 3, quad(lambda time: 1 - exp(-0.2 * time), 0, 1)[0]
    found = faultlens.importance(model)
    rows = {row.event: row for row in found.events}
    assert (found.probability.value, found.probability.kind) == (approx(0.1 * a * (1 - b)), "exact")
    assert [rows[name].birnbaum.value for name in "AB"] == approx([0.1 * (1 - b), -0.1 * a])
    assert [rows[name].criticality.value for name in "AB"] == approx([1, -b / (1 - b)])
    assert [rows[name].achievement_worth.value for name in "AB"] == approx([1 / a, 0])
    assert rows["B"].fussell_vesely is None
