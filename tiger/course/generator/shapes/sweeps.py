"""Writes loops that index, aimed at hoisted checks and at the collector.

A sweep's indices are in range during a *window* of its iterations, and mostly touch both ends of
the sequence. Outside the window they are shielded, and may be far out of range: that is where an
optimiser keeps an address that is not in the object. A sweep with a `Fault` steps just outside
unshielded, and so almost always ends the program.
"""

from __future__ import annotations

from enum import Enum, auto

from tiger.course.generator.model import Scope
from tiger.course.generator.prelude import FILLED
from tiger.course.generator.shapes.constructs import Spot
from tiger.course.generator.shapes.frames import GREATEST, LEAST, Frame, mix
from tiger.course.generator.shapes.sequences import Held, element
from tiger.course.generator.writer import Writer, hidden, literal, sequence
from tiger.tat.operators import wrap

_SCALES = (1, 1, 1, -1, -1, -1, 2, -2, 3, -7)
_FAR_SCALES = (1, -1, -1, 2, -3, 3, 3, 5, 6, 7, 11)  # most suit no addressing mode


class Fault(Enum):
    BELOW = auto()  # the lowest index is -1
    ABOVE = auto()  # the highest is the length
    LEAPS = auto()  # the first and the last are equal modulo 2^32, and those between are wild
    SHRINKS = auto()  # the sequence gives way to a shorter one
    WRAPS = auto()  # the counter wraps instead of passing its limit
    RECEDES = auto()  # the limit moves away


def guarded(w: Writer, scope: Scope) -> str:
    """A loop whose checks a compiler may make ahead of it, or wrongly think that it may."""
    return _Sweep(w, scope, allocates=w.chance(0.2), far=False).text()


def allocating(w: Writer, scope: Scope) -> str:
    """A loop that allocates while it reads a sequence for which nothing else has a use."""
    return _Sweep(w, scope, allocates=True, far=w.chance(0.9)).text()


def faulty(w: Writer, scope: Scope) -> str:
    return _Sweep(w, scope, allocates=False, far=False, fault=w.random.choice(list(Fault))).text()


