"""`faultlens synthesize --objective reliability`."""

from pytest import approx

TREE = "toplevel G; G wsp A C H; A lambda=1e-3; C lambda=1e-3 dorm=0; H lambda=1e-3 dorm=1;\n"
ASK = "synthesize tree.dft --objective reliability"


def test_rare_mission_failures_keep_their_digits(run) -> None:
    """With x = 0.001, the hot spare first fails with about 2x³/6, and the cold one first with 3x³/6."""
    found = run(f"{ASK} --json", "mission 1;\n" + TREE).json
    assert (1 - found["default"], 1 - found["value"]) == approx((1e-9 / 2, 1e-9 / 3), rel=2e-3, abs=0)
    assert "→ 0.999999999667 (33% fewer mission failures)" in run(ASK).out
    run(f"{ASK} --write")
    assert "as written: optimal" in run(ASK).out


def test_without_a_mission_time_it_says_what_to_add(run) -> None:
    done = run(ASK, TREE)
    assert done.status == 2
    assert "needs a mission time" in done.err
