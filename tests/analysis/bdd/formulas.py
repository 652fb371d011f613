"""Random formulas and their truth tables."""

import itertools

from faultlens_analysis.bdd.formula import Formula, Operator
from faultlens_language.model.gates import Connective

AND, OR, VOTE, XOR, NOT = Connective.AND, Connective.OR, Connective.VOTE, Connective.XOR, Connective.NOT


def random_formula(rng, rules=(AND, AND, OR, OR, VOTE, XOR, NOT)):
    variables = rng.randint(1, 7)
    operators, unused = [], list(range(variables))
    sharing = rng.choice([0.1, 0.4, 0.9])
    for number in range(variables, variables + rng.randint(1, 9)):
        connective = rng.choice(rules)
        rng.shuffle(unused)
        count = 1 if connective is NOT else rng.choice([0, 1, *[2, 3, 4] * 6])
        inputs = [
            unused.pop() if unused and rng.random() > sharing else rng.randrange(number) for _ in range(count)
        ]
        operators.append(
            Operator(connective, tuple(inputs), rng.randint(0, count + 1) if connective is VOTE else 0)
        )
        unused.append(number)
    return Formula(variables, tuple(operators), (tuple(rng.sample(range(variables), variables // 2)),))


def truth_table(formula):
    for point in itertools.product((False, True), repeat=formula.variables):
        values = list(point)
        for connective, inputs, threshold in formula.operators:
            count = sum(values[node] for node in inputs)
            holds = {AND: count == len(inputs), OR: count > 0, VOTE: count >= threshold, XOR: count % 2 == 1}
            values.append(holds.get(connective, count == 0))
        yield values
