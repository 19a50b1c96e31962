/* Bytes that grow outside the heap, and without malloc, which may be a primitive of the user's. */
#ifndef TIGER_BUFFER_H
#define TIGER_BUFFER_H

#include "basics.h"

typedef struct {
    char *bytes;
    size_t length, capacity;
} Buffer;

bool tiger_reserve(Buffer *buffer, size_t more); /* false if there is no room */
bool tiger_append(Buffer *buffer, const char *bytes, size_t length); /* likewise */
void tiger_release(Buffer *buffer);

#endif
