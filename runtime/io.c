/* Buffered input and output.
 *
 * Output is written when the buffer is full, before the program waits for input or writes to
 * standard error, and on every way out. A terminal gets it line by line.
 */
#include "runtime.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { BUFFER_BYTES = 1 << 16, MAX_CAPTURE_BYTES = 1 << 30 };

static Capture *captures; /* indexed by file descriptor */
static bool to_terminal;
static bool c_may_have_printed; /* stdio's buffer then holds earlier output than ours */

bool tiger_in_mid_line; /* the output so far does not end a line, which the prompt wants to know */

static char output[BUFFER_BYTES], input[BUFFER_BYTES];
static size_t output_length;
static const char *input_next, *input_end;

void tiger_io_open(Capture *streams) {
    if (streams || captures) /* unread standard input is kept for the next run */
        input_next = input_end = NULL;
    captures = streams;
    to_terminal = !streams && isatty(STDOUT_FILENO);
    c_may_have_printed = !streams;
    output_length = 0;
    tiger_in_mid_line = false;
    if (streams && streams[0].length) {
        input_next = streams[0].bytes;
        input_end = input_next + streams[0].length;
    }
}

static int append(Capture *capture, const char *bytes, size_t length) {
    size_t needed = capture->length + length;
    if (needed > MAX_CAPTURE_BYTES)
        return EFBIG;
    if (needed > capture->capacity) {
        char *larger = realloc(capture->bytes, 2 * needed);
        if (!larger)
            return ENOMEM;
        capture->bytes = larger;
        capture->capacity = 2 * needed;
    }
    memcpy(capture->bytes + capture->length, bytes, length);
    capture->length = needed;
    return 0;
}

/* After a failed read or write: whether to try again. Waits for a stream that does not block. */
static bool should_retry(int descriptor, short event) {
    if (errno == EAGAIN)
        poll(&(struct pollfd){descriptor, event, 0}, 1, -1);
    return errno == EAGAIN || errno == EINTR;
}

static int send_bytes(int descriptor, const char *bytes, size_t length) {
    if (length)
        tiger_in_mid_line = bytes[length - 1] != '\n';
    if (captures)
        return length ? append(&captures[descriptor], bytes, length) : 0;
    while (length) {
        /* After Ctrl-C, do not wait long for a reader that has stopped reading. */
        if (tiger_interrupted && poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, 100) <= 0)
            return EINTR;
        size_t most = tiger_interrupted && length > 4096 ? 4096 : length;
        ssize_t written = write(descriptor, bytes, most);
        if (written < 0 && !should_retry(descriptor, POLLOUT))
            return errno;
        if (written > 0)
            bytes += written, length -= (size_t)written;
    }
    return 0;
}

int tiger_io_drain(void) {
    size_t length = output_length;
    output_length = 0;
    if (c_may_have_printed && fflush(stdout))
        return errno;
    c_may_have_printed = false;
    return send_bytes(STDOUT_FILENO, output, length);
}

int tiger_write_error(const char *bytes, size_t length) {
    return send_bytes(STDERR_FILENO, bytes, length);
}

static void check(int error) {
    if (error)
        tiger_stop(tiger_write_failed(error));
}

void tiger_flush(void) {
    begin_work();
    check(tiger_io_drain());
    end_work();
}

/* Hands our output to stdio, so that what a primitive prints comes out in its proper place. */
void tiger_before_primitive(const char *place) {
    tiger_primitive_place = place;
    if (captures)
        return;
    begin_work();
    size_t length = output_length;
    output_length = 0;
    c_may_have_printed = true;
    if (length && fwrite(output, 1, length, stdout) != length)
        check(errno);
    end_work();
}

static void put(const char *bytes, size_t length) {
    begin_work();
    if (length > BUFFER_BYTES - output_length)
        check(tiger_io_drain());
    if (length > BUFFER_BYTES) {
        check(send_bytes(STDOUT_FILENO, bytes, length));
    } else {
        memcpy(output + output_length, bytes, length);
        output_length += length;
    }
    if (to_terminal && memchr(bytes, '\n', length))
        check(tiger_io_drain());
    end_work();
}

void tiger_print(const tiger_string *string) {
    size_t length = output_length;
    if (string->length == 1 && length < BUFFER_BYTES && !to_terminal) {
        output[length] = string->bytes[0];
        __atomic_signal_fence(__ATOMIC_SEQ_CST);
        output_length = length + 1;
    } else {
        put(string->bytes, (size_t)string->length);
    }
}

void tiger_print_int(tiger_int number) {
    char digits[11], *end = digits + sizeof digits, *first = end;
    uint32_t rest = number < 0 ? -(uint32_t)number : (uint32_t)number;
    do
        *--first = (char)('0' + rest % 10);
    while (rest /= 10);
    if (number < 0)
        *--first = '-';
    put(first, (size_t)(end - first));
}

void tiger_print_err(const tiger_string *string) {
    begin_work();
    check(tiger_io_drain());
    check(tiger_write_error(string->bytes, (size_t)string->length));
    end_work();
}

__attribute__((noinline)) static bool read_more(const char *place) {
    if (captures)
        return false;
    tiger_flush();
    ssize_t count;
    while ((count = read(STDIN_FILENO, input, sizeof input)) < 0 && errno != EBADF) {
        if (!should_retry(STDIN_FILENO, POLLIN))
            tiger_error(place, "cannot read the input: %s", strerror(errno));
        if (tiger_interrupted)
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
