"""From source text to the source-faithful AST: the PLY lexer and grammar, and their errors."""
