"""From LLVM IR to running code.

`codegen.py` has LLVM optimise the IR and make an object file of it. Then either `jit.py` loads that
into this process, or `linker.py` makes an executable. `cache.py` keeps it for the next run.

No other package uses `llvmlite.binding`, whose import is most of a short run's time.
"""
