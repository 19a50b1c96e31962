"""Writes shapes that are aimed at single operations, and at the joins between them."""

from __future__ import annotations

from tiger.course.generator.model import Scope
from tiger.course.generator.shapes.constructs import Spot
from tiger.course.generator.shapes.frames import GREATEST, LEAST, Frame, mix
from tiger.course.generator.writer import RELATIONS, Writer, formula, hidden, let, sequence

_BYTES = ("a", "a", "b", "\\000", "\\177", "\\200")  # read as octal or as decimal, both are bytes
_PORTABLE_BYTES = ("a", "a", "b", " ", "A", "~")


def order(w: Writer, scope: Scope) -> str:
    """Operands that change what their neighbours have read, or are about to."""
    frame = Frame(w, scope)
    n = frame.given("n", w.unknown(w.random.randrange(4)))
    a, b = [frame.variable("row", f"numbers(4, {salt})") for salt in (10, 50)]
    p, q = [frame.variable("link", f"chain{{head = {head}, tail = nil}}") for head in (1, 2)]
    effects = [
        f"{n} := within({n} + {w.random.randint(1, 3)}, 4)",
        f"let var was := {a} in {a} := {b}; {b} := was end",
        f"let var was := {p} in {p} := {q}; {q} := was end",
        f"({a}[{n}] := {a}[{n}] + 1; {p}.head := {p}.head * 3)",
    ]
    effect = frame.perhaps_call(sequence(w.random.sample(effects, 3)))

    def small() -> str:
        return f"({effect}; {n})" if not w.portable and w.chance(0.5) else n

    def operands() -> tuple[str, str]:
        left, right = [w.random.choice([n, f"{a}[{small()}]", f"{p}.head"]) for _ in range(2)]
        return (left, f"({effect}; {right})") if w.chance(0.7) else (f"({effect}; {left})", right)

    def statement() -> str | None:
        left, right = operands()
        passed = [("left", "int", left), ("right", "int", right)]
        is_free = not w.portable  # to rely on an order that the book's trees do not settle
        return w.one_of(
            [
                (3, lambda: f"show({left} {w.random.choice(['-', '*', '<', '='])} {right})"),
                (3 * is_free, lambda: f"{a}[{small()}] := {right}"),
                (2 * is_free, lambda: f"{p}.head := {right}"),
                (2, lambda: f"show({frame.call('left * 100 + right', 'int', passed)})"),
                (1, lambda: f"{q} := chain{{head = {left}, tail = ({effect}; {p})}}"),
                (is_free, lambda: f"{b} := ints[4 + {small()}] of {right}"),
                (is_free, lambda: f"for i := {small()} to {small()} do ({effect}; show(i))"),
                (is_free, lambda: f'say(substring("abcdefgh", {small()}, {small()}))'),
            ]
        )

    body = [statement() or "()" for _ in range(3)]
    if w.ordered:  # the plainest cases: a variable in the frame, and one in a register
        body.append(f"show({n} - ({frame.perhaps_call(effects[0])}; {n}))")
        body.append(f"let var own := {n} in show(own - (own := own + {n} + 1; own)) end")
    report = [f"show({p}.head - 2 * {q}.head)", f"for i := 0 to 3 do show({a}[i] - 2 * {b}[i])"]
    return frame.finish(body + report)


def strings(w: Writer, scope: Scope) -> str:
    """Compares strings that nearly agree, and that were made in different ways."""
    frame, alphabet = Frame(w, scope), _PORTABLE_BYTES if w.portable else _BYTES

    def made(text: list[str]) -> str:
        def quoted(part: list[str]) -> str:
            return f'"{"".join(part)}"'

        def cut(part: list[str], count: str) -> str:
            return f"substring({quoted(['x', *part, 'y'])}, {hidden(1)}, {count})"

        split = w.random.randint(0, len(text))
        ways = [
            quoted(text),
            cut(text, w.unknown(len(text))),
            f"concat({cut(text[:split], w.unknown(split))}, {quoted(text[split:])})",
            f"chr(ord({quoted(text)}) + zero)" if len(text) == 1 else cut(text, hidden(len(text))),
        ]
        return w.random.choice(ways) if text or w.portable or w.chance(0.7) else "getchar()"

    def near(text: list[str]) -> list[str]:
        other = w.random.choice(alphabet)
        return w.random.choice([text, text, text[:1], [*text, other], [*text[:-1], other]])

    body = []
    for length in (w.random.randint(0, 2), w.random.choice([2, 3, 4, 5, 8, 11, 12, 17, 27, 28])):
        text = w.random.choices(alphabet, k=length)
        name = frame.given("text", made(text), "string")
        for relation in ("=", *w.random.sample(RELATIONS, 2)):
            sides = w.random.sample([name, made(near(text))], 2)
            body.append(f"show({sides[0]} {relation} {sides[1]})")
        body.append(f"show(ord({name}))")
    return frame.finish(body)


