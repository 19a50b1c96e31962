/* Buffered input. Output is flushed before the program waits, so that its question is seen. */
#include "input.h"

#include "errors.h"
#include "output.h"
#include "replay.h"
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

static struct {
    Buffer bytes;
    size_t most;
    bool is_whole;
} kept;

void tiger_keep_input(size_t most_bytes) { kept.most = most_bytes; }

const Buffer *tiger_kept_input(void) { return kept.is_whole ? &kept.bytes : NULL; }

static void keep(size_t count) {
    begin_work();
    kept.is_whole = kept.is_whole && kept.bytes.length + count <= kept.most &&
                    (!count || tiger_append(&kept.bytes, input, count));
    end_work();
}

void tiger_input_open(const Buffer *given) {
    kept.bytes.length = 0;
    kept.is_whole = true;
    is_given = given;
    if (given) {
        input_next = given->bytes;
        input_end = given->length ? input_next + given->length : input_next;
    }
}

void tiger_input_forget(void) { input_next = input_end = NULL; }

void tiger_input_close(void) {
    if (is_given) /* unread standard input is kept for the next run */
        tiger_input_forget();
    is_given = false;
}

static size_t read_stream(const char *place) {
    long count;
    while ((count = tiger_read(STDIN_FILENO, input, sizeof input)) < 0 && count != -EBADF) {
        if (!should_retry(count, STDIN_FILENO, POLLIN))
            tiger_error(place, "cannot read the input: %s", strerror((int)-count));
        if (tiger_was_interrupted())
            tiger_stop(STATUS_INTERRUPTED);
    }
    return count > 0 ? (size_t)count : 0;
}

/* An interrupt may end the wait, but must not come between the reading and the recording. */
static size_t read_and_record(const char *place) {
    tiger_await(STDIN_FILENO, POLLIN, -1);
    begin_work();
    size_t count = read_stream(place);
    tiger_record(input, count);
    end_work();
    return count;
}

__attribute__((noinline)) static bool read_more(const char *place) {
    if (is_given)
        return false;
    tiger_flush();
    long count = tiger_replay_read(input);
    if (count < 0)
        count = (long)(tiger_will_record(sizeof input) ? read_and_record : read_stream)(place);
    keep((size_t)count);
    input_next = input;
    input_end = input + count;
    return count > 0;
}

tiger_int tiger_read_byte(const char *place) {
    return input_next != input_end || read_more(place) ? (unsigned char)*input_next++ : -1;
}
