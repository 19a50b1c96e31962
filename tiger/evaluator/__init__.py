"""Runs the TAT directly: the language's executable definition, to which staging is held."""
