"""The features that a program can be asked to do without, and finding them in a piece of one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from tiger.syntax import ast
from tiger.tat import library, types

# Each, and the others that go when it does.
FEATURES = {
    "arrays": (),
    "break": (),
    "classes": (),
    "closures": (),
    "for": (),
    "functions": ("classes", "closures", "nested-functions", "recursion"),
    "loops": ("break", "for", "while"),
    "nested-functions": ("closures",),
    "records": (),
    "recursion": (),
    "strings": (),
    "while": (),
}

_OF_NODE: dict[type[ast.Node], str] = {
    ast.Array: "arrays",
    ast.ArrayType: "arrays",
    ast.Break: "break",
    ast.ClassType: "classes",
    ast.For: "for",
    ast.FunctionDec: "functions",
    ast.FunctionType: "closures",
    ast.Record: "records",
    ast.RecordType: "records",
    ast.String: "strings",
    ast.While: "while",
}
_OF_STRINGS = {"string"} | {
    function.name
    for function in library.FUNCTIONS
    if types.STRING in (*function.signature.parameters, function.signature.result)
}


def with_dependants(features: Iterable[str]) -> frozenset[str]:
    return frozenset(each for feature in features for each in (feature, *FEATURES[feature]))


def features_of(node: ast.Node, around: tuple[str, ...] = ()) -> Iterator[str]:
    """`around` names the functions that it is in. No shape has mutual recursion, or hides one."""
    if feature := _OF_NODE.get(type(node)):
        yield feature
    match node:
        case ast.FunctionDec() | ast.MethodDec():
            yield from ["nested-functions"] if around else []
            around += (node.name.text,)
        case ast.Call() if node.name.text in around:
            yield "recursion"
        case ast.Name() if node.text in _OF_STRINGS:
            yield "strings"
    for child in ast.children(node):
        yield from features_of(child, around)
