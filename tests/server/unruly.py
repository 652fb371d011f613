"""The real server, with one more command, whose task misbehaves on request."""

import os
import time
from pathlib import Path

from faultlens_server.worker.context import TaskContext


def task(context: TaskContext, behaviour: str, gate: str) -> int:
    if behaviour == "print":
        print("Content-Length: 5\r\n\r\nnoise", flush=True)
        os.write(1, b"more noise")
        os.write(2, b"noise" * 100_000)
    elif behaviour == "raise":
        raise KeyError("a bug")
    elif behaviour == "die":
        os._exit(1)
    elif behaviour in ("spin", "hang"):
        Path(gate + ".entered").touch()
        while not Path(gate).exists():
            time.sleep(0.01)
            if behaviour == "spin":
                context.budget.check("spinning")
    return os.getpid()


async def run(call):
    print("noise in the server")
    return {"pid": await call.work(task, call.options.get("behaviour", ""), call.options.get("gate", ""))}


def main() -> None:
    from faultlens_server.commands.dispatch import Command
    from faultlens_server.main import COMMANDS, create_server, serve

    serve(create_server((*COMMANDS, Command("unruly", "Misbehaving", run, lambda *_: []))))
