"""The tree as type (TAT): a checked program whose names have become `(chunk, index)` pairs."""
