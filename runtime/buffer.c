/* A buffer's bytes are pages of its own, which the kernel can move without copying. */
#include "buffer.h"

#include "system.h"

#include <string.h>

enum { LEAST_CAPACITY = 1 << 16 };

bool tiger_reserve(Buffer *buffer, size_t more) {
    size_t needed = buffer->length + more;
    if (needed > buffer->capacity) {
        size_t capacity = (2 * needed / LEAST_CAPACITY + 1) * LEAST_CAPACITY;
        char *larger = tiger_remap(buffer->bytes, buffer->capacity, capacity);
        if (!larger)
            return false;
        buffer->bytes = larger;
        buffer->capacity = capacity;
    }
    return true;
}

bool tiger_append(Buffer *buffer, const char *bytes, size_t length) {
    if (!tiger_reserve(buffer, length))
        return false;
    if (length)
        memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    return true;
}

void tiger_release(Buffer *buffer) {
    tiger_unmap(buffer->bytes, buffer->capacity);
    *buffer = (Buffer){0};
}
