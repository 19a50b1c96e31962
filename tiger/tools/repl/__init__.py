"""`tiger repl`. Start at `loop.py`, which reads an entry, runs it, and prints its value."""
