"""Times the simulation of generated plants: ageing parts, shared supplies, standby pumps and repair crews.

    python benchmarks/plants.py [PARTS ...] [--order 3] [--print]

Each figure is simulated alone on one core, to 2%, or to 5% where three parts must fail.
"""

import argparse
import math
import random
import resource
import time

import faultlens


def plant(parts: int, order: int = 2, seed: int = 0) -> str:
    """A series of redundant stages with about so many parts, of which `order` must fail together."""
    choose, lines, events, stages = random.Random(seed).choice, ["unit h;", "toplevel Plant;"], [], []

    def part(name: str, more: str = "") -> str:
        shape, life = choose([0.8, 1.5, 2, 3]), choose([4380, 8760, 13140, 21900, 35040])
        sigma, repair = choose([0.4, 0.8]), choose([8, 24, 48, 96])
        scale, mu = life / math.gamma(1 + 1 / shape), math.log(repair) - sigma**2 / 2
        lines.append(f"{name} fail~weibull({shape}, {scale:.0f}) repair~lognormal({mu:.3f}, {sigma}){more};")
        events.append(name)
        return name

    buses = [part(f"Bus{number}") for number in range(max(parts // 12, order + 1))]
    while len(events) < parts:
        stages.append(stage := f"Stage{len(stages)}")
        if len(stages) % 3 == 2:
            pumps = [part(f"{stage}Pump{number}", " dorm=0.1") for number in range(order)]
            lines.append(f"{stage} wsp {' '.join(pumps)};")
            continue
        trains = [f"{stage}Train{number}" for number in range(order + choose([0, 1]))]
        for number, train in enumerate(trains):
            bus = buses[(len(stages) + number) % len(buses)]
            lines.append(f"{train} or {bus} {part(f'{train}Motor')} {part(f'{train}Valve')};")
        lines.append(f"{stage} {order}of{len(trains)} {' '.join(trains)};")
    lines.append(f"Plant or {' '.join(stages)};")
    for number in range(2):
        crews = 1 + number + parts // 100
        lines.append(f"Crew{number} repairbox_fcfs crews={crews} {' '.join(events[number::2])};")
    return "\n".join(lines)


def measure(parts: int, order: int) -> None:
    model, precision = faultlens.parse(plant(parts, order)), 0.02 if order == 2 else 0.05
    for metric in "unavailability", "failures", "mttf":
        began = time.process_time()
        (result,) = faultlens.analyze(
            model, metric=metric, method="simulate", precision=precision, jobs=1, timeout=300
        )
        seconds, width = time.process_time() - began, (result.high - result.low) / 2 / result.value
        found = f"{result.value:.4g} ± {width:.1%} in {seconds:.1f} s"
        print(f"{parts} parts, order {order}, {metric}: {found}; {result.method}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", type=int, help="by default 15, 39, 117, 1000, and 44 of order 3")
    parser.add_argument("--order", type=int, default=2)
    parser.add_argument("--print", action="store_true", help="print the models instead")
    arguments = parser.parse_args()
    chosen = [(parts, arguments.order) for parts in arguments.parts]
    for parts, order in chosen or [(15, 2), (39, 2), (117, 2), (44, 3), (1000, 2)]:
        print(plant(parts, order)) if arguments.print else measure(parts, order)
    if not arguments.print:
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"at most {megabytes:.0f} MB; the aims are 5 s, and 30 s and 500 MB for 1,000 parts")


if __name__ == "__main__":
    main()
