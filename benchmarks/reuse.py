"""Times many instances of one template: reading the file, its MTTF, and a keystroke.

    python benchmarks/reuse.py [--instances 1000]

Times are CPU times, without the loading of the program. The MTTF is held against its closed form.
"""

import argparse
import math
import time

from scipy.integrate import quad

import faultlens
from faultlens_language.compiler.document import Compiler

TEMPLATE = """
template Channel(rate) {
  toplevel Lost;
  Lost or Board Cable Pumps Sensors;
  Pumps csp Main Standby;
  Sensors 2of3 First Second Third;
  Board lambda=rate/100;
  Main lambda=rate;
  Standby lambda=rate dorm=0;
  First lambda=2*rate;
  Second lambda=2*rate;
  Third lambda=2*rate;
  Cable lambda=rate/100;
}
"""


def text_of(count: int) -> str:
    names = [f"C{number}" for number in range(count)]
    instances = "".join(f"{name} instance Channel rate=0.001;\n" for name in names)
    return f"{TEMPLATE}toplevel Plant;\nPlant or {' '.join(names)};\n{instances}"


def survival(t: float, rate: float = 0.001) -> float:
    """Of one channel."""
    sensor = math.exp(-2 * rate * t)
    return math.exp(-rate * t / 50) * (1 + rate * t) * math.exp(-rate * t) * sensor**2 * (3 - 2 * sensor)


def timed(work):
    began = time.process_time()
    return work(), time.process_time() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=1000)
    count = parser.parse_args().instances
    faultlens.analyze(faultlens.parse(text_of(2)), metric="mttf")
    text = text_of(count)
    model, reading = timed(lambda: faultlens.parse(text))
    (result,), solving = timed(lambda: faultlens.analyze(model, metric="mttf"))
    expected = quad(lambda t: survival(t) ** count, 0, 1e4 / math.sqrt(count), epsrel=1e-10)[0]
    print(f"{count:,} instances of 10 elements: read in {reading:.2f} s, MTTF in {solving:.2f} s")
    print(f"MTTF {result.value:.8g} ({result.kind}), closed form {expected:.8g}")
    compiler = Compiler()
    compiler.compile(text)
    _, keystroke = timed(lambda: compiler.compile(text.replace("rate=0.001;", "rate=0.0011;", 1)))
    print(f"a change to one argument: {keystroke * 1000:.0f} ms")


if __name__ == "__main__":
    main()
