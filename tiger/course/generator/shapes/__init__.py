"""Statements that each aim at something that compilers get wrong.

Chance alone seldom meets what an optimisation needs. Most of the modules here write shapes that
do, with the parts in `frames` and `sequences`. `constructs` fills them with the rest of the
language, and `medley` is little but such fillings.
"""
