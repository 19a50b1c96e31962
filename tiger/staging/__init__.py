"""Staging turns the TAT into LLVM IR, by partial evaluation.

It walks the tree much as the evaluator does, with a *template* for each kind of node. What can be
worked out now, such as `2 + 3` or which variable a name means, is *static*, and is worked out. For
the rest the template emits instructions, the *residual* code, which will do the work at run time.

    program.py      the way in
    stage.py        the state that the templates share
    templates/      the templates, which are a whole compiler by themselves
    ir/             builds LLVM IR: blocks, phi nodes, constants and debug information
    specialise/     the optimisations
    modes/          what the REPL, stack traces and debuggers need
"""
