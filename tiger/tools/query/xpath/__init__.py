"""The first notation: XPath 1.0, read into plans."""
