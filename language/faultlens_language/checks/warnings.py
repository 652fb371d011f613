"""Runs the checks that warn of what is legal but probably not meant."""

from collections.abc import Iterable

from faultlens_language.base.dialects import FIG, Dialect
from faultlens_language.checks import maintenance, portability, races, spares
from faultlens_language.checks.never_fails import check_never_fails
from faultlens_language.checks.shares import check_shares
from faultlens_language.checks.single_points import check_single_points
from faultlens_language.checks.unused import check_unused
from faultlens_language.resolve.tree import Tree


def check_warnings(tree: Tree, part: Tree, chosen: Dialect | None, asked_about: Iterable[str]) -> set[str]:
    """Adds the warnings to the tree, and returns the elements that can never fail.

    `chosen` is the file's dialect, and `asked_about` what it requires. Give a check the whole `tree`, unless
    it is local in the sense of `focus.py`: then `part` saves time.
    """
    check_shares(tree)
    check_unused(part, asked_about)
    never = check_never_fails(tree, part)
    check_single_points(tree)
    spares.check_overlaps(part)
    spares.check_dormancy(part)
    races.check_races(part, never)
    races.check_dependency_loops(part)
    spares.check_observability(tree, never)
    maintenance.check_inspections(tree, never)
    maintenance.check_repairs(tree)
    maintenance.check_stocks(tree)
    maintenance.check_ages(tree)
    maintenance.check_waits(part, never)
    maintenance.check_queues(tree)
    maintenance.check_instant_loops(part)
    maintenance.check_priorities(part)
    if chosen is None:
        portability.check_differences(tree, part)
    elif chosen is FIG:
        portability.check_fig_conditions(tree)
    return never
