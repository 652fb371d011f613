"""Times the analysis of tested components: groups of three under 2oo3 votes, in series, over 20 years.

    python benchmarks/tested.py [COMPONENTS ...] [--print]

Each size runs three times: with tests on a common calendar; with a first test of its own for each component;
and with diagnostics, partial tests and common causes.
"""

import argparse
import random
import time

import faultlens

KINDS = ("aligned", "staggered", "full")


def plant(components: int, kind: str) -> str:
    draw, lines = random.Random(0), ["mission 20y;", "toplevel Top;"]

    def attributes() -> str:
        months = draw.choice([3, 6, 12, 24])
        words = f"lambda={draw.uniform(1e-7, 5e-7):.3g} {draw.choice(['', 'mttr=8h', 'mttr=24h'])}"
        if kind == "full":
            return f"{words} dc=0.6 test=({months}mo, 48mo) coverage=(0.6, 0.95)"
        first = f" first={draw.randint(1, 30 * months)}d" if kind == "staggered" else ""
        return f"{words} test={months}mo{first}"

    for group in range(components // 3):
        names, alike = [f"S{group}{letter}" for letter in "abc"], attributes()
        lines.append(f"Vote{group} 2of3 {' '.join(names)};")
        lines += [f"{name} {alike if kind == 'full' else attributes()};" for name in names]
        if kind == "full":
            lines.append(f"Shared{group} ccf beta=0.05 {' '.join(names)};")
    return "\n".join([*lines, f"Top or {' '.join(f'Vote{group}' for group in range(components // 3))};"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("components", type=int, nargs="*", default=[300])
    parser.add_argument("--print", action="store_true", help="print the last model instead")
    arguments = parser.parse_args()
    if arguments.print:
        print(plant(arguments.components[-1], KINDS[-1]))
        return
    faultlens.analyze(faultlens.parse(plant(3, "full")))  # the imports
    for components in arguments.components:
        for kind in KINDS:
            model = faultlens.parse(plant(components, kind))
            for metric in "mean-unavailability", "frequency", None:
                began = time.process_time()
                results = faultlens.analyze(model, metric=metric, timeout=300, jobs=1)
                found = ", ".join(f"{each.metric} {each.value:.6g} ({each.kind})" for each in results)
                print(f"{components} {kind}: {time.process_time() - began:.2f} s; {found}", flush=True)


if __name__ == "__main__":
    main()
