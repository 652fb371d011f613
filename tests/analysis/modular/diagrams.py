"""Random block diagrams, and their answers by trying every state of every component."""

import itertools
import math
import random
from functools import cache


class Diagram:
    """A state gives each component's mode, or `ok`."""

    def __init__(self, seed):
        draw = random.Random(seed)
        self.rates = {
            f"c{n}": {mode: draw.choice((0.1, 0.4, 1.1)) for mode in "SDL"[: draw.randint(1, 3)]}
            for n in range(draw.randint(2, 4))
        }
        atoms = [f"{name}.{mode}" for name, modes in self.rates.items() for mode in (*modes, *modes, "ok")]

        def condition(depth):
            if not depth or draw.random() < 0.15:
                return draw.choice(atoms[-6:] if draw.random() < 0.3 else atoms)
            sign = draw.choice("&&|||!")
            return (sign, *(condition(depth - 1) for _ in range(1 if sign == "!" else 2)))

        self.blocks = {}
        for n in range(draw.randint(1, 3)):
            self.blocks |= {f"B{n}.{mode}": condition(2) for mode in "SD"}
            atoms += [f"B{n}.S", f"B{n}.D"]
        self.top = atoms[-1]
        self.states = list(itertools.product(*(("ok", *modes) for modes in self.rates.values())))

    @property
    def text(self):
        def written(term):
            if isinstance(term, str):
                return term
            return f"!{written(term[1])}" if term[0] == "!" else f"({term[0].join(map(written, term[1:]))})"

        lines = [f"toplevel {self.top};"]
        for name, modes in self.rates.items():
            lines.append(f"{name} modes {' '.join(f'{mode}={rate}' for mode, rate in modes.items())};")
        for name in dict.fromkeys(each[:2] for each in self.blocks):
            modes = (f"{mode}=({written(self.blocks[f'{name}.{mode}'])})" for mode in "SD")
            lines.append(f"{name} block {' '.join(modes)};")
        return "\n".join(lines)

    def holds(self, state, term=None):
        term = term or self.top
        if isinstance(term, str):
            return (
                self.holds(state, self.blocks[term])
                if term in self.blocks
                else state[int(term[1])] == term[3:]
            )
        values = [self.holds(state, each) for each in term[1:]]
        return {"&": all(values), "|": any(values), "!": not values[0]}[term[0]]

    def chance(self, name, mode, time, never=None):
        rates = {each: rate for each, rate in self.rates[name].items() if f"{name}.{each}" != never}
        total = sum(rates.values())
        if mode == "ok":
            return math.exp(-total * time)
        return rates[mode] / total * -math.expm1(-total * time) if mode in rates else 0

    def now(self, time, never=None, sure=None):
        def chance(name, mode):
            if sure and sure.startswith(name):
                return f"{name}.{mode}" == sure
            return self.chance(name, mode, time, never)

        return sum(math.prod(map(chance, self.rates, state)) for state in self.states if self.holds(state))

    def steps(self, state):
        for place, modes in enumerate(self.rates.values()):
            for mode, rate in modes.items() if state[place] == "ok" else ():
                yield rate, (*state[:place], mode, *state[place + 1 :])

    @property
    def recovers(self):
        down = [state for state in self.states if self.holds(state)]
        return any(not self.holds(after) for state in down for _, after in self.steps(state))

    def ever(self, time):
        """By uniformisation, backwards over all states."""
        pace = sum(rate for modes in self.rates.values() for rate in modes.values())

        @cache
        def within(jumps, state):
            if (down := self.holds(state)) or not jumps:
                return float(down)
            stay = within(jumps - 1, state)
            return stay + sum(rate / pace * (within(jumps - 1, to) - stay) for rate, to in self.steps(state))

        mean = pace * time
        return sum(
            math.exp(-mean) * mean**n / math.factorial(n) * within(n, self.states[0]) for n in range(40)
        )

    def scenarios(self):
        sets = [
            frozenset(f"{name}.{mode}" for name, mode in zip(self.rates, state, strict=True) if mode != "ok")
            for state in self.states
            if self.holds(state)
        ]
        return {each for each in sets if not any(other < each for other in sets)}
