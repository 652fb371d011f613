"""Lowers a common-cause group."""

from faultlens_language.base.diagnostics import Diagnostic, fix
from faultlens_language.base.text import insertion
from faultlens_language.model.elements import Dependency, Event, exponential, helper_name
from faultlens_language.model.names import spell
from faultlens_language.model.shares import ALPHA, BETA, MGL, CauseGroup
from faultlens_language.resolve.attributes import Lowered, Reader, Role
from faultlens_language.syntax.nodes import Name

_ROUNDING = 0.01  # of a sum of alpha factors that were written with few digits


def lower_group(reader: Reader, word: Name) -> Lowered:
    """Until the model is made, the group is one event on which all members depend. The checks see that."""
    given, name = reader.given, reader.name
    listed = (each._replace(level=None, parameter=None) for each in reader.node.references)
    members = tuple(dict.fromkeys(reader.use(each, Role.EVENT) for each in listed))
    for each in reader.node.references:
        if each.level is not None or each.parameter:
            hint = "A common cause fails the whole event."
            reader.report(Diagnostic("wrong-input", each.span, "a wear level is no member", hint))
    models = sorted(given.keys() & {BETA, ALPHA, MGL}, key=lambda key: given[key].span)
    model = models[0] if models else BETA
    factors = (reader.number(BETA),) if model == BETA else reader.numbers(model)
    beta_d = reader.number("beta_d") if "beta_d" in given else None
    if not models:
        add = fix("Add beta=0.1", insertion(word.span.end, " beta=0.1"))
        hint = "Add beta=0.1, alpha=(0.95, 0.05) or mgl=(0.1, 0.3)."
        reader.missing(word.span, f"{spell(name)} does not say how much its members share", hint, add)
    elif len(models) > 1:
        reader.clash(given[model], given[models[1]], f"{model} and {models[1]} both give the shares")
    elif beta_d is not None and model != BETA:
        setting, hint = given["beta_d"], f"The factors of {model} apply to detected failures too."
        message = "beta_d goes only with beta"
        reader.report(Diagnostic("clashing-attributes", setting.span, message, hint, reader.removal(setting)))
    elif model == ALPHA and reader.valid:
        _check_sum(reader, factors)
    reader.helpers.append(Dependency(helper_name(name, "members"), name, members))
    lowered = reader.finish(Event(name, (exponential(1.0),)), "ccf")
    return lowered._replace(split=CauseGroup(name, members, model, factors, beta_d))


def _check_sum(reader: Reader, factors: tuple[float, ...]) -> None:
    """The factors are scaled to a sum of 1, so a sample of uncertain ones need not have it."""
    total, tape = sum(map(float, factors)), reader.scope.tape
    if abs(total - 1) > _ROUNDING and not (tape and total > 0):
        hint = "They are the shares of the failures that hit one member, two members, and so on."
        message = f"the alpha factors add up to {total:.6g}, not to 1"
        reader.report(Diagnostic("out-of-range", reader.given[ALPHA].value_span, message, hint))
