/* Buffered output.
 *
 * Output is written when the buffer is full, before the program waits for input or writes to
 * standard error, and on every way out. A terminal gets it line by line. Every write that the
 * runtime makes is in `send_bytes`, which waits for a stream that is not ready.
 *
 * A primitive may print with stdio, and flush. To keep the order without a write for each call, our
 * bytes wait in stdio's buffer while it runs, and we empty that buffer ourselves.
 */
#include "output.h"

#include "chains.h"
#include "library.h"
#include "replay.h"
#include "retry.h"
#include "stop.h"
#include "system.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum { BUFFER_BYTES = THRESHOLD(1 << 16, 24), MAX_CAPTURE_BYTES = 1 << 30 };
enum { STATUS_BROKEN_PIPE = 128 + SIGPIPE };

static Buffer *captures; /* indexed by file descriptor */
static bool to_terminal;
static bool in_mid_line;
static bool c_may_have_printed; /* stdio's buffer then holds earlier output than ours */

static struct {
    bool are_ready;   /* for C, since the run has called a primitive */
    bool may_refuse;  /* standard output does not block, so stdio must not be left to write it */
    int originals[3]; /* positive for each that was made to block */
} real_streams;

static char output[BUFFER_BYTES];
static size_t output_length;

void tiger_output_open(Buffer *streams) {
    captures = streams;
    to_terminal = !streams && tiger_is_terminal(STDOUT_FILENO);
    c_may_have_printed = !streams;
    output_length = 0;
    in_mid_line = false;
}

/* stdio drops what a stream refuses, so for C's sake the streams block until the run ends. */
static void make_ready_for_c(void) {
    for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (real_streams.originals[descriptor] <= 0 && tiger_is_nonblocking(descriptor))
            real_streams.originals[descriptor] = tiger_make_blocking(descriptor);
    real_streams.may_refuse = tiger_is_nonblocking(STDOUT_FILENO);
    real_streams.are_ready = true;
}

void tiger_output_close(void) {
    for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (real_streams.originals[descriptor] > 0)
            tiger_restore_stream(descriptor, real_streams.originals[descriptor]);
    memset(&real_streams, 0, sizeof real_streams);
    captures = NULL;
}

static int capture(Buffer *stream, const char *bytes, size_t length) {
    if (stream->length + length > MAX_CAPTURE_BYTES)
        return EFBIG;
    return tiger_append(stream, bytes, length) ? 0 : ENOMEM;
}

static int send_bytes(int descriptor, const char *bytes, size_t length) {
    if (length)
        in_mid_line = bytes[length - 1] != '\n';
    if (captures)
        return capture(&captures[descriptor], bytes, length);
    size_t old = tiger_replay_skip(descriptor, length);
    for (bytes += old, length -= old; length;) {
        /* After Ctrl-C, do not wait long for a reader that has stopped reading. */
        if (tiger_was_interrupted() && !tiger_await(descriptor, POLLOUT, 100))
            return EINTR;
        size_t most = tiger_was_interrupted() ? least(length, 4096) : length;
        long written = tiger_write(descriptor, bytes, most);
        if (written == -EAGAIN) /* another process may have changed the stream since we looked */
            real_streams.are_ready = false;
        if (written < 0 && !should_retry(written, descriptor, POLLOUT))
            return (int)-written;
        if (written > 0) {
            tiger_replay_wrote(descriptor, (size_t)written);
            bytes += written, length -= (size_t)written;
        }
    }
    return 0;
}

int tiger_drain_output(void) {
    size_t length = output_length;
    output_length = 0;
    int error = c_may_have_printed ? tiger_stdio_reclaim(send_bytes) : 0;
    c_may_have_printed = false;
    return error ? error : send_bytes(STDOUT_FILENO, output, length);
}

bool tiger_is_in_mid_line(void) { return in_mid_line; }

static int write_error(const char *bytes, size_t length) {
    return send_bytes(STDERR_FILENO, bytes, length);
}

static void say(const char *text) { write_error(text, strlen(text)); }

void tiger_report(const char *place, const char *message, const char *more) {
    const char *parts[] = {place ? place : "tiger", ": runtime error: ", message, more, "\n"};
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++)
        say(parts[i]);
}

void tiger_report_bug(const char *place, const char *complaint) {
    say(place), say(": internal error: "), say(complaint), say("\nThis is a bug in tiger.\n");
}

void tiger_report_explanation(void) { say(tiger_excerpt()), say(tiger_chain()); }

/* It is for a person, whose terminal has just shown "^C". */
void tiger_report_interruption(void) {
    if (tiger_explained_place() && tiger_is_terminal(STDERR_FILENO)) {
        say("\n"), say(tiger_explained_place()), say(": interrupted\n");
        tiger_report_explanation();
    }
}

int tiger_write_failed(int error) {
    if (error == EINTR)
        return STATUS_INTERRUPTED;
    if (error == EPIPE) /* the reader has all that it wants: end as quietly as SIGPIPE would */
        return STATUS_BROKEN_PIPE;
    tiger_report(NULL, "cannot write the output: ", strerror(error));
    return STATUS_RUNTIME_ERROR;
}

static void check(int error) {
    if (error)
        tiger_stop(tiger_write_failed(error));
}

void tiger_flush(void) {
    begin_work();
    check(tiger_drain_output());
    end_work();
}

void tiger_share_output_with_c(void) {
    if (captures)
        return;
    begin_work();
    if (!real_streams.are_ready)
        make_ready_for_c();
    if (real_streams.may_refuse || (output_length && !tiger_stdio_lend(output, output_length)))
        check(tiger_drain_output());
    output_length = 0;
    c_may_have_printed = true;
    end_work();
}

static bool ends_a_line(const char *bytes, size_t length) {
    while (length && bytes[length - 1] != '\n')
        length--;
    return length;
}

static void put(const char *bytes, size_t length) {
    begin_work();
    if (length > BUFFER_BYTES - output_length)
        check(tiger_drain_output());
    if (length > BUFFER_BYTES) {
        check(send_bytes(STDOUT_FILENO, bytes, length));
    } else {
        memcpy(output + output_length, bytes, length);
        output_length += length;
    }
    if (to_terminal && ends_a_line(bytes, length))
        check(tiger_drain_output());
    end_work();
}

void tiger_print(const tiger_string *string) {
    size_t length = output_length;
    if (__builtin_expect(string->length == 1 && length < BUFFER_BYTES && !to_terminal, true)) {
        output[length] = string->bytes[0];
        __atomic_signal_fence(__ATOMIC_SEQ_CST);
        output_length = length + 1;
    } else {
        put(bytes_of_string(string), (size_t)string->length);
    }
}

void tiger_print_line(const tiger_string *string) {
    tiger_print(string);
    put("\n", 1);
}

void tiger_print_int(tiger_int number) {
    char digits[MOST_DIGITS], *end = digits + sizeof digits, *first = write_decimal(end, number);
    put(first, (size_t)(end - first));
}

void tiger_print_err(const tiger_string *string) {
    begin_work();
    check(tiger_drain_output());
    check(write_error(bytes_of_string(string), (size_t)string->length));
    end_work();
}
