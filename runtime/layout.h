/* How values lie in memory. tiger/staging/ir/layout.py says the same to LLVM: change them together.
 *
 * A record is just its fields, with no header; nil is NULL.
 */
#ifndef TIGER_LAYOUT_H
#define TIGER_LAYOUT_H

#include "basics.h"

enum { WORD = 8 };

/* Aligned to 8 bytes, and followed by at least one NUL and as many as fill its last word, so that
 * strings can be compared a word at a time. */
struct tiger_string {
    tiger_int length;
    char bytes[];
};

struct tiger_array {
    tiger_int length;
    tiger_int holds_pointers;
    char elements[];
};

#endif
