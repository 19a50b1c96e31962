"""Semantic analysis: from the AST to the TAT. It binds each name to its declaration and checks
the types, both in one walk over the tree. `program.check` is the way in.

The files of this folder hold the rules of the book's Tiger. `checker.py` has the expressions, and
hands operators to `operations.py`, calls to `calls.py`, and `let` to `declarations.py`. That one
hands each declaration to `variables.py`, `functions.py` or `type_declarations.py`. They all share
the state in `context.py`, most of which is the symbol table in `scopes.py`.

A first reading can skip the two folders inside. `extensions/` has the rules that dialects add, and
`errors/` decides what to say once a rule is broken.
"""
