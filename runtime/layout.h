/* How values lie in memory. tiger/staging/ir/layout.py says the same to LLVM: change them together.
 *
 * A record is just its fields, with no header; nil is NULL.
 */
#ifndef TIGER_LAYOUT_H
#define TIGER_LAYOUT_H

#include "basics.h"

#include <string.h>

enum { WORD = 8 };

typedef uint64_t __attribute__((may_alias)) Word;
typedef unsigned __int128 TwoWords;

/* A string is aligned to 8 bytes, and its first word holds its length and its first four bytes.
 * Below LONG_STRING bytes the rest follow, and then at least one NUL and as many as fill the last
 * word, so that strings can be compared a word at a time. */
struct tiger_string {
    tiger_int length;
    char bytes[];
};

enum { LONG_STRING = THRESHOLD(120, 12) };

static inline size_t words_in(size_t length) { return (sizeof(tiger_string) + length) / WORD + 1; }

/* A longer one points at its bytes, which it may share with others. */
typedef struct {
    tiger_int length;
    char first[4];
    const char *bytes;
    struct Text *text; /* what they lie in; NULL for a literal */
} LongString;

static inline const char *bytes_of_string(const tiger_string *string) {
    return string->length < LONG_STRING ? string->bytes : ((const LongString *)string)->bytes;
}

/* Most strings are short, and for those two overlapping moves beat a call to memcpy. */
static inline void copy_bytes(char *to, const char *from, size_t count) {
    if (count > 32) {
        memcpy(to, from, count);
    } else if (count > 16) {
        memcpy(to, from, 16);
        memcpy(to + count - 16, from + count - 16, 16);
    } else if (count >= 8) {
        memcpy(to, from, 8);
        memcpy(to + count - 8, from + count - 8, 8);
    } else if (count >= 4) {
        memcpy(to, from, 4);
        memcpy(to + count - 4, from + count - 4, 4);
    } else if (count) {
        to[0] = from[0];
        to[count / 2] = from[count / 2];
        to[count - 1] = from[count - 1];
    }
}

enum { MOST_DIGITS = 11 }; /* with the sign */

/* Writes the number so that it stops at `end`, and gives its start. */
static inline char *write_decimal(char *end, tiger_int number) {
    uint32_t rest = number < 0 ? -(uint32_t)number : (uint32_t)number;
    do
        *--end = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number < 0)
        *--end = '-';
    return end;
}

struct tiger_array {
    tiger_int length;
    tiger_int holds_pointers;
    char elements[];
};

#endif
