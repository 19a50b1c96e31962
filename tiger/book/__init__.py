"""The back end of Appel's book, over the same TAT. It is for reading, and not for speed.

    chapter 6   frames        where each variable lives
            7   translate     the TAT as the trees of `tree`
            8   canon         linear statements, basic blocks and traces
            9   instructions  MIPS over temporaries
           10   liveness      live sets, and the interference graph
           11   allocation    iterated coalescing
           12   assembly      a whole program, with `library.s`

`notation` writes trees as text, and `views` shows it all. `tiger.student` reads trees back.
"""
