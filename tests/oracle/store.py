"""Stocks of spare parts. A claim is (stock, who repairs, event); an event's own repair has its name."""

from oracle.state import Table


class Store:
    def __init__(self, stocks, users):
        """`users` are the pairs (who repairs, an event that this makes new), in the order of a tie."""
        self.stocks = stocks
        self.claims = [
            (name, user, event)
            for name, stock in stocks.items()
            for listed in stock.events
            for user, event in users
            if event == listed
        ]

    def has_parts(self, state, user):
        return all(claim in state.parts for claim in self.claims if claim[1] == user)

    def used_up(self, state, user):
        return state._replace(parts=frozenset(claim for claim in state.parts if claim[1] != user))

    def queued(self, state, asking):
        """The state with the queue of the claims of those who are `asking`."""
        line = dict.fromkeys((*state.line, *self.claims))
        line = [claim for claim in line if claim[1] in asking and claim not in state.parts]
        return state._replace(line=tuple(sorted(line, key=lambda claim: claim[0])))

    def hand_out(self, before, state):
        """Each stock that had a part `before` gives it to the first in its queue, and reorders."""
        for name, stock in self.stocks.items():
            first = [claim for claim in before.line if claim[0] == name][:1]
            if first and len(orders := before.orders.get(name, ())) < stock.size:
                state = state._replace(
                    parts=state.parts.union(first),
                    orders=state.orders.but(name, (0, *orders)),
                    bill=state.bill + stock.cost,
                )
        return state

    def steps(self, state, phases):
        """The rate of each order's next step, and the state after it."""
        for name, orders in state.orders.items():
            count, rate = phases(self.stocks[name].lead)
            for place, done in enumerate(orders):
                left = sorted([*orders[:place], *orders[place + 1 :], *([done + 1] * (done + 1 < count))])
                others = state.orders.without(name)
                yield rate, state._replace(orders=Table({**others, name: tuple(left)}) if left else others)
