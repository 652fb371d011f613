"""Random event trees over static gates, and their frequencies by enumerating every state."""

import itertools
import math
import random
from typing import NamedTuple


class Study(NamedTuple):
    text: str
    starts: dict  # frequencies
    events: dict  # a probability, or a failure and a repair rate
    rules: dict  # each gate and sequence as a function of the values so far, from the bottom up


def _gate(rng, inputs):
    need = rng.randint(1, len(inputs))
    kinds = [
        ("and", lambda v: all(v[x] for x in inputs)),
        ("or", lambda v: any(v[x] for x in inputs)),
        ("xor", lambda v: sum(v[x] for x in inputs) % 2 == 1),
        (f"{need}of{len(inputs)}", lambda v: sum(v[x] for x in inputs) >= need),
    ]
    return rng.choice(kinds)


def random_study(seed):
    """Its gates may read the initiating events too, and its sequences may overlap."""
    rng = random.Random(seed)
    starts = {f"I{n}": round(rng.uniform(0.1, 3), 2) for n in range(rng.randint(1, 3))}
    events = {
        f"E{n}": rng.choice([round(rng.random(), 2), (rng.randint(1, 3), rng.randint(1, 9))])
        for n in range(5)
    }
    lines = [f"{name} frequency={rate};" for name, rate in starts.items()]
    for name, data in events.items():
        lines.append(
            f"{name} lambda={data[0]} repair={data[1]};"
            if isinstance(data, tuple)
            else f"{name} prob={data};"
        )
    rules, usable = {}, [*events, rng.choice(list(starts))]
    for name in ("G0", "G1", "G2"):
        kind, rules[name] = _gate(rng, inputs := rng.sample(usable, 3))
        lines.append(f"{name} {kind} {' '.join(inputs)};")
        usable.append(name)
    for start in starts:
        written = []
        for number in range(3):
            terms = {name: rng.random() < 0.6 for name in rng.sample(usable, rng.randint(1, 3))}
            sign, join = rng.choice([(" & ", all), (" & ", all), (" | ", any)])
            written.append(
                f"S{number}=({sign.join(name if fails else '!' + name for name, fails in terms.items())})"
            )
            rules[f"T{start}.S{number}"] = lambda v, start=start, terms=terms, join=join: (
                v[start] and join(v[name] == fails for name, fails in terms.items())
            )
        rules[f"T{start}"] = lambda v, start=start: any(v[f"T{start}.S{n}"] for n in range(3))
        rules[f"T{start}.ok"] = lambda v, start=start: v[start] and not v[f"T{start}"]
        lines.append(f"T{start} eventtree on={start} {' '.join(written)};")
    rules["Top"] = lambda v: any(v[f"T{start}"] for start in starts)
    lines.append(f"toplevel Top; Top or {' '.join(f'T{start}' for start in starts)};")
    return Study("\n".join(lines), starts, events, rules)


def values(study, failed):
    found = {name: name in failed for name in (*study.starts, *study.events)}
    for name, rule in study.rules.items():
        found[name] = bool(rule(found))
    return found


def frequencies(study):
    """The long-run rate at which each element comes to hold, by an initiating event or a lasting change."""
    down = {n: d[0] / sum(d) if isinstance(d, tuple) else d for n, d in study.events.items()}
    found = dict.fromkeys(study.rules, 0.0)
    for flags in itertools.product((False, True), repeat=len(down)):
        failed = set(itertools.compress(down, flags))
        chance = math.prod(q if name in failed else 1 - q for name, q in down.items())
        moves = list(study.starts.items())
        moves += [(n, d[n in failed]) for n, d in study.events.items() if isinstance(d, tuple)]
        before = values(study, failed)
        for name, rate in moves:
            after = values(study, failed ^ {name})
            for each in found:
                found[each] += chance * rate * (after[each] and not before[each])
    return found
