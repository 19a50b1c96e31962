"""Runs a program for `tiger run`: the tiered JIT, and the second run that finds a stack trace."""
