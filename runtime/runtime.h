/* What the runtime's files share, and what compiled code relies on.
 *
 * tiger/staging/ir/runtime.py and layout.py describe the same things to LLVM: change them together.
 * Every external name starts with `tiger_`, since the runtime is linked with the user's C.
 * A `place` is the text "FILE:LINE:COL" of the expression to blame if the call fails.
 */
#ifndef TIGER_RUNTIME_H
#define TIGER_RUNTIME_H

#define _GNU_SOURCE
#include <signal.h>
#include <stdbool.h>

#include "system.h"
#include "tiger.h"

#define NORETURN __attribute__((noreturn))

enum { STATUS_RUNTIME_ERROR = 120, STATUS_INTERRUPTED = 130 };

static inline size_t least(size_t a, size_t b) { return a < b ? a : b; }

/* Values. A record is just its fields, with no header; nil is NULL. */

/* Aligned to 8 bytes, and followed by at least one NUL and as many as fill its last word, so that
 * strings can be compared a word at a time. */
struct tiger_string {
    tiger_int length;
    char bytes[];
};

struct tiger_array {
    tiger_int length;
    tiger_int holds_pointers;
    char elements[];
};

/* "" and then the 256 strings of one byte. No other string is that short, so two short strings
 * are equal exactly when they are the same pointer. */
typedef struct {
    _Alignas(8) tiger_int length;
    unsigned char bytes[4];
} ShortString;
extern const ShortString tiger_short_strings[257];

/* heap.c */

enum { WORD = 8, INLINE_WORDS = 16, SIZE_CLASSES = 48 };

/* A stretch of free slots of one size. To allocate, advance `next`; at `limit`, refill. */
typedef struct {
    char *next, *limit;
} Pool;

/* Objects of up to INLINE_WORDS words come from pool `2 * (words - 1) + holds_pointers`. */
extern Pool tiger_pools[2 * SIZE_CLASSES];

void *tiger_refill(const char *place, tiger_int pool);
void *tiger_allocate(const char *place, size_t bytes, bool holds_pointers);
void tiger_add_roots(void *const *addresses, tiger_int count);
bool tiger_heap_open(size_t usual_bytes); /* its limit, unless TIGER_HEAP_MB gives another */
void tiger_heap_close(void);

/* arrays.c */

NORETURN void tiger_bad_index(const char *place, tiger_int index, tiger_int length);

/* buffer.c */

typedef struct {
    char *bytes;
    size_t length, capacity;
} Buffer;

bool tiger_append(Buffer *buffer, const char *bytes, size_t length); /* false if there is no room */
void tiger_release(Buffer *buffer);

/* io.c */

void tiger_io_open(Buffer *streams); /* input, output and errors; or NULL for the real ones */
void tiger_io_close(void);
int tiger_io_drain(void); /* 0, or the errno of a failed write */
int tiger_write_error(const char *bytes, size_t length);

/* errors.c */

extern const char *tiger_primitive_place; /* of the latest call to a primitive */

void tiger_report(const char *place, const char *message, const char *more);
NORETURN __attribute__((format(printf, 2, 3))) void tiger_error(const char *place,
                                                                const char *format, ...);
NORETURN void tiger_out_of_memory(const char *place, size_t bytes);
int tiger_write_failed(int error); /* reports it, and gives the exit status */

/* execute.c */

extern char *tiger_stack_base;
extern char *tiger_stack_last_top; /* where the stack ended when a pool was last refilled */
extern char *volatile tiger_stack_limit;

/* Ctrl-C leaves compiled code at once, but must not leave the heap or a buffer half changed. So
 * the runtime brackets such work, and an interrupt that comes meanwhile waits for its end. */
extern volatile sig_atomic_t tiger_busy, tiger_interrupted;
NORETURN void tiger_stop(int status);

static inline void begin_work(void) {
    tiger_busy = true;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

static inline void end_work(void) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    tiger_busy = false;
    if (tiger_interrupted)
        tiger_stop(STATUS_INTERRUPTED);
}

/* `polls` says that the code tests tiger_stack_limit in every loop, and should be interrupted only
 * there, which leaves its variables fit for further use. The heap stays open afterwards. */
int tiger_execute(tiger_int (*program)(void), bool polls);

/* A run for the Python API, with streams in memory. tiger/backend/jobs.py repeats the layout. */
typedef struct {
    tiger_int (*program)(void);
    Buffer streams[3];
    _Atomic long process, thread; /* where it is running; `process` is 0 before and after */
    _Atomic bool cancelled;
} Job;

int tiger_run_job(Job *job); /* one at a time */
void tiger_cancel(Job *job); /* from another thread; once it returns, the job's code is not run */
void tiger_forget_job(void); /* in the child of a fork, which lacks the job's threads */

#endif
