"""LLVM's side of staging: the books that templates need not keep, and passes over finished IR."""
