"""Each target draws one case and checks it. If it fails, the text is a note on the exception."""

import asyncio
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from random import Random

from faultlens._api.records import Model
from faultlens._api.source import Source
from fuzzing import seeds
from fuzzing.editing import check_edits
from fuzzing.mutations import FOREIGN, GENTLE, mutated
from fuzzing.reading import check_analysis, check_foreign, check_text, compiled


@contextmanager
def _noting(text: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        error.add_note(f"The text: {text!a}")
        raise


def _tree(chance: Random) -> seeds.Seed:
    path, text = chance.choice(seeds.trees())
    return seeds.Seed(path, text.replace("\n", chance.choice(["\n", "\r\n", "\r"])))


def parser(chance: Random) -> None:
    path, text = _tree(chance)
    for _ in range(chance.randint(1, 4)):
        text = mutated(text, chance)
    with _noting(text):
        check_text(path, text)


def server(chance: Random) -> None:
    asyncio.run(check_edits(*_tree(chance), chance, edits=chance.choice([1, 1, 2, 4, 8])))


def readers(chance: Random) -> None:
    suffix = chance.choice([*seeds.FORMATS])
    text = chance.choice(seeds.foreign(suffix))
    for _ in range(chance.randint(1, 3)):
        text = mutated(text, chance, FOREIGN)
    try_foreign(suffix, text, chance)


def try_foreign(suffix: str, text: str, chance: Random) -> None:
    with _noting(text), tempfile.TemporaryDirectory() as folder:
        model = check_foreign(Path(folder, f"tree{suffix}"), text)
        if model and chance.random() < 0.3:
            check_analysis(model, chance)


def analysis(chance: Random) -> None:
    path, text = chance.choice(seeds.trees())
    for _ in range(chance.randint(2, 12)):
        if compiled(path, changed := mutated(text, chance, GENTLE)).model:
            text = changed
    try_tree(path, text, chance)


def try_tree(path: Path, text: str, chance: Random) -> None:
    with _noting(text):
        if (document := compiled(path, text)).model:
            check_analysis(
                Model(Source(str(path), text, document.diagnostics, document.model, document)), chance
            )
