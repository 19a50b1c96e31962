"""From LLVM IR to running code: optimising, the JIT, objects, linking and the cache.

No other package uses `llvmlite.binding`, whose import is most of a short run's time.
"""
