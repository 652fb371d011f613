"""The plant for an exported controller that reads reports."""

from types import SimpleNamespace


class Plant:
    """The solver's gates and observers, without its automata."""

    def __init__(self, tree):
        self.tree = tree

    def begin(self, before, changed):
        down = {name for name, worn in changed.wear.items() if worn}
        self.before, self.state, self.told = before, changed._replace(failed=frozenset(down)), before.reported

    def reports(self):
        self.now = self.tree.under_default_rule(self.before, self.state)
        reported = self.tree.reports.at_once(self.now, self.state.reported)
        self.state = self.state._replace(using=self.now.using, reported=reported)
        told, self.told = self.told, reported
        return reported - told, told - reported

    def act(self, action, controls):
        actions = [(action.get("gate"), action["spare"])]
        self.state = self.tree.act(SimpleNamespace(gates=controls), actions, self.before, self.state)

    def confirms(self, name):
        return self.tree.reports.is_failed(self.now, name) and self.tree.reports.rates(self.now, name)
