"""Uses an installed faultlens as a stranger would. Run it with that environment's Python, beside memory.dft.

It needs the standard library alone, so that nothing hides a dependency that the package forgot.
"""

import json
import math
import subprocess
import sysconfig
import threading
from pathlib import Path

COMMAND = Path(sysconfig.get_path("scripts"), "faultlens")
PATIENCE_SECONDS = 120


def run(*arguments: str) -> bytes:
    done = subprocess.run([COMMAND, *arguments], stdout=subprocess.PIPE, check=True, timeout=PATIENCE_SECONDS)
    return done.stdout


def try_commands() -> None:
    strategy = json.loads(run("synthesize", "--json", "memory.dft"))
    assert strategy["optimal"] and strategy["value"] > strategy["default"], strategy
    run("synthesize", "--write", "--export", "memory.c", "memory.dft")  # C needs its templates
    assert "fl_memory_step" in Path("memory.h").read_text(encoding="utf-8")
    # The report needs the templates and style sheets, and oxidd for its cut sets.
    run("report", "--time", "1", "--output", "report.html", "memory.dft")
    page = Path("report.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("<style", "<svg", "Left claims Memory")), "the report lacks a part"


def try_server() -> None:
    server = subprocess.Popen([COMMAND, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    watchdog = threading.Timer(PATIENCE_SECONDS, server.kill)
    watchdog.daemon = True
    watchdog.start()

    def send(method: str, params: object, **more: object) -> None:
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        server.stdin.flush()

    def ask(method: str, params: object) -> object:
        send(method, params, id=method)
        while header := server.stdout.readline():
            while server.stdout.readline().strip():
                pass
            message = json.loads(server.stdout.read(int(header.partition(b":")[2])))
            if message.get("id") == method:
                assert "error" not in message, message
                return message["result"]
        raise AssertionError(f"the server ended without an answer to {method}")

    uri, text = Path("pair.dft").absolute().as_uri(), "toplevel T; T and A B; A lambda=1; B lambda=2;"
    assert ask("initialize", {"processId": None, "rootUri": None, "capabilities": {}})["capabilities"]
    send("initialized", {})
    item = {"uri": uri, "languageId": "faulttree", "version": 1, "text": text}
    send("textDocument/didOpen", {"textDocument": item})
    options = {"uri": uri, "metric": "mttf"}
    answer = ask("workspace/executeCommand", {"command": "faultlens.analyze", "arguments": [options]})
    assert math.isclose(answer["results"][0]["value"], 1 / 1 + 1 / 2 - 1 / 3), answer
    ask("shutdown", None)
    send("exit", None)
    assert server.wait() == 0


if __name__ == "__main__":
    try_commands()
    try_server()
    print(f"The command and the server work {Path.cwd().name}.")
