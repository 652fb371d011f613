"""Long rows of `pand` gates and cold spares are solved without exploring them."""

import math
import random

import pytest

from analysis.asking import ask, exact, model_of
from faultlens_analysis.analyses.cutsets.find import find_cutsets
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.modular import sequences, submodels
from faultlens_analysis.statespace.explorer import Reductions

RATES = [1 + n / 7 for n in range(40)]
NAMES = [f"E{n}" for n in range(40)]
EVENTS = "".join(f"{name} lambda={rate};" for name, rate in zip(NAMES, RATES, strict=True))


def wide(kind: str) -> str:
    return f"toplevel T; T {kind} {' '.join(NAMES)}; {EVENTS}"


def deep(kind: str) -> str:
    gates = "".join(f"G{n} {kind} {f'G{n - 1}' if n > 1 else 'E0'} E{n};" for n in range(1, 40))
    return f"toplevel G39; {gates} {EVENTS}"


@pytest.mark.parametrize("shape", [wide, deep])
def test_each_event_of_a_pand_has_to_win_its_race(shape):
    chance = math.prod(rate / sum(RATES[n:]) for n, rate in enumerate(RATES))
    assert exact(shape("pand"), "unreliability", math.inf) == pytest.approx(chance, rel=1e-9, abs=0)
    assert exact(shape("pand")) == math.inf
    [found] = find_cutsets(model_of(shape("pand")), None, math.inf, Budget()).cutsets
    assert (found.events, found.probability) == (tuple(NAMES), pytest.approx(chance, rel=1e-9, abs=0))


@pytest.mark.parametrize("shape", [wide, deep])
def test_the_lives_of_cold_spares_add_up(shape):
    assert exact(shape("csp")) == pytest.approx(sum(1 / rate for rate in RATES), rel=1e-9)


def random_tree(draw: random.Random) -> str:
    """Mostly a line, and often one with a flaw."""
    kind, open_names, text = draw.choice(["csp", "pand"]), NAMES[:5], ""
    for name in open_names:
        extra = draw.choices(["", "dorm=0.5", "phases=2", "prob=0.5", "repair=1"], [40, 1, 2, 1, 1])[0]
        text += f"{name} lambda={draw.uniform(0.5, 2)} {extra};"
    while len(open_names) > 1:
        start = draw.choice([0, 0, draw.randrange(len(open_names) - 1)])
        inputs = slice(start, start + draw.randint(2, 3))
        name = f"G{len(open_names)}"
        text += f"{name} {draw.choices([kind, 'and', 'por'], [20, 1, 1])[0]} {' '.join(open_names[inputs])};"
        open_names[inputs] = [name]
    inner = draw.choice([*NAMES[:5], "G5"])
    flaws = [
        "",
        f"Also or {inner};",
        f"Also csp X {inner};",
        "Also or X; R rdep=2 X E3;",
        "Also or X; S seq E3 E1;",
    ]
    flaw = draw.choices(flaws, [6, 2, 1, 1, 1])[0] or "Also or X;"
    return f"toplevel T; T or Root Also; Root or {open_names[0]}; X lambda=1; {flaw} {text}"


@pytest.mark.slow
def test_a_line_agrees_with_the_step_function(monkeypatch):
    monkeypatch.setattr(sequences, "SHORTEST", 2)
    draw, taken = random.Random(1), []
    monkeypatch.setattr(
        submodels, "line_of", lambda piece: taken.append(line := sequences.line_of(piece)) or line
    )
    for text in (random_tree(draw) for _ in range(24)):
        for metric in ("unreliability", "failures"):
            quick = ask(text, metric, 2, "Root")
            explored = exact(text, metric, 2, "Root", reductions=Reductions(splitting=False))
            assert quick.value == pytest.approx(explored, rel=1e-7), text
    assert 10 <= len(list(filter(None, taken))) < len(taken)
