"""Tools that show the compiler at work: its stages, a page that links them, a trace, a REPL."""
