/* Run-time errors. The evaluator words them the same way, and a test holds the two together. */
#include "errors.h"

#include "chains.h"
#include "output.h"
#include "replay.h"
#include "stop.h"
#include "system.h"

#include <stdarg.h>
#include <stdio.h>

static char message[1024];
static bool is_executable;

const char *tiger_error_message(void) { return message; }

void tiger_expect_a_debugger(void) { is_executable = true; }

/* A debugger is told even of a signal that is ignored, and without one nothing happens. */
static void stop_in_any_debugger(void) {
    struct sigaction before;
    sigaction(SIGTRAP, &(struct sigaction){.sa_handler = SIG_IGN}, &before);
    tiger_signal_thread(tiger_thread_id(), SIGTRAP);
    sigaction(SIGTRAP, &before, NULL);
}

void tiger_error(const char *place, const char *format, ...) {
    begin_work();
    tiger_replay_conclude();
    va_list values;
    va_start(values, format);
    vsnprintf(message, sizeof message, format, values);
    va_end(values);
    int error = tiger_drain_output();
    if (error)
        tiger_write_failed(error);
    tiger_report(place, message, "");
    tiger_explain(place);
    tiger_report_explanation();
    if (is_executable)
        stop_in_any_debugger();
    tiger_stop(STATUS_RUNTIME_ERROR);
}

void tiger_out_of_memory(const char *place, size_t bytes) {
    tiger_await_other_code(ROOM_TO_RUN);
    tiger_error(place, "out of memory: no room for %zu more bytes", bytes);
}

/* `member` is as in "field `next`" or "method `area`". */
NORETURN void tiger_nil_access(const char *place, const char *member) {
    tiger_error(place, "nil has no %s", member);
}

NORETURN void tiger_division_by_zero(const char *place, tiger_int dividend) {
    tiger_error(place, "division by zero: %d / 0", dividend);
}

NORETURN void tiger_negative_exponent(const char *place, tiger_int base, tiger_int exponent) {
    tiger_error(place, "negative exponent: %d ^ %d", base, exponent);
}

NORETURN void tiger_bad_chr(const char *place, tiger_int code) {
    tiger_error(place, "chr out of range: %d is not in 0 to 255", code);
}

NORETURN void tiger_null_result(const char *place, const char *primitive) {
    tiger_error(place, "the primitive `%s` returned NULL", primitive);
}

/* Only code that was compiled for an audit calls this: see tiger/staging/audit.py. */
NORETURN void tiger_audit_failed(const char *place, const char *complaint) {
    begin_work();
    tiger_replay_conclude();
    tiger_drain_output();
    tiger_report_bug(place, complaint);
    tiger_stop(STATUS_BUG);
}

/* An interrupt lowers the ceiling too, to stop code that polls for it. */
NORETURN void tiger_stack_overflow(const char *place, const char *function) {
    if (tiger_was_interrupted())
        tiger_stop(STATUS_INTERRUPTED);
    tiger_await_other_code(ROOM_TO_RUN);
    tiger_error(place, "stack overflow: too many nested calls, the last to `%s`", function);
}
