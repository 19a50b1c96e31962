"""Tools that show the compiler at work: its stages, a page that links them, and a trace."""
