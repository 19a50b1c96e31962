"""Staging: a partial evaluator from the TAT to LLVM IR.

Each node has a *template*, which gives a *static* value if that is known now, and otherwise emits
*residual* code to compute it. Start reading at `stage.py`; `program.stage` is the way in.
"""
