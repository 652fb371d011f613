"""A Boolean circuit over independent variables, by number and free of names."""

from typing import NamedTuple

from faultlens_language.model.gates import Connective


class Operator(NamedTuple):
    """AND, OR, VOTE, XOR or NOT. An AND of nothing is true, and an OR of nothing is false."""

    connective: Connective
    inputs: tuple[int, ...]  # may repeat; each counts
    threshold: int = 0


class Run(NamedTuple):
    variables: tuple[int, ...]
    unbroken: bool


class Formula(NamedTuple):
    """Nodes 0 to `variables` − 1 are the variables. Operators follow, each after its inputs."""

    variables: int
    operators: tuple[Operator, ...]
    # Runs of variables that a decision diagram must keep in the order given. Others may come between
    # them, and had better: the outputs of one cluster often feed gates that are far apart.
    together: tuple[tuple[int, ...], ...] = ()
    # Runs that nothing may come between: each is the bits of one many-valued variable.
    tied: tuple[tuple[int, ...], ...] = ()

    @property
    def runs(self) -> dict[int, Run]:
        """For a variable, the run that it belongs to."""
        runs = [*(Run(each, False) for each in self.together), *(Run(each, True) for each in self.tied)]
        return {variable: run for run in runs for variable in run.variables}
