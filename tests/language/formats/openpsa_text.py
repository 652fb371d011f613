"""Builds Open-PSA files for tests."""

import faultlens

TIME = "<system-mission-time/>"


def tag(kind, *inside, **attributes):
    """A number inside becomes a <float>."""
    written = "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    body = "".join(each if isinstance(each, str) else f'<float value="{each}"/>' for each in inside)
    return f"<{kind}{written}>{body}</{kind}>"


def define(kind, name, *inside, **attributes):
    return tag(f"define-{kind}", *inside, name=name, **attributes) + "\n"


def use(name, kind="event"):
    return tag(kind, name=name)


def events(**expressions):
    return tag("model-data", *(define("basic-event", name, each) for name, each in expressions.items()))


def gates(**formulas):
    return define("fault-tree", "Plant", *(define("gate", name, each) for name, each in formulas.items()))


def house(name, value, kind="define-house-event"):
    return tag(kind, tag("constant", value=value), name=name)


def saved(folder, *inside, name="model.xml"):
    (path := folder / name).write_text(tag("opsa-mef", "\n", *inside), encoding="utf-8")
    return path


def loaded(folder, *inside, **options):
    return faultlens.load(saved(folder, *inside), **options)


def chances(model, time=1, element=None):
    """The exact unavailability of each top event."""
    results = faultlens.analyze(model, element=element, metric="unavailability", time=time, jobs=1)
    assert {each.kind for each in results} == {"exact"}
    return {each.element: each.value for each in results}


def codes(model):
    return [each.code for each in faultlens.check(model)]


def converted(model):
    """The model in our own language."""
    return faultlens.parse(faultlens.convert(model, "native").text)
