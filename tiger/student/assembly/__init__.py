"""Runs the assembly that a student's compiler prints.

    listing   what the text says of itself: its machine and its labels
    native    x86-64, AArch64 and RISC-V: the C compiler links it with `runtime.c`
    spim      MIPS: SPIM loads it with `checks.s` and the book's library

Both runtimes check the calling convention, since a program can break it and still pass every test.
"""
