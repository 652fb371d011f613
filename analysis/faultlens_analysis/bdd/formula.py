"""A Boolean formula over independent, numbered variables."""

from typing import NamedTuple

from faultlens_language.model.gates import Connective


class Operator(NamedTuple):
    """A gate of a formula. An AND of no inputs is true, and an OR of no inputs is false."""

    connective: Connective
    inputs: tuple[int, ...]  # may repeat; each counts
    threshold: int = 0


class Run(NamedTuple):
    variables: tuple[int, ...]  # in the order that a BDD must keep
    unbroken: bool  # no other variable may come between them


class Formula(NamedTuple):
    """A DAG. Nodes 0 to `variables` − 1 are the variables. Operators follow, each after its inputs."""

    variables: int
    operators: tuple[Operator, ...]
    # Runs of variables that a BDD must keep in the order given. Others may come between them, which
    # often helps: the outputs of one cluster may feed gates that are far apart.
    together: tuple[tuple[int, ...], ...] = ()
    # Runs that nothing may come between: each is the bits of one many-valued variable.
    tied: tuple[tuple[int, ...], ...] = ()

    @property
    def runs(self) -> dict[int, Run]:
        """For a variable, the run that it belongs to."""
        runs = [*(Run(each, False) for each in self.together), *(Run(each, True) for each in self.tied)]
        return {variable: run for run in runs for variable in run.variables}
