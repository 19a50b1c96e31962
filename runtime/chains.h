/* The chain of calls that led to an error or to Ctrl-C. Only code that was staged to record its
 * calls has one: tiger/staging/recording.py says the same of these structures to LLVM. */
#ifndef TIGER_CHAINS_H
#define TIGER_CHAINS_H

#include "basics.h"

/* What stands for an argument in a heading. Each takes one word of a frame. */
enum { INT_MARK = 1, STRING_MARK, REFERENCE_MARK };

typedef struct {
    const char *name;
    const char *heading;    /* as in "f(n = \1)" */
    size_t outermost, seen; /* for folding */
} Callee;

typedef struct Frame {
    struct Frame *caller;
    Callee *callee;    /* NULL for the top level */
    const char *place; /* the call or the loop that it last came to */
    uintptr_t arguments[];
} Frame;

extern Frame *tiger_top_frame;

/* Puts into words where the program is: at `place`, or else where its frame says. This may be
 * called from a signal's handler. */
void tiger_explain(const char *place);
void tiger_forget_explanation(void);

const char *tiger_explained_place(void); /* NULL if it is not known */
const char *tiger_excerpt(void);         /* lines that quote the source there, or "" */
const char *tiger_chain(void);           /* a line for each call, or "" */

#endif
