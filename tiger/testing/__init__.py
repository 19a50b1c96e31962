"""Regression suites of Tiger programs, and a generator of random ones."""
