"""Static analysis: facts about a whole TAT that staging needs before it emits any code.

To stage a variable's declaration, for example, we must already know whether any function will
assign it later. Nothing here uses LLVM. Start at `survey.py`, which gathers the facts, and then
read `captures.py`, which decides where each variable lives.
"""
