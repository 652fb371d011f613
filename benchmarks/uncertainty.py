"""The processor seconds of an uncertainty analysis, from the text to the result.

python benchmarks/uncertainty.py [--events 1000]
"""

import argparse
import random
import time

import scipy.stats  # noqa: F401  (loaded before the clock starts)

import faultlens
import faultlens_analysis.planner.study  # noqa: F401


def plant(events, parameters):
    """Systems of 20 events, each of two trains that share a support system with their neighbours."""
    draw, systems = random.Random(0), events // 20
    laws = ("lognormal(median={:.2g}/h, ef=5)", "gamma(1.5, {:.2g}/h)")
    lines = ["mission 24h;", "toplevel Top;", f"Top or {' '.join(f'S{i}' for i in range(systems))};"]
    lines += [f"param r{i} ~ {laws[i % 2].format(draw.uniform(1e-6, 1e-4))};" for i in range(parameters)]
    for i in range(systems):
        own = [f"E{20 * i + k}" for k in range(20)]
        lines += [f"S{i} and A{i} B{i};", f"U{i} 2of4 {' '.join(own[16:])};"]
        lines += [f"A{i} or U{i} {' '.join(own[:8])};", f"B{i} or U{max(i - 1, 0)} {' '.join(own[8:16])};"]
    return "\n".join(lines + [f"E{i} lambda=r{i % parameters};" for i in range(20 * systems)])


SPARES = """
param r ~ lognormal(median=1e-4/h, ef=3); param fix ~ lognormal(median=8h, ef=2);
toplevel Top; Top and Left Right; Left wsp A S; Right wsp B S;
A lambda=r repair=1/fix; B lambda=r repair=1/fix; S lambda=r dorm=0.2 repair=1/fix;
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1000)
    events = parser.parse_args().events
    for title, text, metric in (
        (f"{events} events, 50 parameters", plant(events, 50), "unreliability"),
        (f"{events} events, {events} parameters", plant(events, events), "unreliability"),
        ("three pumps with a shared spare and repair", SPARES, "unavailability"),
    ):
        start = time.process_time()
        found = faultlens.analyze(faultlens.parse(text), metric=metric, uncertainty=True)[0].uncertainty
        print(f"{title}: {time.process_time() - start:.2f} s for {found.samples:,} {found.method}")


if __name__ == "__main__":
    main()
