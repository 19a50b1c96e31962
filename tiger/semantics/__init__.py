"""From the AST to the TAT: imports, binding and type checking. `checker.check` is the way in."""
