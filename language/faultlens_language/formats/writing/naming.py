"""Gives each element a name that the format can spell, and that no other has."""

import re
from collections.abc import Callable, Iterable
from itertools import count

Spelling = Callable[[str], str]  # the nearest name that a format takes


def any_name(name: str) -> str:
    """Our own spelling. It replaces a carriage return, which XML allows in a name and we do not."""
    return name.replace("\r", "_")


def plain_name(name: str) -> str:
    """A name for Storm, which reads it as a regular expression and splits lines at blanks."""
    return re.sub(r"[^\w.-]", "_", name) or "_"


def json_name(name: str) -> str:
    """A name for Storm's JSON. Storm would turn hyphens into underscores without checking for clashes."""
    return plain_name(name).replace("-", "_")


def quoted_name(name: str) -> str:
    """A name that needs no escapes, which DFTCalc and Virtual Satellite write differently."""
    return "".join(c if c.isprintable() and c not in '"\\' else "_" for c in name) or "_"


def fig_name(name: str) -> str:
    """A name without FIG's attribute keys, for which FIG searches the whole line."""
    keys = "lambda|prob|dorm|rate|shape|mean|stddev"
    return re.sub(keys, lambda key: key[0].capitalize(), plain_name(name)).replace("EXT_", "Ext_")


def xml_name(name: str) -> str:
    """An XML name without dots, which separate containers, and with hyphens only singly and inside."""
    letters = (
        "A-Za-z_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u0131\u0391-\u03a1\u03a3-\u03ce\u0410-\u044f\u4e00-\u9fa5"
    )
    plain = re.sub(f"[^{letters}0-9-]|-(?=-|$)", "_", name)
    return plain if re.match(f"[{letters}]", plain) else f"_{plain}"


def parameter_name(name: str) -> str:
    plain = re.sub(r"\W", "_", name)
    return plain if re.match(r"[^\W\d]", plain) else f"_{plain}"


def choose_names(names: Iterable[str], spelling: Spelling) -> dict[str, str]:
    """A distinct valid name for each. A name that is valid already is kept, and no other gets it."""
    wishes = {name: spelling(_readable(name)) for name in names}
    taken = {name for name, wish in wishes.items() if wish == name}
    numbers: dict[str, count[int]] = {}
    for name, wish in wishes.items():
        if wish != name:
            while wishes[name] in taken:
                wishes[name] = f"{wish}_{next(numbers.setdefault(wish, count(2)))}"
            taken.add(wishes[name])
    return wishes


def _readable(name: str) -> str:
    owner, is_helper, role = name.partition("\n")
    return owner + "_" + re.sub(r"\W+", "_", role) if is_helper else name
