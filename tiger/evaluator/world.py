"""What an evaluated program can touch outside itself: three streams, and its exit status.

The evaluator hands each library function that has an effect, such as `print`, to `World.perform`.
So a caller can give it streams in memory, and nothing else in the evaluator does input or output.
"""

from __future__ import annotations

from io import BytesIO
from typing import BinaryIO, Self

from tiger.base.diagnostics import BROKEN_PIPE_STATUS, RUNTIME_STATUS
from tiger.base.files import wait_for
from tiger.base.source import encode
from tiger.tat.operators import TigerError


class ExitError(Exception):
    """The program ends here, with this status."""

    def __init__(self, status: int) -> None:
        self.status = status


class World:
    def __init__(self, stdin: BinaryIO, stdout: BinaryIO, stderr: BinaryIO) -> None:
        self.stdin, self.stdout, self.stderr = stdin, stdout, stderr
        self._line_by_line = stdout.isatty()

    @classmethod
    def of_this_process(cls) -> Self:
        def stream(descriptor: int, mode: str) -> BinaryIO:
            try:
                return open(descriptor, mode, closefd=False)  # type: ignore[return-value]
            except OSError:  # it is closed: there is no input, and writing must fail
                return BytesIO() if descriptor != 1 else open("/dev/null", "rb")

        return cls(stream(0, "rb"), stream(1, "wb"), stream(2, "wb"))

    def perform(self, name: str, arguments: list[object]) -> bytes | None:
        """The library's functions that have an effect."""
        match name, arguments:
            case "print" | "prints", [bytes() as text]:
                self._write(self.stdout, text, flush=self._line_by_line and b"\n" in text)
            case "println" | "printline", [bytes() as text]:
                self._write(self.stdout, text + b"\n", flush=self._line_by_line)
            case "printi" | "print_int", [int() as number]:
                self._write(self.stdout, b"%d" % number, flush=False)
            case "print_err", [bytes() as text]:
                self.flush()
                self._write(self.stderr, text, flush=True)
            case "flush", []:
                self.flush()
            case "getchar" | "getline", []:
                self.flush()
                try:
                    return (_read_byte if name == "getchar" else _read_line)(self.stdin)
                except OSError as error:
                    raise TigerError(f"cannot read the input: {error.strerror}") from None
            case "exit", [int() as status]:
                raise ExitError(status % 256)
            case _:
                raise AssertionError(name)
        return None

    def flush(self) -> None:
        self._write(self.stdout, b"", flush=True)

    def report(self, place: str, message: str) -> None:
        line = f"{place}: runtime error: {message}\n"
        self._write(self.stderr, encode(line), flush=True)

    def _write(self, stream: BinaryIO, data: bytes, flush: bool) -> None:
        try:
            _send(stream, data, flush)
        except OSError as error:
            if stream is self.stdout:
                self.stdout = BytesIO()  # so that the last flush does not fail again
            if isinstance(error, BrokenPipeError):
                raise ExitError(BROKEN_PIPE_STATUS) from None
            if stream is not self.stderr:
                self.report("tiger", f"cannot write the output: {error.strerror or 'it is closed'}")
            raise ExitError(RUNTIME_STATUS) from None


def _read_byte(stream: BinaryIO) -> bytes:
    while (byte := stream.read(1)) is None:  # it does not block, and nothing has come yet
        wait_for(stream.fileno(), writing=False)
    return byte


def _read_line(stream: BinaryIO) -> bytes:
    line = bytearray()
    while (byte := _read_byte(stream)) not in (b"", b"\n"):
        line += byte
    return bytes(line.removesuffix(b"\r") if byte else line)


def _send(stream: BinaryIO, data: bytes | memoryview, flush: bool) -> None:
    while True:
        try:
            if data:
                stream.write(data)
                data = b""
            if flush:
                stream.flush()
            return
        except BlockingIOError as refused:
            data = memoryview(data)[refused.characters_written :]
            wait_for(stream.fileno(), writing=True)
