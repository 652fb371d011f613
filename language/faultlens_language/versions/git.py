"""Reads the files of one git revision. It only reads git's objects, and never the working tree."""

import io
import os
import posixpath
import re
import shutil
import subprocess
import unicodedata
from functools import cached_property
from pathlib import Path

from faultlens_language.base import files
from faultlens_language.base.limits import LARGEST_FILE, MEGABYTE
from faultlens_language.base.paths import true_path

INDEX = ""  # the revision of git's `:path`

_SECONDS = 30
_MOST_LINKS = 40
_LINK, _SUBMODULE = "120000", "160000"
# A hook has these set for the folder that it starts in. The repository is found from the file instead.
_NOT_INHERITED = ("GIT_DIR", "GIT_WORK_TREE")
_SPELLING = re.compile(r"((?:[^:{]|\{[^}]*\})*):(.+)", re.DOTALL)
_NAMES_FILES = re.compile(r"\bimport\s*[\"“]|<include\b", re.IGNORECASE)


class GitError(OSError):
    """Git, the repository or the revision is not there."""


class NotInRevision(FileNotFoundError):
    """The revision has no such file."""


def split_revision(spelt: str) -> tuple[str, str] | None:
    """The two parts of `REV:path`. None for a plain path, or if a file has that very name."""
    found = _SPELLING.fullmatch(spelt)
    if found is None or Path(spelt).drive or os.path.lexists(spelt):
        return None
    return found[1], found[2]


def _git(folder: Path, *arguments: str, given: str = "") -> bytes:
    """What git prints. All that a user wrote goes in through `given`, so none of it can be an option."""
    if (program := shutil.which("git")) is None:
        raise GitError("git is not installed, or not on the PATH")
    inherited = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
    try:
        done = subprocess.run(
            [program, "-c", "core.fsmonitor=false", *arguments],
            cwd=folder,
            env=inherited | {"LC_ALL": "C", "GIT_OPTIONAL_LOCKS": "0", "GIT_TERMINAL_PROMPT": "0"},
            input=os.fsencode(given),
            capture_output=True,
            timeout=_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise GitError(f"git did not answer within {_SECONDS} s") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("fatal: ")
        if said.startswith("not a git repository"):
            raise GitError(f"{folder} is not in a git repository")
        raise GitError(f"git says: {said}")
    return done.stdout


def repository_of(folder: Path) -> Path:
    """The root of the working tree that holds the folder, which need not exist any more."""
    folder = true_path(folder)
    existing = next(each for each in (folder, *folder.parents) if each.is_dir())
    return true_path(Path(os.fsdecode(_git(existing, "rev-parse", "--show-toplevel").removesuffix(b"\n"))))


class Revision:
    """The files of a revision. Their paths lie in a folder that does not exist, beside the working tree.

    So nothing in the working tree, such as a symbolic link, can change which file an import names.
    """

    def __init__(self, root: Path, name: str) -> None:
        """Raises `GitError` if the repository at `root` has no such revision."""
        self.root, self.name = root, name or "the index"
        self._tree = None if name == INDEX else self._tree_of(name)
        self._folder = root.parent / f"{root.name}@{self._tree or 'index'}"
        self._submodules: dict[str, Revision] = {}

    def _tree_of(self, name: str) -> str:
        is_one_line = name.isprintable()
        said = (
            _git(self.root, "cat-file", "--batch-check", given=f"{name}^{{tree}}\n") if is_one_line else b""
        )
        if found := re.fullmatch(rb"([0-9a-f]+) tree \d+\n", said):
            return found[1].decode()
        if name == "HEAD":
            raise GitError("the repository has no commit yet")
        raise GitError(f"git knows no revision {name!r}")

    @cached_property
    def _entries(self) -> dict[str, tuple[str, str]]:
        """The mode and the object of each path."""
        if self._tree:
            listing = _git(self.root, "ls-tree", "-r", "-z", "--full-tree", self._tree)
        else:
            listing = _git(self.root, "ls-files", "--stage", "-z")
        entries = {}
        for line in os.fsdecode(listing).split("\0")[:-1]:
            head, _, path = line.partition("\t")
            mode, second, third = head.split()
            if self._tree or third == "0":  # a path with a merge conflict has other stages
                entries[unicodedata.normalize("NFC", path)] = mode, third if self._tree else second
        return entries

    def locate(self, path: Path) -> Path:
        """The revision's path for a path of the working tree."""
        return self._folder / self._resolved(self._inside(path))

    def read(self, path: Path) -> str:
        """The text of a file of the revision. Raises `OSError`."""
        name = self._inside(path)
        target = self._resolved(name)
        text, _ = files.read_stream(io.BytesIO(self._content(target)))
        if text.startswith("version https://git-lfs."):
            raise OSError(f"{self.name} has only a Git LFS pointer to it")
        if target != name and _NAMES_FILES.search(text):
            raise OSError(f"in {self.name} it is behind a symbolic link, so its own imports cannot be found")
        return text

    def _inside(self, path: Path) -> str:
        for folder in (self._folder, self.root):
            if path.is_relative_to(folder):
                return unicodedata.normalize("NFC", path.relative_to(folder).as_posix())
        raise OSError(f"it lies outside the repository, so {self.name} does not have it")

    def _resolved(self, name: str) -> str:
        """The path without the revision's own symbolic links."""
        for _ in range(_MOST_LINKS):
            link = next((each for each in _heads(name) if self._entries.get(each, ("",))[0] == _LINK), None)
            if link is None:
                return name
            target = os.fsdecode(self._blob(self._entries[link][1])) + name[len(link) :]
            name = self._inside(Path(os.path.normpath(self._folder / posixpath.dirname(link) / target)))
        raise OSError("its symbolic links form a loop")

    def _content(self, name: str) -> bytes:
        for head in _heads(name):
            mode, key = self._entries.get(head, ("", ""))
            if mode == _SUBMODULE and head != name:
                inner = self._submodule(head, key)
                return inner._content(inner._resolved(name[len(head) + 1 :]))
            if mode and mode != _SUBMODULE and head == name:
                return self._blob(key)
        raise NotInRevision(f"{self.name} has no file {name}")

    def _submodule(self, name: str, commit: str) -> "Revision":
        if name not in self._submodules:
            try:
                self._submodules[name] = Revision(self.root / name, commit)
            except OSError:
                raise OSError(f"the commit {commit[:10]} of the submodule {name} is not fetched") from None
        return self._submodules[name]

    def _blob(self, key: str) -> bytes:
        if int(_git(self.root, "cat-file", "-s", key)) > LARGEST_FILE:
            raise OSError(f"it is larger than {LARGEST_FILE // MEGABYTE} MB")
        return _git(self.root, "cat-file", "blob", key)


def _heads(name: str) -> list[str]:
    """`a`, `a/b` and `a/b/c` for `a/b/c`."""
    parts = name.split("/")
    return ["/".join(parts[:count]) for count in range(1, len(parts) + 1)]
