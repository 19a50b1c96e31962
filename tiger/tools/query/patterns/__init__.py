"""The second notation: tree patterns, read into plans."""
