/* What input and output both do about a stream that is not ready. */
#ifndef TIGER_RETRY_H
#define TIGER_RETRY_H

#include "stop.h"
#include "system.h"

#include <errno.h>

/* After a failed read or write: whether to try again. Waits for a stream that does not block. */
static inline bool should_retry(long result, int descriptor, short event) {
    if (result == -EAGAIN && !tiger_was_interrupted())
        tiger_await(descriptor, event, -1);
    return result == -EAGAIN || result == -EINTR;
}

#endif
