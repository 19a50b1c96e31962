"""Tiger's grammar, from which PLY builds an LALR(1) parser.

Each `p_` function is the action for the productions in its `@rule`. The parser calls it when it has
read a production's whole right side. `p[1]`, `p[2]` and so on are the parts of that side, each a
`Token` or a node, and either has a span. The action puts the new node of the AST in `p[0]`, and
does nothing else: names and types are left to the checker, as is grouping declarations into runs.

One grammar serves all dialects. A dialect's lexer never gives the tokens that it lacks, and the few
productions that need no new token name the dialect's rule that they belong to.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from tiger.syntax import ast
from tiger.syntax.tokens import KINDS, SPELLING

Production = Any  # PLY's YaccProduction
Action = Callable[[Production], None]

# The parser is sent one of these first, to say what kind of file it is reading.
GOALS = ("EXPRESSION", "DECLARATIONS", "EITHER")

tokens = (*KINDS, *GOALS)
start = "file"

# Loosest first. The keywords make `if`, `while`, `for`, `:=` and `of` reach as far right as
# they can, and join `else` to the nearest `if`.
precedence = (
    ("nonassoc", "THEN", "DO", "OF", "ASSIGN"),
    ("nonassoc", "ELSE"),
    ("left", "OR"),
    ("left", "AND"),
    ("nonassoc", "EQ", "NE", "LT", "LE", "GT", "GE"),
    ("left", "PLUS", "MINUS"),
    ("left", "TIMES", "DIVIDE"),
    ("right", "NEGATE"),
    ("right", "POWER"),
)


OPTIONAL: dict[str, str] = {}  # for some actions, the rule of a dialect that asks for them


def rule(*productions: str, only: str = "") -> Callable[[Action], Action]:
    """PLY reads productions from docstrings, which `python -OO` drops; so we set them here."""

    def attach(action: Action) -> Action:
        action.__doc__ = "\n".join(productions)
        if only:
            OPTIONAL[action.__name__] = only
        return action

    return attach


class RejectedError(Exception):
    """The tokens are not a program. `tiger.syntax.errors.recovery` finds out why."""


def p_error(token: object) -> None:
    raise RejectedError


@rule("file : EXPRESSION exp", "file : EITHER exp")
def p_expression_file(p: Production) -> None:
    p[0] = p[2]


@rule("file : DECLARATIONS declarations", "file : EITHER declarations")
def p_declarations_file(p: Production) -> None:
    p[0] = ast.Declarations(p[2][0].span.to(p[2][-1].span) if p[2] else p[1].span, tuple(p[2]))


@rule("name : ID")
def p_name(p: Production) -> None:
    span = p[1].span
    p[0] = ast.Name(span, span.text)


# Expressions


@rule("exp : INT")
def p_int(p: Production) -> None:
    p[0] = ast.Int(p[1].span, p[1].literal)


@rule("exp : STRING")
def p_string(p: Production) -> None:
    p[0] = ast.String(p[1].span, p[1].literal)


@rule("exp : NIL")
def p_nil(p: Production) -> None:
    p[0] = ast.Nil(p[1].span)


@rule("exp : place", "exp : closed", "place : variable", "place : field", "place : element")
def p_place(p: Production) -> None:
    p[0] = p[1]


@rule("variable : name")
def p_var(p: Production) -> None:
    p[0] = ast.Var(p[1].span, p[1])


@rule("field : place DOT name")
def p_field(p: Production) -> None:
    p[0] = ast.Field(p[1].span.to(p[3].span), p[1], p[3])


# Until `of` comes or fails to, `a[i]` may be the start of a new array; so the parser cannot
# decide at the bracket that `a` is a variable, and a bare name has a production of its own.
@rule("element : name LBRACKET exp RBRACKET")
def p_subscript_of_name(p: Production) -> None:
    p[0] = ast.Subscript(p[1].span.to(p[4].span), ast.Var(p[1].span, p[1]), p[3])


@rule("element : field LBRACKET exp RBRACKET", "element : element LBRACKET exp RBRACKET")
def p_subscript(p: Production) -> None:
    p[0] = ast.Subscript(p[1].span.to(p[4].span), p[1], p[3])


# An expression is `closed` if it ends in a bracket of its own, so that more could follow it.
@rule("closed : name LPAREN arguments RPAREN")
def p_call(p: Production) -> None:
    p[0] = ast.Call(p[1].span.to(p[4].span), p[1], tuple(p[3]))


@rule("exp : MINUS exp %prec NEGATE")
def p_negate(p: Production) -> None:
    p[0] = ast.Negate(p[1].span.to(p[2].span), p[2])


_OPERATORS = "OR AND EQ NE LT LE GT GE PLUS MINUS TIMES DIVIDE POWER"


@rule(*[f"exp : exp {operator} exp" for operator in _OPERATORS.split()])
def p_binary(p: Production) -> None:
    left, token, right = p[1], p[2], p[3]
    operator = ast.Name(token.span, SPELLING[token.type])  # after an error, not always its text
    p[0] = ast.Binary(left.span.to(right.span), left, operator, right)


@rule("closed : name LBRACE field_values RBRACE")
def p_record(p: Production) -> None:
    p[0] = ast.Record(p[1].span.to(p[4].span), p[1], tuple(p[3]))


@rule("field_value : name EQ exp")
def p_field_value(p: Production) -> None:
    p[0] = ast.FieldValue(p[1].span.to(p[3].span), p[1], p[3])


@rule("exp : name LBRACKET exp RBRACKET OF exp")
def p_array(p: Production) -> None:
    p[0] = ast.Array(p[1].span.to(p[6].span), p[1], p[3], p[6])


@rule("closed : LPAREN sequence RPAREN")
def p_sequence(p: Production) -> None:
    p[0] = ast.Sequence(p[1].span.to(p[3].span), tuple(p[2]))


@rule("exp : place ASSIGN exp")
def p_assign(p: Production) -> None:
    p[0] = ast.Assign(p[1].span.to(p[3].span), p[1], p[3])


@rule("exp : IF exp THEN exp")
def p_if(p: Production) -> None:
    p[0] = ast.If(p[1].span.to(p[4].span), p[2], p[4], None)


@rule("exp : IF exp THEN exp ELSE exp")
def p_if_else(p: Production) -> None:
    p[0] = ast.If(p[1].span.to(p[6].span), p[2], p[4], p[6])


@rule("exp : WHILE exp DO exp")
def p_while(p: Production) -> None:
    p[0] = ast.While(p[1].span.to(p[4].span), p[2], p[4])


@rule("exp : FOR name ASSIGN exp TO exp DO exp")
def p_for(p: Production) -> None:
    p[0] = ast.For(p[1].span.to(p[8].span), p[2], p[4], p[6], p[8])


@rule("exp : BREAK")
def p_break(p: Production) -> None:
    p[0] = ast.Break(p[1].span)


@rule("closed : LET declarations IN sequence END")
def p_let(p: Production) -> None:
    p[0] = ast.Let(p[1].span.to(p[5].span), tuple(p[2]), tuple(p[4]))


# Declarations


@rule("declaration : TYPE name EQ type")
def p_type_dec(p: Production) -> None:
    p[0] = ast.TypeDec(p[1].span.to(p[4].span), p[2], p[4])


@rule("type : name")
def p_alias_type(p: Production) -> None:
    p[0] = ast.AliasType(p[1].span, p[1])


@rule("type : LBRACE typed_names RBRACE")
def p_record_type(p: Production) -> None:
    p[0] = ast.RecordType(p[1].span.to(p[3].span), tuple(p[2]))


@rule("type : ARRAY OF name")
def p_array_type(p: Production) -> None:
    p[0] = ast.ArrayType(p[1].span.to(p[3].span), p[3])


@rule("typed_name : name COLON name")
def p_typed_name(p: Production) -> None:
    p[0] = ast.TypedName(p[1].span.to(p[3].span), p[1], p[3])


@rule("var_dec : VAR name annotation ASSIGN exp")
def p_var_dec(p: Production) -> None:
    p[0] = ast.VarDec(p[1].span.to(p[5].span), p[2], p[3], p[5])


@rule("declaration : FUNCTION name LPAREN typed_names RPAREN annotation EQ exp")
def p_function_dec(p: Production) -> None:
    p[0] = ast.FunctionDec(p[1].span.to(p[8].span), p[2], tuple(p[4]), p[6], p[8])


@rule("declaration : PRIMITIVE name LPAREN typed_names RPAREN annotation")
def p_primitive_dec(p: Production) -> None:
    p[0] = ast.PrimitiveDec(p[1].span.to((p[6] or p[5]).span), p[2], tuple(p[4]), p[6])


@rule("declaration : IMPORT STRING")
def p_import(p: Production) -> None:
    p[0] = ast.Import(p[1].span.to(p[2].span), ast.String(p[2].span, p[2].literal))


# Classes


@rule("exp : NEW name")
def p_new(p: Production) -> None:
    p[0] = ast.New(p[1].span.to(p[2].span), p[2])


@rule("closed : place DOT name LPAREN arguments RPAREN")
def p_method_call(p: Production) -> None:
    p[0] = ast.MethodCall(p[1].span.to(p[6].span), p[1], p[3], tuple(p[5]))


@rule("type : CLASS parent LBRACE members RBRACE")
def p_class_type(p: Production) -> None:
    p[0] = ast.ClassType(p[1].span.to(p[5].span), p[2], tuple(p[4]))


@rule("declaration : CLASS name parent LBRACE members RBRACE")
def p_class_dec(p: Production) -> None:
    span = p[1].span.to(p[6].span)
    p[0] = ast.ClassDec(span, p[2], ast.ClassType(span, p[3], tuple(p[5])))


@rule("member : METHOD name LPAREN typed_names RPAREN annotation EQ exp")
def p_method_dec(p: Production) -> None:
    p[0] = ast.MethodDec(p[1].span.to(p[8].span), p[2], tuple(p[4]), p[6], p[8])


# `f().x`, `(a)[i]` and `f().m()`


@rule("field : closed DOT name", only="postfix_anywhere")
def p_field_of_closed(p: Production) -> None:
    p_field(p)


@rule("element : closed LBRACKET exp RBRACKET", only="postfix_anywhere")
def p_subscript_of_closed(p: Production) -> None:
    p_subscript(p)


@rule("closed : closed DOT name LPAREN arguments RPAREN", only="postfix_anywhere")
def p_method_call_of_closed(p: Production) -> None:
    p_method_call(p)


# Functions as values. `f(x)` and `r.f(x)` are parsed above, and the checker tells what they call.


@rule(
    "closed : closed LPAREN arguments RPAREN",
    "closed : element LPAREN arguments RPAREN",
    only="closures",
)
def p_apply(p: Production) -> None:
    p[0] = ast.Apply(p[1].span.to(p[4].span), p[1], tuple(p[3]))


@rule("arrow : part ARROW result", "arrow : group ARROW result", only="closures")
def p_arrow(p: Production) -> None:
    p[0] = ast.FunctionType(p[1].span.to(p[3].span), p[1], p[3])


@rule("part : name", only="closures")
def p_named_part(p: Production) -> None:
    p_alias_type(p)


@rule("group : LPAREN parts RPAREN", only="closures")
def p_type_group(p: Production) -> None:
    p[0] = ast.TypeGroup(p[1].span.to(p[3].span), tuple(p[2]))


@rule(
    "type : arrow",
    "result : part",
    "result : group",
    "result : arrow",
    "parts : some_parts",
    only="closures",
)
def p_same_type(p: Production) -> None:
    p_same(p)


@rule("parts :", only="closures")
def p_no_parts(p: Production) -> None:
    p_empty_list(p)


@rule("some_parts : result", only="closures")
def p_first_part(p: Production) -> None:
    p_first_item(p)


@rule("some_parts : some_parts COMMA result", only="closures")
def p_next_part(p: Production) -> None:
    p_next_item(p)


# Options and lists


@rule("annotation :", "parent :")
def p_absent(p: Production) -> None:
    p[0] = None


@rule("annotation : COLON name", "parent : EXTENDS name")
def p_present(p: Production) -> None:
    p[0] = p[2]


@rule(
    "declaration : var_dec",
    "member : var_dec",
    "sequence : some_sequence",
    "arguments : some_arguments",
    "field_values : some_field_values",
    "typed_names : some_typed_names",
)
def p_same(p: Production) -> None:
    p[0] = p[1]


@rule("declarations :", "members :", "sequence :", "arguments :", "field_values :", "typed_names :")
def p_empty_list(p: Production) -> None:
    p[0] = []


@rule(
    "some_sequence : exp",
    "some_arguments : exp",
    "some_field_values : field_value",
    "some_typed_names : typed_name",
)
def p_first_item(p: Production) -> None:
    p[0] = [p[1]]


@rule(
    "declarations : declarations declaration",
    "members : members member",
    "some_sequence : some_sequence SEMICOLON exp",
    "some_arguments : some_arguments COMMA exp",
    "some_field_values : some_field_values COMMA field_value",
    "some_typed_names : some_typed_names COMMA typed_name",
)
def p_next_item(p: Production) -> None:
    p[1].append(p[len(p) - 1])
    p[0] = p[1]
