"""Coverage-guided fuzzing. It needs `pip install atheris`, and runs in the folder `tests`:

    python -m fuzzing.campaign parser|server|xml|json|analysis FOLDER [libFuzzer's flags]

The corpus grows in FOLDER. The first text of each kind of fault goes to FOLDER/faults, and the run goes on.
"""

import asyncio
import logging
import sys
import traceback
import zlib
from pathlib import Path
from random import Random

import atheris

TARGET, FOLDER, *FLAGS = sys.argv[1:]

with atheris.instrument_imports(include=["faultlens_language", f"faultlens_{TARGET}"]):
    import faultlens_analysis.planner.study  # noqa: F401 (the API would import it later, unobserved)
    from fuzzing import mutations, seeds, targets
    from fuzzing.editing import check_edits
    from fuzzing.reading import check_text

FOREIGN = f".{TARGET}" in seeds.FORMATS
MUTATIONS = mutations.FOREIGN if FOREIGN else mutations.GENTLE if TARGET == "analysis" else mutations.ANY
CHECK = {
    "parser": lambda text, _: check_text(seeds.SOMEWHERE, text),
    "server": lambda text, chance: asyncio.run(check_edits(seeds.SOMEWHERE, text, chance, edits=1)),
    "xml": lambda text, chance: targets.try_foreign(".xml", text, chance),
    "json": lambda text, chance: targets.try_foreign(".json", text, chance),
    "analysis": lambda text, chance: targets.try_tree(seeds.SOMEWHERE, text, chance),
}[TARGET]


def mutate(data: bytes, most: int, seed: int) -> bytes:
    chance = Random(seed)
    if chance.random() < 0.3:
        return atheris.Mutate(data, most)
    return mutations.mutated(data.decode(errors="replace"), chance, MUTATIONS).encode(errors="replace")[:most]


def run(data: bytes) -> None:
    try:
        CHECK(data.decode(errors="replace"), Random(zlib.crc32(data)))
    except Exception as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        fault = Path(FOLDER, "faults", f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}")
        if not fault.exists():
            fault.write_bytes(data)
            fault.with_suffix(".log").write_text(traceback.format_exc(), "utf-8", "backslashreplace")
            print(f"FAULT {fault}", file=sys.stderr)


corpus = Path(FOLDER, "corpus")
corpus.mkdir(parents=True, exist_ok=True)
Path(FOLDER, "faults").mkdir(exist_ok=True)
for number, text in enumerate(
    seeds.foreign(f".{TARGET}") if FOREIGN else (each.text for each in seeds.trees())
):
    (corpus / f"seed-{number}").write_bytes(text.encode())
logging.disable()  # pygls logs each refused rename with a traceback
atheris.Setup(
    [sys.argv[0], str(corpus), f"-artifact_prefix={FOLDER}/faults/", *FLAGS], run, custom_mutator=mutate
)
atheris.Fuzz()
