"""Fixes for an attribute that is mistyped, or has the name that other tools and handbooks give it."""

import math
from collections.abc import Sequence

from faultlens_language.base.diagnostics import Fix, Rejected, respell, rewrite
from faultlens_language.base.vocabulary import ATTRIBUTES
from faultlens_language.model.names import nearest
from faultlens_language.resolve.unit_fixes import as_mean_time, as_rate, reciprocal
from faultlens_language.resolve.values import Amount, Scope, evaluate
from faultlens_language.syntax.nodes import Expression, Setting

_OTHER_NAMES = {
    "lambda": "λ fr failrate fail_rate failurerate failure_rate",
    "mttf": "mtbf life",
    "repair": "μ mu rep repairrate repair_rate",
    "prob": "p q probability pfd",
    "dorm": "dormancy",
    "every": "period interval",
}
_MEANT = {word: key for key, words in _OTHER_NAMES.items() for word in words.split()}
_REPAIR_TIMES = ("mttr", "mdt", "repairtime", "repair_time")
# Suggested only for a clear typo: they resemble many words, and a wrong guess would change the model.
_RARE = ("rate", "mean", "res", "repl", "prio", "cov", "maintain", "aph")


def amount_of(setting: Setting, scope: Scope) -> Amount | None:
    """The setting's value, if it is a valid number."""
    try:
        return evaluate(setting.value, scope) if isinstance(setting.value, Expression) else None
    except Rejected:
        return None


def attribute_fixes(
    text: str, setting: Setting, settings: Sequence[Setting], allowed: Sequence[str], scope: Scope
) -> tuple[Fix, ...]:
    """The fixes for a setting whose key is not `allowed`. `settings` are all in its statement."""
    word, given = setting.key.text.lower(), {each.key.text.lower() for each in settings}
    free = [key for key in allowed if key not in given]
    if word in _REPAIR_TIMES:
        return _repair_time(text, setting, free, scope)
    if word in _MEANT:
        return rewrite(setting.key.span, _MEANT[word] if _MEANT[word] in free else None)
    names = [ATTRIBUTES[key].name for key in allowed]
    near = None if word in ATTRIBUTES else nearest(word, names)
    fixes = respell(setting.key.span, word, near, names) if near and near.lower() in free else ()
    return fixes if near not in _RARE or (fixes and fixes[0].preferred) else ()


def _repair_time(text: str, setting: Setting, free: Sequence[str], scope: Scope) -> tuple[Fix, ...]:
    if "duration" in free or setting.random:
        return rewrite(setting.key.span, next((key for key in ("duration", "repair") if key in free), None))
    amount = amount_of(setting, scope)
    if "repair" not in free or not amount or not amount.value > 0 or amount.dimension not in (0, 1):
        return ()
    rate = reciprocal(setting.value_span.of(text))
    return rewrite(setting.span, f"repair={rate}", as_rate(amount.value, scope.unit))


def exponential_fixes(text: str, setting: Setting, scope: Scope) -> tuple[Fix, ...]:
    """The fix for `rate=` without `shape=`, or `mean=` without `stddev=`: `lambda=` or `mttf=`."""
    amount, word = amount_of(setting, scope), setting.key.text.lower()
    if word not in ("rate", "mean") or amount is None or amount.value <= 0 or abs(amount.dimension) > 1:
        return ()
    is_rate = amount.dimension == -1 or (amount.dimension == 0 and word == "rate")
    describe = as_mean_time if is_rate else as_rate
    effect = "" if math.isnan(amount.value) else describe(amount.value, scope.unit)
    if word == "rate" and not is_rate:  # a time is what a Weibull life takes here
        return ()
    return rewrite(setting.span, f"{'lambda' if is_rate else 'mttf'}={setting.value_span.of(text)}", effect)
