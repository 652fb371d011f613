"""Whatever a page mentions exists: links, anchors, files, commands and flags."""

import re

import pytest

from manual.pages import PAGES, PROGRAM, ROOT, anchors, blocks, flags, links, prose, read, spans

INDEX = "docs/README.md"
OUR_PATH = re.compile(r"(?<![\w/.-])(?:examples|benchmarks|tests|docs|editors|\.ci)/[\w./-]*")
# Any absolute path, also as a `file:` URI, except the placeholder `/path/to/`.
ABSOLUTE_PATH = re.compile(r"(?:(?<![\w/.~])|(?<=file://))/(?!path/to/)[\w.-]+/")
FLAG = re.compile(r"(?<![\w-])--?[a-z][a-z-]*")


def code_of(page: str) -> list[str]:
    """The inline code, and each command of the `sh` blocks."""
    scripts = "\n".join(block.text for block in blocks(page) if block.language == "sh")
    return [*spans(prose(page)), *re.split(r"\n|&&|\|", re.sub(r"(?m)(^| )#.*", "", scripts))]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page: str) -> None:
    broken = []
    for link in links(page):
        if not link.startswith("https://"):
            path, _, anchor = link.partition("#")
            target = ((ROOT / page).parent / path if path else ROOT / page).resolve()
            inside = target.exists() and target.is_relative_to(ROOT.resolve())
            broken += [link] * (not inside or bool(anchor and anchor not in anchors(target)))
    assert broken == []


@pytest.mark.parametrize("page", PAGES)
def test_files_commands_and_flags_exist(page: str) -> None:
    missing = []
    for code in code_of(page):
        missing += [path for path in OUR_PATH.findall(code) if not (ROOT / path).exists()]
        if ours := re.match(r"\s*faultlens ([a-z]+)(.*)", code):
            assert ours[1] in PROGRAM.commands, code
            missing += [flag for flag in FLAG.findall(ours[2]) if flag not in {"--help", *flags(ours[1])}]
        elif script := re.match(r"\s*(?:python |bash )?((?:benchmarks|editors|tests|\.ci)/\S+) (.*)", code):
            missing += [flag for flag in FLAG.findall(script[2]) if flag not in read(script[1])]
    assert missing == []


@pytest.mark.parametrize("page", PAGES)
def test_the_page_stands_alone(page: str) -> None:
    assert re.findall(r"\.\./shared|@[A-Z]+@", read(page)) == []
    assert ABSOLUTE_PATH.findall(read(page)) == []


@pytest.mark.parametrize(
    "text", ["/srv/x", "cd /srv/x", "`/srv/x`", "[a](/srv/x)", "file:///srv/x", "A=/srv/x"]
)
def test_an_absolute_path_is_noticed(text: str) -> None:
    assert ABSOLUTE_PATH.findall(text) == ["/srv/"]


def test_the_index_lists_every_page() -> None:
    listed = {f"docs/{link}" for link in links(INDEX)}
    assert set(PAGES) - listed == {"README.md", INDEX}


def test_every_image_is_shown() -> None:
    linked = {((ROOT / page).parent / link).resolve() for page in PAGES for link in links(page)}
    assert set((ROOT / "docs/images").resolve().iterdir()) - linked == set()
