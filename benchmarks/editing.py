"""How soon the language server answers on 2,000 lines, against one `tiger check` of them."""

import json
import subprocess
import time

from harness import TIGER, Bench, heading, row
from large import large_program


class Client:
    """A bare one, so that its own time does not count."""

    def __init__(self, uri: str) -> None:
        self._server = subprocess.Popen(
            [TIGER, "lsp"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._document, self._number = {"uri": uri}, 0
        self.ask("initialize", capabilities={}, processId=None, rootUri=None)
        self._send(
            "textDocument/didOpen",
            textDocument={"uri": uri, "languageId": "", "version": 0, "text": ""},
        )

    def _send(self, method: str, number: int | None = None, **parameters: object) -> None:
        message = {"jsonrpc": "2.0", "method": method, "params": parameters}
        data = json.dumps(message | ({"id": number} if number else {})).encode()
        self._server.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(data), data))
        self._server.stdin.flush()

    def _next(self) -> dict:
        length = int(self._server.stdout.readline().split()[1])
        while self._server.stdout.readline().strip():
            pass
        return json.loads(self._server.stdout.read(length))

    def ask(self, method: str, **parameters: object) -> object:
        self._send(method, asked := time.monotonic_ns() % 2**31 + 1, **parameters)
        while (answer := self._next()).get("id") != asked:
            pass
        return answer["result"]

    def ask_at(self, method: str, before: str) -> object:
        position = {"line": before.count("\n"), "character": len(before.rpartition("\n")[2])}
        return self.ask(f"textDocument/{method}", textDocument=self._document, position=position)

    def type(self, text: str) -> None:
        self._number += 1
        document = self._document | {"version": self._number}
        self._send("textDocument/didChange", textDocument=document, contentChanges=[{"text": text}])

    def diagnostics(self) -> list:
        while (news := self._next().get("params", {})).get("version") != self._number:
            pass
        return news["diagnostics"]

    def close(self) -> None:
        self._server.kill()
        self._server.communicate()


def measure(bench: Bench) -> None:
    path, text = bench.scratch / "edited.tig", large_program(200)[0]
    path.write_text(text)
    before, after = text[: text.index("  printi(sum)")], text[text.index("  printi(sum)") :]
    client = Client(path.as_uri())

    def typing(*texts: str) -> list:
        for typed in texts:
            client.type(before + typed + after)
        return client.diagnostics()

    def completing() -> object:
        client.type(before + "f1" + after)
        return client.ask_at("completion", before + "f1")

    steps = {
        "Diagnostics, with no error": lambda: not typing(" "),
        "With a type error": lambda: typing('sum := "a";'),
        "With a syntax error": lambda: typing("sum := ;"),
        "From the first of ten quick keys": lambda: typing(*["s" * n + ";" for n in range(1, 11)]),
        "Hover": lambda: client.ask_at("hover", before + "  pri"),
        "Completion, straight after a key": completing,
    }
    heading("Answer", "Milliseconds", "\N{DIVISION SIGN} `tiger check`")
    for name, step in steps.items():
        times, checks = [], []
        for _ in range(bench.rounds):
            typing("")
            time.sleep(1)  # for the lints
            checks.append(bench.once([TIGER, "check", path]).seconds)
            began = time.perf_counter()
            assert step(), name
            times.append(time.perf_counter() - began)
        row(name, round(min(times) * 1000), min(times) / min(checks))
    client.close()
