"""From source text to the abstract syntax tree (AST). `parser.parse` is the way in.

`lexer.py` cuts the text into tokens, `grammar.py` says how tokens make a tree, and `ast.py` defines
that tree. The folder `errors/` is needed only for text that is not a program.
"""
