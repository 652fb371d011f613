"""Gives each element a name that the format can spell, and that no other has."""

import re
from collections.abc import Callable, Iterable
from itertools import count

from faultlens_language.model.elements import is_helper

Spelling = Callable[[str], str]  # the nearest name that a format takes


def any_name(name: str) -> str:
    """A quoted name lies on one line, and XML lets a carriage return into a name."""
    return name.replace("\r", "_")


def plain_name(name: str) -> str:
    """Storm takes the name of an event as a regular expression, and splits a line at blanks."""
    return re.sub(r"[^\w.-]", "_", name) or "_"


def json_name(name: str) -> str:
    """Storm itself would turn blanks and hyphens into underscores, whatever then clashes."""
    return plain_name(name).replace("-", "_")


def quoted_name(name: str) -> str:
    """DFTCalc and Virtual Satellite have escapes, but not the same ones."""
    return "".join(c if c.isprintable() and c not in '"\\' else "_" for c in name) or "_"


def fig_name(name: str) -> str:
    """FIG looks for its keys in the whole line, and so finds them in a name."""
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
    """A name that can stay does, so that no other element ever answers to it."""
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
    if not is_helper(name):
        return name
    owner, _, role = name.partition("\n")
    return owner + "_" + re.sub(r"\W+", "_", role)
