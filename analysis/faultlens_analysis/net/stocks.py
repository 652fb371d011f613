"""The nodes of the stocks of spare parts, and of the repairs' claims on them."""

from collections import defaultdict

from faultlens_analysis.net.builder import NetBuilder, stages_unless_instant
from faultlens_analysis.net.nodes import Link, Node, NodeKind, Role
from faultlens_language.model.elements import Stock


class Stocks:
    """Collects the claims on each stock, and then adds the stocks that have any."""

    def __init__(self, builder: NetBuilder) -> None:
        self._draft = builder.draft
        self._stocks = [each for each in builder.others if isinstance(each, Stock)]
        self._listing: dict[str, list[tuple[str, int]]] = defaultdict(list)  # of an event: stock and place
        for stock in self._stocks:
            for place, name in enumerate(stock.events):
                self._listing[name].append((stock.name, place))
        self._claims: dict[str, list[tuple[int, int]]] = defaultdict(list)  # of a stock: place and PART

    def lists(self, event: str) -> bool:
        return event in self._listing

    def claim(self, event: str, asks: int, keeps: int) -> list[int]:
        """Adds a PART with these inputs for each stock that lists the event, named after `keeps`."""
        parts = []
        for stock, place in self._listing.get(event, ()):
            parts.append(self._draft.add(self._draft.names[keeps], Node(NodeKind.PART, (asks, keeps))))
            self._claims[stock].append((place, parts[-1]))
        return parts

    def supply(self, job: int, events: list[str]) -> int:
        """Makes the job wait for the parts that renew these events. Returns the node that is down while it
        runs."""
        draft, parts = self._draft, [part for name in events for part in self.claim(name, job, job)]
        if not parts:
            return job
        for part in parts:  # a job can end and start again in one wave
            draft.link(part, Role.RESET, job, 0, 0, 0)
        running = draft.add(draft.names[job], Node(NodeKind.AND, (job, *parts)))
        draft.link(job, Role.SPEED, running, 0, 1)
        return running

    def finish(self) -> dict[str, tuple[int, ...]]:
        """Adds the stocks with their orders. Returns the PART nodes of each."""
        draft, found = self._draft, {}
        for stock in self._stocks:
            parts = found[stock.name] = tuple(part for _, part in sorted(self._claims[stock.name]))
            if not parts:
                continue
            index = draft.add(stock.name)
            order = Node(
                NodeKind.JOB, (), (Link(Role.POOL, index),), stages=stages_unless_instant(stock.lead)
            )
            links = [Link(Role.ORDER, draft.add(stock.name, order)) for _ in range(stock.size)]
            links += [Link(Role.USER, part, (place,)) for place, part in enumerate(parts)]
            draft.nodes[index] = Node(NodeKind.STOCK, links=tuple(links))
            for part in parts:
                draft.link(part, Role.POOL, index)
        return found
