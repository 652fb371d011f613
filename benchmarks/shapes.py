"""Models that are large in one way each. No two events have the same rate, so no cache or symmetry helps."""

from collections.abc import Callable, Iterable
from functools import partial


def _events(count: int, scale: float = 1.0, more: str = "") -> list[str]:
    return [f"E{n} lambda={scale * (1 + n / count):.9g}{more};" for n in range(count)]


def _names(count: int) -> str:
    return " ".join(f"E{n}" for n in range(count))


def _model(*parts: Iterable[str]) -> str:
    return "\n".join(["toplevel G0;", "mission 1;", *(line for part in parts for line in part), ""])


def chain(kinds: str, size: int) -> str:
    """Each gate has an event and the next gate as inputs. The kinds take turns."""
    turns = kinds.split()
    gates = (f"G{n} {turns[n % len(turns)]} G{n + 1} E{n};" for n in range(size))
    return _model(gates, [f"G{size} lambda=1;"], _events(size, 1 / size if kinds == "or" else 1))


def wide(kind: str, size: int) -> str:
    return _model([f"G0 {kind} {_names(size)};"], _events(size, 1 / size if kind == "or" else 1))


def parameters(size: int) -> str:
    chained = (f"param p{n} = p{n + 1} + 1e-6;" for n in range(size))
    return _model(["G0 lambda=p0;", f"param p{size} = 1;"], chained)


def dependencies(size: int) -> str:
    chained = (f"D{n} fdep E{n + 1} E{n};" for n in range(size - 1))
    return _model(["G0 or E0;"], chained, _events(size, 1 / size))


def tied(statement: str, more: str, size: int) -> str:
    """A statement ties all events together, of which two must fail. `more` are their further attributes."""
    return _model([f"G0 vot2 {_names(size)};", statement.format(_names(size))], _events(size, 1 / size, more))


def modes(failure: str, life: str, size: int) -> str:
    """One component, and which of its modes are a `failure`. `life` has a place for a mode's mean life."""
    lives = " ".join(f"M{n}{life.format(size + n)}" for n in range(size))
    return _model([f"G0 or {failure};", f"C modes {lives};"])


def pool(size: int) -> str:
    """Spare gates that all share one spare."""
    gates = [f"G0 vot2 {' '.join(f'U{n}' for n in range(size))};", "S lambda=1 dorm=0.5;"]
    return _model(gates, (f"U{n} wsp E{n} S;" for n in range(size)), _events(size, 1 / size))


def inspections(size: int) -> str:
    """Each event has an inspection and a repair of its own."""
    own = (f"I{n} inspection every=0.25 then=(R{n}) E{n}>=1; R{n} repair E{n};" for n in range(size))
    return _model([f"G0 vot2 {_names(size)};"], own, _events(size, 1 / size, " phases=2"))


def plant(lines: int) -> str:
    """Sections of 50 subsystems, each with a spare and a vote."""
    units = lines // 8
    sections = range(0, units, 50)
    found = [f"G0 or {' '.join(f'Section{n}' for n in sections)};"]
    found += [
        f"Section{s} or {' '.join(f'Unit{n}' for n in range(s, min(s + 50, units)))};" for s in sections
    ]
    for n in range(units):
        found += [f"// Unit {n}", f"Unit{n} 2of3 Pumps{n} Valve{n} Pipe{n};", f"Pumps{n} wsp A{n} B{n};", ""]
        found += [
            f"{name}{n} lambda={1 + n / units:.9g}e-3 dorm=0.3;" for name in ("A", "B", "Valve", "Pipe")
        ]
    return _model(found)


def varied(repair: str, size: int) -> str:
    """Subsystems in 36 shapes: a spare gate that may fail on demand, and races or is triggered by an event.

    `repair` has the further attributes of each event, with a place for a rate.
    """
    units = size // 4
    found = [f"G0 or {' '.join(f'Unit{n}' for n in range(units))};"]
    for n in range(units):
        pumps = [f"P{n}_{k}" for k in range(2 + n % 2)]
        rest = ["", " phases=2", " demand=0.01"][n // 2 % 3] + ["", " dorm=0"][n // 6 % 2]
        unit = ["pand Pumps{0} V{0}", "and Pumps{0} V{0}; D{0} fdep V{0} P{0}_0", "por Pumps{0} V{0}"]
        found += [f"Unit{n} {unit[n // 12 % 3].format(n)};", f"Pumps{n} wsp {' '.join(pumps)};"]
        for k, name in enumerate([f"V{n}", *pumps]):
            own = "" if k < 2 else rest if "dorm" in rest else f"{rest} dorm={0.1 + n / size:.9g}"
            rate = 1 + k + n / units
            found.append(f"{name} lambda={rate:.9g}e-3{own}{repair.format(f'{rate * 1.1:.9g}')};")
    return _model(found)


SHAPES: dict[str, Callable[[int], str]] = {
    "chain-or": partial(chain, "or"),
    "chain-and-or": partial(chain, "and or"),
    "chain-pand": partial(chain, "pand"),
    "chain-spare": partial(chain, "csp"),
    "chain-param": parameters,
    "chain-fdep": dependencies,
    "wide-and": partial(wide, "and"),
    "wide-or": partial(wide, "or"),
    "wide-vote": lambda size: wide(f"vot{size * 3 // 4}", size),
    "wide-pand": partial(wide, "pand"),
    "wide-spare": partial(wide, "csp"),
    "wide-half": lambda size: wide(f"vot{size // 2}", size),
    "wide-por": partial(wide, "por"),
    "wide-fdep": partial(tied, "D fdep T {}; T lambda=0.1;", ""),
    "wide-pdep": partial(tied, "D pdep=0.5 T {}; T lambda=0.1;", ""),
    "wide-seq": partial(tied, "Q seq {};", ""),
    "wide-mutex": partial(tied, "Q mutex {};", ""),
    "repaired": partial(tied, "", " repair=1"),
    "crew": partial(tied, "Crew repairbox_priority {};", " repair=1"),
    "crew-fcfs": partial(tied, "Crew repairbox_fcfs {};", " repair=1"),
    "crew-random": partial(tied, "Crew repairbox_random {};", " repair=1"),
    "inspection": partial(tied, "I inspection every=0.25 then=(R) {0}; R repair {0};", " phases=2"),
    "inspections": inspections,
    "modes": partial(modes, "C", "=1/{}"),
    "one-mode": partial(modes, "C.M0", "=1/{}"),
    "weibull-modes": partial(modes, "C.M0", "~weibull(2, {})"),
    "pool": pool,
    "varied": partial(varied, ""),
    "varied-repaired": partial(varied, " repair={}"),
    "lines": lambda size: plant(10 * size),
}
