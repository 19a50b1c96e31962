"""Writes shapes that are aimed at records and objects whose layout or calls a compiler may change.

Most of their records can be copied, or kept in a frame, without anyone telling. Now and then a
shape does the one thing that would tell.
"""

from __future__ import annotations

from tiger.course.generator.model import Scope
from tiger.course.generator.shapes.constructs import Spot
from tiger.course.generator.shapes.frames import Frame, mix
from tiger.course.generator.writer import Writer, formula, hidden, let, sequence


class _Family:
    """A few record types, each of which may hold earlier ones. All have the integer `key`."""

    def __init__(self, w: Writer, frame: Frame) -> None:
        self._w, self._has_nil = w, w.chance(0.7)
        self.fields: dict[str, dict[str, str]] = {}
        for _ in range(w.random.randint(1, 3)):
            kinds = ["int", "int", "string", "ints", "chain", *self.fields, *self.fields]
            others = range(w.random.randrange(3))
            parts = [(w.fresh("part"), w.random.choice(kinds)) for _ in others]
            parts.insert(w.random.randint(0, len(parts)), ("key", "int"))
            self.last = frame.type("value", "{" + ", ".join(f"{n}: {t}" for n, t in parts) + "}")
            self.fields[self.last] = dict(parts)

    def make(self, type_: str, number: str, may_be_nil: bool = True) -> str:
        w = self._w
        if type_ not in self.fields:
            return {
                "int": w.random.choice([number, number, "0"]),
                "string": f"letters(within({number}, 15), {number})",
                "ints": f"numbers(2, {number})",
                "chain": f"chain{{head = {number}, tail = nil}}",
            }[type_]
        values = [f"{name} = {self.make(t, number)}" for name, t in self.fields[type_].items()]
        made = f"{type_}{{{', '.join(values)}}}"
        if may_be_nil and self._has_nil and w.chance(0.4):
            return f"(if within({number}, 3) = 1 then nil else {made})"
        return made

    def read(self, type_: str, place: str) -> str:
        """An integer that depends on all that the place holds."""
        if type_ not in self.fields:
            forms = {"string": "(size({0}) + ord({0}))", "ints": "{0}[1]", "chain": "{0}.head"}
            return forms.get(type_, "{0}").format(place)
        parts = [self.read(t, f"{place}.{name}") for name, t in self.fields[type_].items()]
        test = self._w.random.choice([f"{place} = nil", f"nil = {place}"])
        total = " * 3 + ".join(parts)
        return f"({total})" if self._w.is_reckless() else f"(if {test} then -1 else {total})"

    def start(self, number: str) -> str:
        return "nil" if self._has_nil and self._w.chance(0.5) else self.make(self.last, number)


def values(w: Writer, scope: Scope) -> str:
    """Small records go round between variables, calls, an array and the field of another record."""
    frame, pick = Frame(w, scope), w.random.choice
    family = _Family(w, frame)
    kind, start = family.last, hidden(2)
    table = frame.type("values", f"array of {kind}")
    holder = frame.type("holder", f"{{count: int, held: {kind}}}")
    table = frame.variable("table", f"{table}[{w.unknown(5)}] of {family.start(start)}")
    holder = frame.variable("holder", f"{holder}{{count = 0, held = {family.start(start)}}}")
    one, other = [frame.variable("one", family.start(start), kind) for _ in range(2)]
    total, walk = frame.variable("total", "0"), w.fresh("walk")
    again = f"{walk}(steps - 1, {pick(['second', family.make(kind, 'steps')])}, first)"
    frame.declarations.append(
        f"function {walk}(steps: int, first: {kind}, second: {kind}): {kind} =\n"
        f"  if steps <= 0 then first else {again}"
    )

    def place() -> str:
        element = f"{table}[{pick(['turn', '4 - turn', w.unknown(1)])}]"
        return pick([one, other, element, element, f"{holder}.held"])

    def value() -> str:
        passed = [("given", kind, place()), ("number", "int", "turn")]
        chosen = f"if number > 1 then given else {family.make(kind, 'number')}"
        ways = [
            (3, place),
            (3, lambda: family.make(kind, f"(turn + {total})")),
            (1, lambda: f"(if {formula(w, ['turn'])} then {place()} else {place()})"),
            (2, lambda: frame.call(chosen, kind, passed)),
            (0.5, lambda: f"{walk}({w.unknown(w.random.randint(0, 4))}, {place()}, {place()})"),
        ]
        return w.one_of(ways) or one

    body = [f"{place()} := {value()}" for _ in range(w.random.randint(2, 4))]
    body += [mix(w, total, family.read(kind, place())) for _ in range(2)]
    if w.chance(0.12):
        body += [f"{one} := {other}", f"if {one} <> nil then {one}.key := {one}.key + 1"]
    if w.chance(0.12):
        body += [f"{one} := {value()}", mix(w, total, f"({one} = {place()})")]
    body = frame.among(body, Spot(["turn"], in_loop=True), 0.4)
    seen = [one, other, f"{holder}.held", f"{table}[0]", f"{table}[4]"]
    report = [f"show({family.read(kind, each)})" for each in seen]
    loop = f"for turn := 0 to {w.unknown(4)} do {sequence(body)}"
    return frame.finish([loop, f"show({total})", *report])


