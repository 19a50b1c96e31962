"""Writes an array or a string for a loop to index, and the ways in which the loop reaches it."""

from __future__ import annotations

from tiger.course.generator.shapes.frames import Argument, Frame
from tiger.course.generator.writer import Writer

_MAKERS = {"ints": "numbers", "string": "letters", "chains": "links"}


def some_kind(w: Writer) -> str:
    return w.random.choice(["ints", "ints", "ints", "string", "string", "string", "chains"])


def new_sequence(w: Writer, kind: str, length: str) -> str:
    """A new value of that type. A string is made at run time, so that it is on the heap."""
    salt = w.random.randint(1, 200)
    if kind == "ints" and w.chance(0.25):
        return f"(ints[{length}] of {w.unknown(salt)})"
    return f"{_MAKERS[kind]}({length}, {salt} + zero)"


def element(kind: str, place: str, index: str) -> str:
    """An integer from that position. Unless it is a string's, it can be assigned."""
    if kind == "string":
        return f"ord(substring({place}, {index}, 1))"
    return f"{place}[{index}].head" if kind == "chains" else f"{place}[{index}]"


class Held:
    """A sequence in a variable, a parameter, a field, an attribute or a row."""

    def __init__(self, frame: Frame, length: int, methods: bool) -> None:
        w = frame.w
        self._frame, self._methods = frame, methods
        self.kind, self.length = some_kind(w), length
        self.place = self._hold(new_sequence(w, self.kind, w.unknown(length)))

    def _hold(self, value: str) -> str:
        frame, w = self._frame, self._frame.w
        if w.chance(0.55):
            return frame.variable("data", value)
        if w.chance(0.3):
            return frame.given("data", value, self.kind)
        if w.chance(0.4):
            rows = frame.type("rows", f"array of {self.kind}")
            return f"{frame.variable('table', f'{rows}[3] of {value}')}[{w.unknown(2)}]"
        if w.dialect.classes and w.chance(0.5):
            value = "new " + frame.type("Holder", f"class {{ var items := {value} }}")
        else:
            holder = frame.type("holder", f"{{count: int, items: {self.kind}}}")
            value = f"{holder}{{count = {self.length}, items = {value}}}"
        return f"{frame.variable('owner', value)}.items"

    def read(self, index: str) -> str:
        return self._access(index, None)

    def write(self, index: str, value: str) -> str:
        return self._access(index, value)

    def _access(self, index: str, value: str | None) -> str:
        """In place, or in a helper that captures the sequence or is passed it."""
        w, place = self._frame.w, self.place
        if w.chance(0.45):
            return element(self.kind, place, index) + (f" := {value}" if value else "")
        arguments: list[Argument] = [("position", "int", index)]
        if w.chance(0.65):
            arguments.insert(0, ("items", self.kind, place))
            place = "items"
        body = element(self.kind, place, "position")
        if value:
            arguments.append(("value", "int", value))
            body += " := value"
        return self._frame.call(body, "" if value else "int", arguments, self._methods)

    def replace(self, length: int) -> str:
        """A statement that puts another sequence in its place."""
        w = self._frame.w
        spare = self._frame.variable("spare", new_sequence(w, self.kind, w.unknown(length)))
        return self._frame.perhaps_call(f"{self.place} := {spare}", methods=self._methods)
