"""Decides which types can be stored more cheaply than as a pointer to the heap.

Tiger has no casts, and the compiler sees the whole program, so it knows every use of each type.
A program can tell a record from a copy of it in only two ways: by assigning to a field, and by
comparing the two. If it does neither with any record of a type, then those records are *values*,
like integers, and need no address. Likewise a short string can be *packed* into the word that would
have pointed at it, as long as no C code is going to look at it.

`staging/specialise/value_records.py` and `packed_strings.py` follow these decisions, and
`tiger show layouts` prints them with their reasons.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import repeat

from tiger.analysis.callgraph import CallGraph, Dispatch
from tiger.analysis.survey import Routine, Survey
from tiger.base.frozen import Frozen
from tiger.base.source import Span
from tiger.tat import library, types
from tiger.tat import nodes as tat
from tiger.tat.operators import Op

_LARGEST_VALUE = 32  # in bytes; it is cheaper to share a larger record than to copy it
_DEEPEST_VALUE = 4  # levels of values inside values
_ARGUMENT_REGISTERS, _RESULT_REGISTERS = 6, 3  # any more are passed on the stack
_MOST_FRAME_BYTES = 96  # that values may add to a recursive function's frame


class Reason(Frozen):
    """Why a type keeps the plain layout."""

    text: str
    span: Span | None = None


class ValueLayout(Frozen):
    """How a record is stored as a value: its fields side by side, with the pointers first.

    A field that is never null, such as a string, also tells `nil`, which is all zeros. If there is
    no such field and the type needs `nil`, a flag is added to tell it.
    """

    fields: tuple[types.Field, ...]
    tells_nil: int | None  # a position in `fields`, or the flag's after them; None if none is nil
    pointers: int  # these two count what is inside its fields too, and the flag and any padding
    integers: int
    depth: int  # 1 if none of its fields is a value

    @property
    def size(self) -> int:
        return 8 * self.pointers + 4 * self.integers


class Storage:
    def __init__(
        self, program: tat.Program, survey: Survey, graph: CallGraph, shows_result: bool = False
    ) -> None:
        """`shows_result` says that the host will read the program's value, as `tiger eval` does."""
        self._survey, self._graph = survey, graph
        self.plain: dict[types.Type, Reason] = {}
        self.values: dict[types.Type, ValueLayout] = {}  # each comes after those of its fields
        self.nil_types: dict[int, types.Type] = {}  # what each `nil` stands for, by its `id`
        self._records: list[types.Record] = []
        self._subclasses: defaultdict[types.Type | None, list[types.Type]] = defaultdict(list)
        for class_ in survey.classes:
            self._subclasses[class_.parent].append(class_)
        self._exposed: set[types.Type] = set()
        self._walked: set[types.Type] = set()
        if shows_result:
            self._keep_plain([program.body.type], Reason("it is shown as the program's value"))
        # Without records, all that matters is what C can see.
        kinds = set(map(type, survey.nodes)) - {tat.SimpleVar, tat.ConstInt}
        noted = kinds if tat.RecordType in kinds else {tat.Primitive}
        for node in survey.nodes:
            if type(node) in noted:
                self._note(node)
        self._may_be_nil = set(self.nil_types.values())
        self._choose_values()
        while self.values and self._spare_recursions():
            self._choose_values()

    @property
    def packs_strings(self) -> bool:
        return types.STRING not in self.plain

    # What the program does with each type

    def _note(self, node: tat.Node) -> None:
        for value, wanted in _handed_over(node, self._survey):
            if value.type is types.NIL and isinstance(wanted, types.Record):
                self.nil_types[id(value)] = wanted
        match node:
            case tat.RecordType(type=types.Record() as record):
                self._records.append(record)
            case tat.Assign(place=tat.FieldVar(record=record, name=name)):
                self.plain.setdefault(record.type, Reason(f"`{name}` is assigned", node.span))
            case tat.BinOp(left=tat.Node(type=types.Record() | types.Array() as left), right=right):
                if node.op in (Op.DeepEqual, Op.DeepNotEqual):
                    self._keep_records_plain(left, Reason("--structural compares it", node.span))
                elif right.type is not types.NIL:
                    self.plain.setdefault(left, Reason("two of them are compared", node.span))
            case tat.BinOp(op=Op.DeepEqual | Op.DeepNotEqual, right=right):
                self._keep_records_plain(right.type, Reason("--structural compares it", node.span))
            case tat.Copy():
                self._keep_records_plain(node.type, Reason("--structural copies it", node.span))
            case tat.Primitive() if node.name not in library.PRIMITIVES:
                seen = [node.type, *[parameter.type for parameter in node.parameters]]
                self._keep_plain(seen, Reason(f"C code can see it, in `{node.name}`", node.span))

    def _keep_plain(self, roots: Iterable[types.Type], reason: Reason) -> None:
        for type_ in self._reached_from(roots, self._exposed):
            self.plain.setdefault(type_, reason)

    def _keep_records_plain(self, root: types.Type, reason: Reason) -> None:
        for type_ in self._reached_from([root], self._walked):
            if isinstance(type_, types.Record):
                self.plain.setdefault(type_, reason)

    def _reached_from(
        self, roots: Iterable[types.Type], seen: set[types.Type]
    ) -> Iterator[types.Type]:
        pending = list(roots)
        while pending:
            if (type_ := pending.pop()) not in seen:
                seen.add(type_)
                yield type_
                if isinstance(type_, types.Array):
                    pending.append(type_.element)
                elif isinstance(type_, types.Record | types.Class):
                    pending += [field.type for field in type_.fields] + self._subclasses[type_]

    # Which records become values

    def _choose_values(self) -> None:
        self.values.clear()
        for record in self._records:
            self._lay_out(record, set())

    def _lay_out(self, record: types.Type, around: set[types.Type]) -> None:
        """`around` has the records whose layouts are waiting for this one's."""
        if not isinstance(record, types.Record) or record in self.plain or record in self.values:
            return
        if record in around:
            self.plain[record] = Reason("it can contain another of its own type")
            return
        around.add(record)
        for field in record.fields:
            self._lay_out(field.type, around)
        around.remove(record)
        if record in self.plain:
            return
        if (layout := self._layout_of(record)).size > _LARGEST_VALUE:
            self.plain[record] = Reason(f"its {layout.size} bytes would cost too much to copy")
        elif layout.depth > _DEEPEST_VALUE:
            self.plain[record] = Reason("the values inside it are nested too deeply")
        else:
            self.values[record] = layout

    def _layout_of(self, record: types.Record) -> ValueLayout:
        fields = sorted(record.fields, key=lambda field: not self._parts(field.type)[0])
        pointers, integers = [sum(self._parts(f.type)[kind] for f in fields) for kind in (0, 1)]
        tells_nil = None
        if record in self._may_be_nil or not fields:
            never_null = [n for n, field in enumerate(fields) if _is_never_null(field.type)]
            tells_nil = never_null[0] if never_null else len(fields)
            integers += not never_null
        padding = integers % 2 if pointers else 0  # so that the next one's pointers are aligned
        inside = [self.values[field.type].depth for field in fields if field.type in self.values]
        depth = 1 + max(inside, default=0)
        return ValueLayout(tuple(fields), tells_nil, pointers, integers + padding, depth)

    def _parts(self, type_: types.Type) -> tuple[int, int]:
        """How many pointers and how many integers a value of this type is made of."""
        if layout := self.values.get(type_):
            return layout.pointers, layout.integers
        return (0, 1) if type_ is types.INT else (1, 0)

    def _registers_for(self, type_: types.Type) -> int:
        return sum(self._parts(type_))

    # What recursions need

    def _spare_recursions(self) -> bool:
        """Keep plain the records that would make a recursion run out of stack, and say if there
        were any. That changes the sizes of others, so the caller must then try again."""
        before = len(self.plain)
        for callee in _tail_called(self._survey, self._graph):
            self._spare_tail_call(callee)
        for routine in self._survey.routines:
            if routine.recursive and routine.node:
                self._spare_frame(routine, routine.node.name_span)
        return len(self.plain) > before

    def _spare_tail_call(self, callee: Routine) -> None:
        """Functions that end by calling one another may run for ever in one frame. That needs the
        arguments to be in registers, and LLVM to do nothing to the result."""
        node = callee.node
        assert isinstance(node, tat.Function | tat.Method)
        passed = [parameter.type for parameter in node.parameters]
        if callee.escapes_as:
            passed.append(callee.escapes_as)
        elif isinstance(node, tat.Function):
            passed += [types.INT if v.assigned else v.type for v in callee.captures]
        fit = sum(map(self._registers_for, passed)) <= _ARGUMENT_REGISTERS
        reason = Reason("it would keep a tail call from being a jump", node.name_span)
        self.plain |= {t: reason for t in [node.type, *([] if fit else passed)] if t in self.values}

    def _spare_frame(self, routine: Routine, at: Span) -> None:
        """A million frames must fit. Each variable may need a place in one, and so does the result
        of each call that is too wide for the registers."""
        results = [callee.node.type for callee, _ in routine.calls if callee.node]
        results += [call.type for call, _ in (*routine.method_calls, *routine.value_calls)]
        held = [type_ for type_ in results if self._registers_for(type_) > _RESULT_REGISTERS]
        held += [variable.type for variable in (*routine.variables, *routine.captures)]
        held = [type_ for type_ in held if self._registers_for(type_) > 1]
        if sum(self.values[type_].size for type_ in held) > _MOST_FRAME_BYTES:
            self.plain |= dict.fromkeys(held, Reason("it would make a frame too large", at))