def temporaries(w: Writer, scope: Scope) -> str:
    """Records that are assigned to, and are mostly dead when their iteration ends."""
    frame, pick = Frame(w, scope), w.random.choice
    pair = frame.type("pair", "{left: int, right: int}")
    kept = frame.variable("kept", f"{frame.type('pairs', f'array of {pair}')}[6] of nil")
    last = frame.variable("last", f"{pair}{{left = 1, right = 2}}")
    data, total = frame.variable("data", "numbers(6, zero)"), frame.variable("total", "0")
    make, add, use, hand = [w.fresh(name) for name in ("make", "add", "use", "hand")]
    leaks = [f"{last} := given", f"{kept}[at] := given", f"{last} := {add}(given, given)"]
    frame.declarations += [
        f"function {make}(left: int, right: int): {pair} = {pair}{{left = left, right = right}}",
        f"function {add}(a: {pair}, b: {pair}): {pair} = "
        f"{make}(a.left + b.right, b.left - a.right)",
        f"function {use}(given: {pair}, at: int) = "
        + sequence(["given.left := given.left + at", *[x for x in leaks if w.chance(0.25)]]),
        f"function {hand}(given: {pair}, at: int): {pair} = "
        f"({use}(given, at); {pick(['given', last, f'{make}(at, given.left)'])})",
    ]

    def made(depth: int) -> str:
        number = pick(["turn", f"{data}[turn]", total])
        ways = [
            (2, lambda: f"{pair}{{left = {number}, right = {formula(w, ['turn'])}}}"),
            (2, lambda: f"{make}({number}, turn)"),
            (3 * depth, lambda: f"{add}({made(depth - 1)}, {made(depth - 1)})"),
            (depth, lambda: f"{hand}({made(depth - 1)}, turn)"),
        ]
        return w.one_of(ways) or last

    body = [
        pick(["second.left := first.left", f"{use}({made(1)}, turn)"]),
        f"{use}({pick(['first', 'first', 'second'])}, turn)",
        mix(w, total, f"first.right + second.right * {last}.left"),
        mix(w, total, pick(["second.left", "(first = second)", f"(first = {last})"])),
    ]
    if w.dialect.closures and w.chance(0.3):
        peek = frame.variable("peek", frame.call("0", "int", methods=False).removesuffix("()"))
        body.append(mix(w, total, f"{peek}()"))
        body.append(let(["function look(): int = first.right"], [f"{peek} := look"]))
    body = frame.among(body, Spot(["turn"], in_loop=True), 0.3)
    local = [f"var first := {made(2)}", f"var second := {pick(['first', made(1), made(2)])}"]
    report = f"for at := 0 to 5 do if {kept}[at] <> nil then show({kept}[at].left)"
    loop = f"for turn := 0 to {w.unknown(5)} do {let(local, body)}"
    return frame.finish([loop, f"show({total})", f"show({last}.right)", report])


def dispatch(w: Writer, scope: Scope) -> str:
    """A loop calls one method of objects of several classes, some of which are never made."""
    frame, pick = Frame(w, scope), w.random.choice
    outer = frame.given("outer", w.unknown(w.random.randint(1, 9)))

    def method() -> str:
        return f"method score(at: int): int = {formula(w, ['at', outer, 'self.weight'], 2)}"

    classes = [base := frame.type("Base", f"class {{ var weight := {outer} + 1 {method()} }}")]
    for _ in range(w.random.randint(1, 5)):
        own = method() if w.chance(0.55) else ""
        classes.append(frame.type("Kind", f"class extends {pick(classes)} {{ {own} }}"))
    items = frame.type("items", f"array of {base}")
    items = frame.variable("items", f"{items}[6] of new {pick(classes)}")
    total, filled = frame.variable("total", "0"), w.random.randint(1, 5)
    body = [f"{items}[{w.unknown(n)}] := new {pick(classes)}" for n in range(filled)]
    if w.chance(0.3):  # a class that is declared after the call
        declared = f"type Late = class extends {base} {{ {method()} }}"
        late = let([declared], [f"{items}[5] := new Late"])
        each = [mix(w, total, f"{items}[5 - turn].score(turn)"), late]
        each.append(mix(w, total, f"{items}[5].score(turn)"))
    else:
        each = [mix(w, total, frame.call(f"{items}[at].score(at)", "int", [("at", "int", "turn")]))]
    each = frame.among(each, Spot(["turn"], in_loop=True), 0.4)
    loop = f"for turn := 0 to {w.unknown(5)} do {sequence(each)}"
    return frame.finish([*body, loop, f"show({total})"])
