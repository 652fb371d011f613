"""A client that speaks plain JSON to a server process, for what a client library would not let through."""

import json
import subprocess

from server.session import ENVIRONMENT, SERVER


class Raw:
    def __init__(self) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(SERVER, stdin=pipe, stdout=pipe, env=ENVIRONMENT)
        self.heard: list[dict] = []  # the server's own requests and notifications

    def __enter__(self) -> "Raw":
        return self

    def __exit__(self, *_) -> None:
        with self.process:
            self.process.kill()

    def write(self, body: bytes) -> None:
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def tell(self, method: str, params: object = None, **more: object) -> None:
        self.write(json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode())

    def read(self) -> dict:
        size = int(self.process.stdout.readline().split()[1])
        while self.process.stdout.readline().strip():
            pass
        message = json.loads(self.process.stdout.read(size))
        self.heard += [message] if "method" in message else []
        return message

    def ask(self, method: str, params: object = None) -> dict:
        """The whole response."""
        self.tell(method, params, id=1)
        while "method" in (message := self.read()):
            pass
        return message

    def initialize(self) -> dict:
        result = self.ask("initialize", {"processId": None, "capabilities": {}})["result"]
        self.tell("initialized", {})
        return result["capabilities"]

    def open(self, uri: str, text: str) -> None:
        item = {"uri": uri, "languageId": "faulttree", "version": 1, "text": text}
        self.tell("textDocument/didOpen", {"textDocument": item})
