"""Hints and hovers of a model with repair, from a real server. The expected values are closed forms."""

import pytest

from server.session import started, until

# Each event is down a hundredth of the time, and neither waits for the other.
TREE = """unit y;
toplevel T;
T or A B downtime_cost=1000/y;
A lambda=1 repair=99 cost=100;
B lambda=3 repair=297;
"""


@pytest.mark.slow
async def test_availability_and_yearly_cost():
    async with started() as session:
        file = session.open(TREE)
        expected = f"availability 98.0% · cost per year: {1000 * (1 - 0.99**2) + 100 * 0.99:.3g}"

        async def shows(label):
            async def is_shown():
                return (await file.hint(2)).startswith(label)

            return await until(is_shown)

        assert await shows(expected)
        hover = await file.hover("T or", having="MTTF: **")
        assert f"Failures per year: **{4 * 0.99**2:.4g}** · B 75%, A 25%" in hover
        assert "Long-run unavailability: **0.0199** · availability 98.0%" in hover
        session.configure(metric="mttf")
        assert await shows("MTTF 91.2 d")


@pytest.mark.slow
async def test_a_part_of_a_safety_function_shows_its_unavailability():
    text = "mission 1y;\ntoplevel T; T and P C;\nP or A B;\n"
    async with started() as session:
        file = session.open(text + " ".join(f"{name} lambda=0.01/y test=1y;" for name in "ABC"))
        # 1 - (1 - exp(-0.02)) / 0.02
        assert await file.hint(2) == "mean unavailability over 1 y: 0.00993"


@pytest.mark.slow
async def test_a_simulated_hint_narrows_while_it_runs():
    # Both parts are so rarely down together that the simulation reports about ten times before it ends.
    parts = (f"{name} fail~weibull(2, 1) repair~uniform(0, 0.001);\n" for name in "AB")
    text = "toplevel T;\nT pand A B;\n" + "".join(parts)
    async with started() as session:
        file, seen = session.open(text), []

        async def has_narrowed():
            label = (await file.hints()).get(1, "")
            if label.endswith(" …") and label not in seen:
                seen.append(label)
            return len(seen) > 1

        assert await until(has_narrowed)
        assert all(label.startswith("long-run unavailability ") and " to " in label for label in seen)
