"""Runs and checks what a student's own compiler prints. docs/book.md says how to use it.

    chapters 7, 8     reader, binding   a .tree file, as the fragments of `tiger.book.tree`
                      machine           runs them, with `memory` and `library`
                      guesses           which setting of `[machine]` may be wrong
    chapters 10, 11   assem             checks her live sets and her colouring
    chapters 9, 12    assembly          runs a .s file, with a runtime that checks the convention

Her compiler is not ours, so nothing here assumes our word, our registers or our names: `spellings`
knows the usual ones, and `tiger.base.conventions` reads a course's own.
"""
