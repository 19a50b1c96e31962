"""`tiger lsp`. Only `server` and `protocol` know of pygls; nothing here loads LLVM or runs code."""
