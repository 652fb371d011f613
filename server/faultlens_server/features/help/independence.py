"""The sentence in a gate's hover on whether its subtree is independent of the rest."""

from faultlens_language.model.independence import Independence
from faultlens_language.model.names import spell

_MOST_TIES = 4


def in_hover(independence: Independence, gate: str) -> str:
    ties, within, dormant = independence.coupling(gate)
    if ties:
        *others, last = (*ties[:_MOST_TIES], f"{len(ties) - _MOST_TIES} more") if ties[_MOST_TIES:] else ties
        return f"Tied to the rest of the tree by {', '.join(others)}{' and ' if others else ''}{last}."
    if within is None:
        return "Independent: it shares nothing with the rest of the tree, so it can be solved on its own."
    if dormant:
        return f"It shares nothing with the rest of the tree, but {spell(within)} decides when it is active."
    return f"Independent: it shares nothing with the rest of the tree. It is solved with {spell(within)}."