class _Sweep:
    def __init__(
        self, w: Writer, scope: Scope, allocates: bool, far: bool, fault: Fault | None = None
    ) -> None:
        self.w, self.frame = w, Frame(w, scope)
        self.allocates, self.far, self.fault = allocates, far, fault
        self.methods = allocates or w.chance(0.1)  # a method call rules a guard out
        # An optimiser rewrites an address only once it has proved that the index does not wrap.
        self.is_static = w.chance(0.8 if far else 0.15)
        pick = w.random.choice
        styles = ["for"] * 4 + ["while"] * (2 if far else 5)
        if allocates:
            styles.append("function")
        self.style = pick([style for style in styles if w.has(style)] or ["function"])
        if fault in (Fault.WRAPS, Fault.RECEDES):
            self.style = "while"
        self.step = 1 if self.style == "for" else pick([1, 1, 1, -1, -1, 2, -2, 3, -5])
        # The iterations before the window, in it, and after it.
        self.before = self.after = 0
        self.window = pick([2, 3, 5, 9] if allocates or fault else [1, 2, 3, 5, 9, 17, 41, 70])
        if far:
            self.before, self.after = w.random.randint(20, 70), pick([0, 0, 0, 20])
        elif not fault and w.chance(0.25):
            self.before, self.after = pick([(1, 0), (0, 1), (1, 1)])
        self.first = self._first()
        self.last = self._counter_at(self.before + self.window + self.after - 1)
        self.relation, self.bound = self._relation_and_bound()
        self.low = self._named("low", self.first)
        self.limit = self._named("limit", self.bound)
        self.counter = w.fresh("i")
        self.total = self.frame.variable("total", "0")

    def _number(self, number: int) -> str:
        return literal(number) if self.is_static else self.w.unknown(number)

    def _named(self, prefix: str, number: int) -> str:
        declare = self.frame.variable if self.is_static else self.frame.given
        return declare(prefix, self._number(number))

    def _counter_at(self, iteration: int) -> int:
        return self.first + self.step * iteration

    def _first(self) -> int:
        """Often the counter ends as near to wrapping as it can."""
        w, step = self.w, self.step
        travel = step * (self.before + self.window + self.after - 1)
        edge = GREATEST if step > 0 else LEAST
        if self.fault is Fault.WRAPS:
            return edge - travel - w.random.randrange(abs(step)) * (1 if step > 0 else -1)
        may_near_edge = self.fault is not Fault.RECEDES and not w.portable
        if may_near_edge and w.chance(0.05 if self.far else 0.25):
            return edge - travel - (0 if self.style == "for" else step)
        return w.random.choice([0, 0, 0, 0, 1, -7, 1000, 300_000]) - min(travel, 0)

    def _relation_and_bound(self) -> tuple[str, int]:
        relation, direction = ("<", 1) if self.step > 0 else (">", -1)
        if self.style == "for" or self.fault is Fault.WRAPS:
            return relation + "=", self.last
        bound = self.last + direction * self.w.random.randrange(abs(self.step))
        return (relation, bound + direction) if self.w.chance(0.5) else (relation + "=", bound)

    def text(self) -> str:
        w = self.w
        count = 1 if self.fault else w.random.choice([1, 1, 2]) + self.far
        tracks = [self._track() for _ in range(count)]
        body = [mix(w, self.total, held.read(index)) for held, index in tracks]
        report = [f"show({self.total})"]
        held, index = tracks[0]
        if held.kind != "string" and w.chance(0.3):
            body.insert(w.random.randint(0, len(body)), held.write(index, self.total))
            report += self._contents(held) if not self.far else []
        always = [self._allocation(report)] if self.allocates else []
        if always and w.chance(0.15):
            body.insert(w.random.choice([0, len(body)]), always.pop())
        if self.fault is Fault.SHRINKS:
            body.append(held.replace(held.length - 1))
        elif not self.far and w.chance(0.25):
            body.append(held.replace(held.length))
        spot = Spot([self.counter, self.total], in_loop=self.style != "function")
        body = self.frame.among(body, spot, 0.1 if self.far else 0.6)
        if self.fault and w.chance(0.5):  # shows how far the loop got
            body.insert(0, f"show({self.counter})")
        # After a first read, the length is known and the loop needs only the elements' address.
        probes = [
            mix(w, self.total, element(each.kind, each.place, "0"))
            for each, _ in tracks
            if self.far and w.chance(0.8)
        ]
        return self.frame.finish([*probes, self._loop(always + self._shielded(body)), *report])

    # Indices

    def _track(self) -> tuple[Held, str]:
        """A sequence, and an index that moves through it during the window."""
        w = self.w
        scale = w.random.choice(_FAR_SCALES if self.far else _SCALES)
        extent = abs(scale * self.step) * (self.window - 1)
        below, above = 0, 0
        if not self.fault and w.chance(0.25):
            below, above = w.random.choice([(1, 0), (0, 1), (3, 2), (5000, 0), (40_000, 1)])
        below -= self.fault is Fault.BELOW
        above -= self.fault is Fault.ABOVE
        start = below + (extent if scale * self.step < 0 else 0)
        if self.fault is Fault.LEAPS:
            scale = wrap(2**32 // max(self.window - 1, 2))
        held = Held(self.frame, below + extent + 1 + above, self.methods)
        return held, self._index(scale, start)

    def _index(self, scale: int, start: int) -> str:
        """`scale * counter` and an offset, which give `start` as the window opens."""
        w, counter = self.w, self.counter
        anchors = [("", 0), (self.low, self.first)]
        if self.fault is not Fault.RECEDES:
            anchors += [(self.limit, self.bound)] * (4 if scale < 0 else 1)
        name, value = w.random.choice(anchors)
        offset = wrap(start - scale * (self._counter_at(self.before) - value))
        if not name:
            scaled = counter if abs(scale) == 1 else f"{counter} * {literal(wrap(abs(scale)))}"
            return f"{self._number(offset)} {'+' if scale > 0 else '-'} {scaled}"
        moving = f"{counter} - {name}" if scale > 0 else f"{name} - {counter}"
        if abs(scale) != 1:
            moving = f"({moving}) * {self._number(wrap(abs(scale)))}"
        return f"{moving} + {self._number(offset)}" if offset else moving

    def _contents(self, held: Held) -> list[str]:
        name, last = self.w.fresh("i"), held.length - 1
        each = mix(self.w, self.total, element(held.kind, held.place, name))
        return [f"for {name} := {max(last - FILLED, 0)} to {last} do {each}", f"show({self.total})"]

    def _shielded(self, body: list[str]) -> list[str]:
        """The body, run only in the window. A second count hides that from the compiler."""
        w, frame = self.w, self.frame
        if not self.before and not self.after:
            return body
        count, (ahead, behind), result = self.counter, "><" if self.step > 0 else "<>", []
        opens, closes = [self._counter_at(self.before + n) for n in (0, self.window - 1)]
        if w.chance(0.15 if self.far else 0.7):
            count, ahead, behind = frame.variable("tick", "0"), ">", "<"
            opens, closes = self.before + 1, self.before + self.window
            result.append(f"{count} := {count} + 1")
        tests = []
        if self.before:
            tests.append(f"{count} {ahead}= {frame.given('opens', hidden(opens))}")
        if self.after and self.style != "function" and w.chance(0.5):
            result.append(f"if {count} {ahead} {w.unknown(closes)} then break")
        elif self.after:
            tests.append(f"{count} {behind}= {w.unknown(closes)}")
        return result + ([f"if {' & '.join(tests)} then {sequence(body)}"] if tests else body)

    # What else the body does

    def _allocation(self, report: list[str]) -> str:
        w, frame, in_place = self.w, self.frame, self.w.chance(0.75)
        kind = w.random.choice(["chain", "chain", "chain", "ints", "string"])
        if kind == "chain":
            litter = frame.variable("litter", "nil", "chain")
            head = self.counter if in_place else self.total
            made, seen = f"chain{{head = {head}, tail = {litter}}}", f"{litter} = nil"
        elif kind == "ints":
            litter = frame.variable("litter", "ints[1] of 0")
            made, seen = f"ints[{w.random.randint(1, 30)}] of ({litter}[0] + 1)", f"{litter}[0]"
        else:
            litter = frame.variable("litter", '"ab"')
            made, seen = f'concat({litter}, "c")', f"size({litter})"
        report.append(f"show({seen})")
        return f"{litter} := {made}" if in_place else frame.call(f"{litter} := {made}")

    # The loop

    def _loop(self, body: list[str]) -> str:
        w, frame, counter = self.w, self.frame, self.counter
        if self.style == "for":
            return f"for {counter} := {self.low} to {self.limit} do {sequence(body)}"
        test = f"{counter} {self.relation} {self.limit}"
        if self.style == "function":
            name = w.fresh("again")
            body.insert(len(body) if w.chance(0.8) else 0, f"{name}({self._stepped(counter)})")
            frame.declarations.append(
                f"function {name}({counter}: int) = if {test} then {sequence(body)}"
            )
            return f"{name}({self.low})"
        frame.declarations.append(f"var {counter} := {self.low}")
        return f"while {test} do {sequence([*body, *self._steps()])}"

    def _stepped(self, name: str) -> str:
        return f"{name} {'+' if self.step > 0 else '-'} {abs(self.step)}"

    def _steps(self) -> list[str]:
        """The end of a `while`. It may only look as if it counted evenly to a fixed limit."""
        w, frame = self.w, self.frame
        step = f"{self.counter} := {self._stepped(self.counter)}"
        if self.fault is Fault.RECEDES:
            recede = f"{self.limit} := {self._stepped(self.limit)}"
            return [frame.perhaps_call(recede, methods=False), step]
        has_room = LEAST <= self.last + 2 * self.step <= GREATEST
        if self.fault or self.before or self.after or not has_room or w.chance(0.3):
            return [step]
        turn = frame.variable("turn", w.unknown(0))
        flip = f"{turn} := 1 - {turn}"
        if w.chance(0.4):
            return [flip, f"if {turn} then {step}"]
        extra = frame.call(step, methods=self.methods) if w.chance(0.7) else step
        return [flip, f"if {turn} then {extra}", step]
