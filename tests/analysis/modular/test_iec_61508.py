"""The manual's table of our PFDavg and PFH beside the simplified formulas of IEC 61508-6, annex B."""

from pathlib import Path

import pytest
from pytest import approx

from analysis.asking import ask

PAGE = Path(__file__).parents[3] / "docs/methods/iec-61508.md"
RATE, BETA, BETA_D, INTERVAL, REPAIR = 2.5e-6, 0.1, 0.05, 8760, 8
CASES = [(vote, dc) for dc in (0, 0.9) for vote in ("1oo1", "2oo2", "1oo2", "2oo3", "1oo3")]


def formulas(vote, dc):
    """The PFDavg and the PFH."""
    du, dd = RATE * (1 - dc), RATE * dc
    ce, ge, g2e = (du / RATE * (INTERVAL / k + REPAIR) + dd / RATE * REPAIR for k in (2, 3, 4))
    own, last = (1 - BETA_D) * dd + (1 - BETA) * du, (1 - BETA) * du
    common = BETA_D * dd * REPAIR + BETA * du * (INTERVAL / 2 + REPAIR)
    return {
        "1oo1": (RATE * ce, du),
        "2oo2": (2 * RATE * ce, 2 * du),
        "1oo2": (2 * own**2 * ce * ge + common, 2 * own * last * ce + BETA * du),
        "2oo3": (6 * own**2 * ce * ge + common, 6 * own * last * ce + BETA * du),
        "1oo3": (6 * own**3 * ce * ge * g2e + common, 6 * own**2 * last * ce * ge + BETA * du),
    }[vote]


def solved(vote, dc):
    """The PFDavg, the PFH, and the part of it in which the last failure is not a detected one."""
    needed, size = int(vote[0]), int(vote[-1])
    names = "ABC"[:size]
    text = f"toplevel Top; Top {size - needed + 1}of{size} {' '.join(names)};"
    text += "".join(f"{name} lambda={RATE} dc={dc} mttr={REPAIR} test={INTERVAL};" for name in names)
    if size > 1:
        text += f"Shared ccf beta={BETA} {f'beta_d={BETA_D}' if dc else ''} {' '.join(names)};"
    average, pfh = (ask(text, metric, 10 * INTERVAL) for metric in ("mean-unavailability", "frequency"))
    assert average.kind == pfh.kind == "exact"
    return average.value, pfh.value, sum(part for name, part in pfh.split.items() if "detected" not in name)


def row(vote, dc):
    (average, pfh, undetected), (simple_average, simple_pfh) = solved(vote, dc), formulas(vote, dc)
    return [average, simple_average, pfh, undetected, simple_pfh]


@pytest.mark.parametrize(("vote", "dc"), CASES)
def test_the_table(vote, dc):
    average, simple_average, _, undetected, simple_pfh = figures = row(vote, dc)
    (line,) = [
        each for each in PAGE.read_text("utf-8").splitlines() if each.startswith(f"| {vote} | {dc:.0%} |")
    ]
    assert [float(cell) for cell in line.split("|")[3:-1]] == approx(figures, rel=5e-3)
    if vote == "2oo2":  # the formulas count a common cause twice
        simple_average, simple_pfh = simple_average * (1 - BETA / 2), simple_pfh * (1 - BETA / 2)
    assert 0.97 < average / simple_average < 1.002 and 0.97 < undetected / simple_pfh < 1.002
