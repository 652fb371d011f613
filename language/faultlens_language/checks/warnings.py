"""Runs the checks that warn of what is legal but probably not meant."""

from collections.abc import Iterable

from faultlens_language.base.dialects import FIG, Dialect
from faultlens_language.checks import maintenance, portability, races, spares
from faultlens_language.checks.never_fails import check_never_fails
from faultlens_language.checks.shares import check_shares
from faultlens_language.checks.single_points import check_single_points
from faultlens_language.checks.unused import check_unused
from faultlens_language.resolve.tree import Tree


def check_warnings(tree: Tree, chosen: Dialect | None, asked_about: Iterable[str]) -> None:
    """Adds the warnings to the tree. `chosen` is the file's dialect, and `asked_about` what it requires."""
    check_shares(tree)
    check_unused(tree, asked_about)
    never = check_never_fails(tree)
    check_single_points(tree)
    spares.check_overlaps(tree)
    spares.check_dormancy(tree)
    races.check_races(tree, never)
    races.check_dependency_loops(tree)
    spares.check_observability(tree, never)
    maintenance.check_inspections(tree, never)
    maintenance.check_repairs(tree)
    maintenance.check_stocks(tree)
    maintenance.check_ages(tree)
    maintenance.check_waits(tree, never)
    maintenance.check_queues(tree)
    maintenance.check_instant_loops(tree)
    maintenance.check_priorities(tree)
    if chosen is None:
        portability.check_differences(tree)
    elif chosen is FIG:
        portability.check_fig_conditions(tree)
