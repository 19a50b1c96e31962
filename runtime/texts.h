/* Long strings, which share their bytes so that appending and slicing need not copy them. */
#ifndef TIGER_TEXTS_H
#define TIGER_TEXTS_H

#include "layout.h"

typedef struct Text {
    size_t capacity;
    size_t start, end; /* of the bytes in use */
    size_t views;      /* how many strings have ever been made over it */
    bool has_grown_before, has_grown_after;
    char bytes[]; /* and two more: one for a NUL, and one so that its end is still inside */
} Text;

/* Each gives a string of at least LONG_STRING bytes. */
const tiger_string *tiger_long_string(const char *place, const char *bytes, size_t length);
const tiger_string *tiger_long_concat(const char *place, const tiger_string *a,
                                      const tiger_string *b);
const tiger_string *tiger_long_substring(const char *place, const LongString *string, size_t first,
                                         size_t count);

/* Gives the text room for at least `count` more bytes at its end, if that needs no copy. */
bool tiger_make_room(const char *place, Text *text, size_t count);

/* The string's bytes, with a NUL after them that will stay there. */
const char *tiger_terminated(const char *place, LongString *string);

#endif