def arithmetic(w: Writer, scope: Scope) -> str:
    """Division and overflow at the ends of the integers, where machines and optimisers differ."""
    frame, pick = Frame(w, scope), w.random.choice
    body = []
    for _ in range(3):
        edge = frame.given("edge", w.unknown(pick([LEAST, LEAST, LEAST + 1, GREATEST, -7])))
        by = frame.given("by", w.unknown(pick([-1, -1, -1, 1, 2, -2, 3, LEAST])))
        forms = [f"{edge} + {by} > {edge}", f"{edge} * {by} / {by}", f"-{edge} < 0"]
        if w.dialect.power:
            forms.append(f"{edge} ^ {w.unknown(w.random.randint(0, 5))}")
        body += [f"show({edge} / {by})", f"show({pick(forms)})"]
    return frame.finish(body)


def remainders(w: Writer, scope: Scope) -> str:
    """A running hash whose dividend is never negative, or is so in just one way."""
    frame, pick = Frame(w, scope), w.random.choice
    cell = frame.variable("cell", f"{frame.type('cell', '{n: int}')}{{n = {pick([0, 5])}}}")
    row, total = frame.variable("row", "ints[4] of 3"), frame.variable("total", pick(["0", "7"]))
    text, mod = frame.variable("text", f"letters({hidden(6)}, 200)"), w.fresh("mod")
    rest = pick(["a - a / b * b", "a - b * (a / b)", "let var q := a / b in a - q * b end"])
    frame.declarations.append(f"function {mod}(a: int, b: int): int = {rest}")

    def term() -> str:
        parts = [f"substring({text}, turn, {count})" for count in ("1", "1", "turn / 5")]
        plain = ["turn", f"{cell}.n", f"{row}[turn / 2]", f"ord({pick(parts)})", "(turn > 2)"]
        return pick([*plain, *plain, "(turn - 3)", f"(3 - {row}[1])", f"(turn * {2**29})"])

    def reduced(number: str) -> str:
        by = pick([2, 7, 256, 1000, 65521, 1000003, 2**30 + 3])
        if by == 7:
            return frame.call("given / 7", "int", [("given", "int", number)])
        return f"{mod}({number}, {by})" if w.chance(0.7) else f"{number} / {by}"

    body = [f"{total} := {reduced(f'({total} * {pick([1, 31, 2100])} + {term()})')}"]
    for place in w.random.sample([f"{cell}.n", f"{row}[1]", f"{row}[turn / 2]"], 2):
        body += [f"{place} := {reduced(f'({term()} + {term()} * 999)')}", f"show({reduced(place)})"]
    if w.chance(0.7):  # a remainder that is negative, and is then divided itself
        body.append(f"show({reduced(f'{mod}({term()} - 400, 97)')})")
    body = frame.among([*body, f"show({total})"], Spot(["turn"], in_loop=True), 0.3)
    return frame.finish([f"for turn := 0 to 5 do {sequence(body)}"])


def wide(w: Writer, scope: Scope) -> str:
    """More than 64 variables, and a long `else if` chain that assigns them."""
    frame, pick, name = Frame(w, scope), w.random.choice, w.fresh("wide")
    is_long = w.chance(0.65)
    loops = w.chance(0.04 if is_long else 0.8)  # LLVM takes seconds over a long chain in a loop
    arms = w.random.randint(90, 120) if is_long else w.random.randint(10, 20)
    names = [w.fresh("v") for _ in range(pick([65, 70, 90, 600]))]
    local = [f"var {each} := {pick(['key + ', 'key * ', ''])}{n}" for n, each in enumerate(names)]
    local += ['var text := "ab"', f"function bump() = {pick(names)} := {formula(w, names)}"]

    def arm() -> str:
        steps = [f"{pick(names)} := {formula(w, names)}" for _ in range(pick([1, 1, 2]))]
        rare = ['text := concat(text, "c")', "bump()"]
        if loops:
            rare.append(f"if {formula(w, names)} then break")
        steps += [pick(rare)] if w.chance(0.15) else []
        return f"({'; '.join(frame.among(steps, Spot(names, loops), 0.03))})"

    chain = "\nelse ".join(f"if key = {n} then {arm()}" for n in range(arms))
    if w.chance(0.5):
        chain += f"\nelse {arm()}"
    if loops:
        chain = f"for turn := 0 to 5 do (key := within(key + turn, {arms + 1});\n{chain})"
    body = let(local, [chain, *[mix(w, "key", each) for each in names], "show(key)", "say(text)"])
    frame.declarations.append(f"function {name}(key: int) =\n{body}")
    step = 1 + arms // w.random.randint(10, 20)
    return frame.finish([f"for i := 0 to {hidden(arms // step)} do {name}(i * {step})"])
