"""The step function for a net that is not new at time 0: its nodes say in which state it resumes."""

import numpy as np

from faultlens_analysis.core.arrays import Floats, Indices
from faultlens_analysis.core.budget import Budget
from faultlens_analysis.net.nodes import Cell, Node, NodeKind
from faultlens_analysis.semantics.batch import Batch
from faultlens_analysis.semantics.step import Outcomes, Stepper


class ResumingStepper(Stepper):
    """A stepper whose first states are those of `Node.start`. Nodes without one are new.

    A counted node that is down at time 0 counts one failure then. An EVER node remembers nothing earlier.
    """

    picks: dict[int, Indices]  # for each node with a start, its case in each state that `start` gave
    origins: Indices  # of those states

    def first(self, budget: Budget, size: int = 1) -> Outcomes:
        cases = super().first(budget, size)
        if not self.net.resumes:
            return cases
        # The new nodes have taken some waves to catch up with the others, and those waves did not happen.
        if evers := self.net.of_kind(NodeKind.EVER):
            cases.states.down[evers] = False
            self.wave(cases.states, after := cases.states.copy())
            cases = cases._replace(states=after)
        cases.failures[:] = cases.states.down[self._counted]
        return cases

    def start(self, budget: Budget, size: int = 1) -> tuple[Outcomes, Batch]:
        cases, after = super().start(budget, size)
        self.picks = {}
        if not self.net.resumes:
            return cases, after
        starts = {index: node.start for index, node in enumerate(self.net.nodes) if node.start}
        groups = {start.group: start.chances for start in starts.values()}
        # Until all is drawn, the counts of failures hold the draws: a case for each group, then each phase.
        rows = {group: row for row, group in enumerate(groups)}
        hidden = [index for index, start in starts.items() if any(cell.phases > 1 for cell in start.cells)]
        drawn = np.zeros((len(rows) + len(hidden), after.size), np.int16)
        cases = cases._replace(states=after, failures=drawn)
        for group, chances in groups.items():
            cases = self._draw(cases, rows[group], np.arange(cases.states.size), np.array(chances), budget)
        for row, index in enumerate(hidden, len(rows)):
            for case, cell in enumerate(starts[index].cells):
                columns = np.flatnonzero(cases.failures[rows[starts[index].group]] == case)
                cases = self._draw(cases, row, columns, _phase_chances(self.net.nodes[index], cell), budget)
        after, drawn = cases.states, cases.failures
        before = Batch.blank(self.net, after.size)
        for index, start in budget.paced(starts.items(), "setting up the given state"):
            picks = self.picks[index] = drawn[rows[start.group]].astype(np.intp)
            before.down[index] = np.array([cell.down for cell in start.cells])[picks]
            before.memory[index] = np.array([cell.memory for cell in start.cells])[picks]
        before.memory[hidden] += drawn[len(rows) :].astype(before.memory.dtype)
        np.copyto(after.memory, before.memory, where=~after.down)
        np.logical_or(after.down, before.down, out=after.down)
        self.origins = cases.origin
        return cases._replace(states=before, failures=self.cases(before).failures), after

    def _draw(self, cases: Outcomes, row: int, columns: Indices, chances: Floats, budget: Budget) -> Outcomes:
        """Branches those columns by the chances, the rarest first, and writes each choice into the row."""
        order = np.argsort(chances, kind="stable")
        left = np.cumsum(chances[order][::-1])[::-1]
        for choice, rest in zip(order[:-1], left, strict=False):
            cases, heads, columns = self.branch(cases, columns, float(chances[choice] / rest), budget)
            cases.failures[row, heads] = choice
        cases.failures[row, columns] = order[-1]
        return cases


def _phase_chances(node: Node, cell: Cell) -> Floats:
    """The chance of each phase of an Erlang time, given that it has lasted so long: a truncated Poisson."""
    if cell.phases == 1:
        return np.ones(1)
    worn = np.log(node.stages[cell.memory].arguments[0]) + np.log(cell.age)
    logarithms = np.append(0, np.cumsum(worn - np.log(np.arange(1, cell.phases))))
    weights = np.exp(logarithms - logarithms.max())
    return np.asarray(weights / weights.sum())
