"""Compares two versions of a model, for the API and the command line."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from faultlens._api.arguments import checked
from faultlens._api.functions import Time, as_list
from faultlens._api.jobs import DEFAULT_GIGABYTES, Limits
from faultlens._api.records import Model, UsageError, sound_model
from faultlens._api.source import Source, read_file
from faultlens_analysis.analyses.diff.records import DEFAULT_LIMIT
from faultlens_analysis.core.budget import DEFAULT_SECONDS, Budget
from faultlens_analysis.core.results import MethodChoice, Options
from faultlens_analysis.render.diff import Diff
from faultlens_language.base.files import reason
from faultlens_language.base.options import BadOption
from faultlens_language.base.paths import true_path
from faultlens_language.resolve.scope import check_dialect

if TYPE_CHECKING:
    from faultlens_language.versions.version import Version

Given = Model | str | os.PathLike[str]


@checked
def diff(
    old: Given,
    new: Given | None = None,
    *,
    element: str | None = None,
    metric: str | Iterable[str] | None = (),
    time: Time | Iterable[Time] | None = (),
    limit: int = DEFAULT_LIMIT,
    method: MethodChoice = "auto",
    precision: float = 0.01,
    seed: int = 0,
    timeout: float = DEFAULT_SECONDS,
    memory: float = DEFAULT_GIGABYTES,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Diff:
    """What changed from `old` to `new`, and what that does to metrics, cut sets, requirements and scenarios.

    Each is a model, a path, or git's `REV:path`. `old` may also be a revision of the file `new`. With only
    one, that file is compared with its last commit. A side that cannot be read raises `UsageError`.

    `element`, `metric` and `time` are as for `analyze`. `limit` is the number of cut sets listed. If a
    result is missing, the rest is still given, and is not `complete`.
    """
    before, after = (each._source if isinstance(each, Model) else each for each in (old, new))
    sources = read_sides(before, after)
    metrics = [metric] if isinstance(metric, str) else list(metric or ())
    limits = Limits(method, precision, seed, timeout, memory, jobs, cluster)
    return compare_sources(*sources, element, metrics, as_list(time), limit, *limits.start())


def read_sides(
    old: Source | str | os.PathLike[str] | None,
    new: Source | str | os.PathLike[str] | None,
    dialect: str | None = None,
    settings: Mapping[str, str] | None = None,
) -> tuple[Source, Source]:
    """Reads both versions. Raises `UsageError` if one cannot be read."""
    from faultlens_language.versions.git import split_revision

    check_dialect(dialect)
    if new is None:
        spelt = split_revision(old) if isinstance(old, str) else None
        old, new = (old, str(_path_in_git(spelt[1]))) if spelt else (None, old)
    assert new is not None
    if isinstance(new, Source):
        dialect, settings = new.dialect, new.settings
    reader = _Reader(dialect, settings or {})
    after = new if isinstance(new, Source) else reader.read(new)
    if isinstance(old, Source):
        return old, after
    if isinstance(old, os.PathLike) or (old is not None and (split_revision(old) or _is_file(old))):
        return reader.read(old), after
    spelt = split_revision(new) if isinstance(new, str) else None
    if (path := _path_in_git(spelt[1]) if spelt else after.path) is None:
        raise UsageError(f"{after.file} is no saved file, so it has no revisions")
    name = f"{old or 'HEAD'}:{spelt[1] if spelt else _from_here(path)}"
    return reader.revision(name, old or "HEAD", path, after.included.further, is_guess=old is not None), after


def _is_file(name: str) -> bool:
    """Whether it names anything but a folder, which may well have the name of a branch."""
    from faultlens_language.base.files import find

    return os.path.lexists(path := find(Path(name))) and not path.is_dir()


def _from_here(path: Path) -> str:
    """The path as it follows a revision."""
    spelt = path.as_posix()
    return spelt if path.is_absolute() or spelt.startswith("../") else f"./{spelt}"


def _path_in_git(spelt: str) -> Path:
    """As in git, it starts at the root of the repository unless it begins with `./` or `../`."""
    from faultlens_language.versions.git import repository_of

    if Path(spelt).is_absolute() or spelt.replace("\\", "/").startswith(("./", "../")):
        return Path(spelt)
    try:
        return Path(os.path.relpath(repository_of(Path.cwd()) / spelt))
    except OSError as error:
        raise UsageError(f"cannot look for {spelt} in a revision: {reason(error)}") from None


class _Reader:
    def __init__(self, dialect: str | None, settings: Mapping[str, str]) -> None:
        self._dialect, self._settings = dialect, settings

    def read(self, given: str | os.PathLike[str]) -> Source:
        from faultlens_language.versions.git import split_revision

        if isinstance(given, str) and (spelt := split_revision(given)):
            return self.revision(given, spelt[0], _path_in_git(spelt[1]), follow=False)
        try:
            return read_file(os.fspath(given), self._dialect, self._settings)
        except OSError as error:
            raise UsageError(f"cannot read {os.fspath(given)}: {reason(error)}") from None
        except BadOption as error:
            raise UsageError(f"in {os.fspath(given)}, {error}") from None

    def revision(
        self,
        name: str,
        revision: str,
        path: Path,
        further: Sequence[Path] = (),
        follow: bool = True,
        is_guess: bool = False,
    ) -> Source:
        """With `follow`, the working tree's links count. A guessed revision may be a mistyped file."""
        from faultlens_language.versions.git import GitError, NotInRevision, Revision, repository_of
        from faultlens_language.versions.version import read_revision

        try:
            whole = true_path(path) if follow else Path(os.path.normpath(Path.cwd() / path))
            root = repository_of(whole.parent if follow or path.is_absolute() else Path.cwd())
            whole = whole if whole.is_relative_to(root) else true_path(whole)
            found = read_revision(Revision(root, revision), whole, self._dialect, self._settings, further)
        except GitError as error:
            doubt = f"there is no file {revision}, and " if is_guess else f"cannot read {name}: "
            raise UsageError(f"{doubt}{error}") from None
        except NotInRevision as error:
            advice = ": it is new, or had another name, which `REV:path` can give" if follow else ""
            raise UsageError(f"{error}{advice}") from None
        except (OSError, ValueError) as error:
            raise UsageError(
                f"cannot read {name}: {reason(error) if isinstance(error, OSError) else error}"
            ) from None
        return Source(
            name,
            found.text,
            found.diagnostics,
            found.model,
            found.document,
            dialect=found.dialect,
            settings=found.settings,
            format=found.format or "tree",
            included=found.included,
        )


def _version(source: Source) -> "Version":
    from faultlens_language.versions.version import Version

    format = None if source.format == "tree" else source.format
    facts = source.document, format, source.dialect, source.settings, source.included
    return Version(source.text, source.diagnostics, sound_model(source), *facts)


def compare_sources(
    old: Source,
    new: Source,
    element: str | None,
    metrics: Sequence[str],
    times: Sequence[Time],
    limit: int,
    budget: Budget,
    options: Options,
) -> Diff:
    from faultlens_analysis.analyses.diff.compare import Asked, find_differences
    from faultlens_language.versions.comparison import compare

    comparison, asked = (
        compare(_version(old), _version(new)),
        Asked(element, metrics, new.times(times), limit),
    )
    return Diff(**vars(find_differences((old.file, new.file), comparison, asked, budget, options)))
