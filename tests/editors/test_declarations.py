"""What the editors' files list by hand is what the language and the server have."""

import json
import re
from pathlib import Path

from faultlens_language.base.units import HOURS
from faultlens_language.base.vocabulary import KINDS, find_kind
from faultlens_language.syntax.splitter import KEYWORDS
from faultlens_server.commands.table import COMMANDS

EDITORS = Path(__file__).parents[2] / "editors"
TEXTMATE = json.loads((EDITORS / "vscode/syntaxes/faulttree.tmLanguage.json").read_text("utf-8"))[
    "repository"
]
# Neovim's file lists no kinds: it takes the word after a name for one.
VIM = (EDITORS / "neovim/syntax/faulttree.vim").read_text("utf-8")
LISTED_KINDS = re.search(r"\\s\+\((.*)\)\(\?!\[\\w-\]\)", TEXTMATE["gate"]["begin"])[1]


def test_vs_code_colours_every_kind_and_no_other_word():
    assert [word for kind in KINDS for word in kind.spellings if not re.fullmatch(LISTED_KINDS, word)] == []
    words = [word for word in re.findall(r"[a-z_]+", LISTED_KINDS) if re.fullmatch(LISTED_KINDS, word)]
    assert "wsp" in words and [word for word in words if not find_kind(word)] == []


def test_every_rule_of_vs_code_has_the_same_list_of_kinds():
    rules = "\n".join(rule.get("begin", "") for rule in TEXTMATE.values())
    assert rules.count(LISTED_KINDS) == rules.count("|wsp|") == 4


def test_both_editors_colour_every_keyword_and_unit():
    textmate = "\n".join(re.findall(r'"(?:begin|match)": "(.*)"', json.dumps(TEXTMATE, indent=1)))
    vim = "\n".join(re.findall(r"syntax match faulttreeKeyword .*", VIM))
    for rules in (textmate, vim):
        assert [word for word in KEYWORDS if not re.search(rf"\b{word}\b", rules)] == []
    [number] = (each["match"] for each in TEXTMATE["values"]["patterns"] if "numeric" in each.get("name", ""))
    in_vim = re.search(r"\\%\((min.*?)\\\)", VIM)[1].replace("\\|", "|")
    assert all(re.fullmatch(number, f"2{unit}") and re.fullmatch(in_vim, unit) for unit in HOURS)


def test_the_palette_of_vs_code_has_the_commands_of_the_server():
    source = (EDITORS / "vscode/src/extension.ts").read_text("utf-8")
    sent = dict(re.findall(r'"(faultlens\.\w+)": \["(faultlens\.\w+)"', source))
    declared = json.loads((EDITORS / "vscode/package.json").read_text("utf-8"))["contributes"]
    for entries in (declared["commands"], declared["menus"]["commandPalette"]):
        assert sent.keys() <= {each["command"] for each in entries}
    # The preview has a panel of its own, and the other two belong to a place in the text.
    elsewhere = {"faultlens.preview", "faultlens.exportRecovery", "faultlens.applyFix"}
    assert {*sent.values(), *elsewhere} == {command.name for command in COMMANDS}