def _is_never_null(type_: types.Type) -> bool:
    return type_ is types.STRING or isinstance(type_, types.Array | types.Function)


def _tail_called(survey: Survey, graph: CallGraph) -> Iterator[Routine]:
    """The routines that a recursion reaches by a tail call. One that calls itself becomes a loop,
    and does not count, unless it uses function values: then it may be copied for each of them."""
    pending: list[Routine] = []
    for routine in survey.routines:
        variables = (*routine.variables, *routine.captures)
        may_be_copied = any(isinstance(variable.type, types.Function) for variable in variables)
        pending += [t for t in graph.tail_targets(routine) if t is not routine or may_be_copied]
    seen: set[Routine] = set()
    while pending:
        if (target := pending.pop()) not in seen:
            seen.add(target)
            if isinstance(target, Dispatch):
                pending += graph.edges[target]
            elif target.node:
                yield target


def _handed_over(node: tat.Node, survey: Survey) -> Iterable[tuple[tat.Exp, types.Type]]:
    """The operands that may be `nil`, each with the type that this node wants of it."""
    match node:
        case tat.If(then=then, otherwise=tat.Node() as otherwise):
            return zip((then, otherwise), repeat(node.type))
        case tat.Assign():
            return [(node.value, node.place.type)]
        case tat.FuncCall() if callee := survey.callee(node):
            assert isinstance(callee.node, tat.Function)
            return zip(node.arguments, [p.type for p in callee.node.parameters], strict=True)
        case tat.Variable() | tat.Attribute():
            return [(node.value, node.type)]
        case tat.Function() | tat.Method():
            return [(node.body, node.type)]
        case tat.Record(type=types.Record(fields=fields)):
            return zip(node.values, [field.type for field in fields], strict=True)
        case tat.Array(type=types.Array(element=element)):
            return [(node.value, element)]
        case tat.MethodCall(receiver=tat.Node(type=types.Class(methods=methods))):
            return zip(node.arguments, methods[node.slot].signature.parameters, strict=True)
        case tat.Apply(function=tat.Node(type=types.Function(signature=signature))):
            return zip(node.arguments, signature.parameters, strict=True)
    return ()
