"""Builds LLVM IR, so that the templates need not deal with its details.

`emitter.py` emits the blocks, phi nodes and instructions of one function, and `unit.py` holds the
module around them. `anchors.py`, `listing.py` and `splitting.py` are passes over the finished IR.
"""
