/* Primitives for shout.tig. A Tiger value in a local variable is safe from the collector. */
#include <ctype.h>
#include <stdlib.h>

#include <tiger.h>

const tiger_string *shout(const tiger_string *text) {
    size_t size = (size_t)tiger_string_length(text);
    char *loud = malloc(size + 1);
    if (!loud)
        tiger_fail("shout: out of memory");
    for (size_t i = 0; i < size; i++)
        loud[i] = (char)toupper((unsigned char)tiger_string_bytes(text)[i]);
    const tiger_string *result = tiger_string_new(loud, size);
    free(loud);
    return result;
}

tiger_array *split(const tiger_string *text, const tiger_string *separator) {
    if (tiger_string_length(separator) != 1)
        tiger_fail("split: the separator must be one byte");
    const char *bytes = tiger_string_bytes(text), mark = *tiger_string_bytes(separator);
    tiger_int size = tiger_string_length(text), count = 1;
    for (tiger_int i = 0; i < size; i++)
        count += bytes[i] == mark;

    tiger_array *pieces = tiger_pointer_array_new(count, text);
    for (tiger_int i = 0, start = 0, piece = 0; i <= size; i++)
        if (i == size || bytes[i] == mark) {
            tiger_array_set(pieces, piece++, tiger_string_new(bytes + start, (size_t)(i - start)));
            start = i + 1;
        }
    return pieces;
}

tiger_int length(const tiger_array *items) { return tiger_array_length(items); }
