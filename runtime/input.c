/* Buffered input. Output is flushed before the program waits, so that its question is seen. */
#include "input.h"

#include "errors.h"
#include "output.h"
#include "retry.h"
#include "stop.h"
#include "system.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

static char input[1 << 16];
static const char *input_next, *input_end;
static bool is_given;

void tiger_input_open(const Buffer *given) {
    is_given = given;
    if (given) {
        input_next = given->bytes;
        input_end = given->length ? input_next + given->length : input_next;
    }
}

void tiger_input_close(void) {
    if (is_given) /* unread standard input is kept for the next run */
        input_next = input_end = NULL;
    is_given = false;
}

__attribute__((noinline)) static bool read_more(const char *place) {
    if (is_given)
        return false;
    tiger_flush();
    long count;
    while ((count = tiger_read(STDIN_FILENO, input, sizeof input)) < 0 && count != -EBADF) {
        if (!should_retry(count, STDIN_FILENO, POLLIN))
            tiger_error(place, "cannot read the input: %s", strerror((int)-count));
        if (tiger_was_interrupted())
            tiger_stop(STATUS_INTERRUPTED);
    }
    input_next = input;
    input_end = input + (count > 0 ? count : 0);
    return count > 0;
}

/* The next byte of input, or -1 at its end. */
tiger_int tiger_read_byte(const char *place) {
    return input_next != input_end || read_more(place) ? (unsigned char)*input_next++ : -1;
}
