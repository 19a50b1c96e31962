/* Runs a compiled program, and gets its status back however it ends.
 *
 * The program has a thread to itself, for the sake of a stack large enough for deep recursion.
 * `exit`, run-time errors and Ctrl-C all jump back to that thread's first frame, so none of them
 * ends the process, which may be Python or a user's C program.
 */
#include "heap.h"

#include <pthread.h>
#include <setjmp.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

/* Only recursive functions test the limit. The margin below it is for the others, and for C. */
enum {
    STACK_BYTES = 512 << 20,
    LEAST_STACK_BYTES = 1 << 20,
    MARGIN_SHARE = 16,
    GUARD_BYTES = 1 << 16
};

char *tiger_stack_base, *tiger_stack_last_top;
char *volatile tiger_stack_limit;
volatile sig_atomic_t tiger_busy, tiger_interrupted;
enum { FAILED, EXITED, RETURNED } tiger_ending; /* how the latest run ended */
uint64_t tiger_result; /* where `tiger eval` and the prompt have the program leave its value */

static struct {
    tiger_int (*program)(void);
    bool polls;
    pthread_t thread;
    volatile sig_atomic_t running;
    sigjmp_buf way_out;
    int status;
} run;

void tiger_stop(int status) {
    run.running = false;
    run.status = status;
    siglongjmp(run.way_out, 1);
}

NORETURN void tiger_exit(tiger_int status) {
    tiger_ending = EXITED;
    tiger_stop(status & 255);
}

static void on_interrupt(int signal) {
    tiger_interrupted = true;
    if (!run.running)
        return;
    if (!pthread_equal(pthread_self(), run.thread))
        pthread_kill(run.thread, signal);
    else if (run.polls)
        tiger_stack_limit = (char *)UINTPTR_MAX;
    else if (!tiger_busy)
        tiger_stop(STATUS_INTERRUPTED);
}

static void leave_at_once(int signal) { _exit(128 + signal); }

/* For the `tiger` command: Python would not notice Ctrl-C until LLVM had finished. */
void tiger_exit_on_interrupt(void) {
    if (signal(SIGINT, leave_at_once) == SIG_IGN)
        signal(SIGINT, SIG_IGN);
}

static void *run_program(void *unused) {
    tiger_stack_last_top = tiger_stack_base = __builtin_frame_address(0);
    run.thread = pthread_self();
    if (!sigsetjmp(run.way_out, true)) {
        run.running = true;
        end_work(); /* notices an interrupt that came before there was a way out */
        tiger_int status = run.program();
        tiger_ending = RETURNED;
        tiger_stop(status & 255);
    }
    int error = tiger_io_drain();
    if (error)
        run.status = tiger_write_failed(error);
    return unused;
}

/* As large as `ulimit -v` allows, with most of that left for the heap. */
static char *map_stack(size_t *bytes) {
    struct rlimit limit;
    *bytes = STACK_BYTES;
    if (!getrlimit(RLIMIT_AS, &limit))
        while (*bytes > LEAST_STACK_BYTES && *bytes > limit.rlim_cur / 4)
            *bytes /= 2;
    char *stack;
    while (!(stack = tiger_map(*bytes)) && *bytes > LEAST_STACK_BYTES)
        *bytes /= 2;
    if (stack)
        mprotect(stack, GUARD_BYTES, PROT_NONE);
    return stack;
}

static bool run_on(char *stack, size_t bytes) {
    tiger_stack_limit = stack + GUARD_BYTES + bytes / MARGIN_SHARE;
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, bytes);
    bool started = !pthread_create(&thread, &attributes, run_program, NULL);
    if (started)
        pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

int tiger_execute(tiger_int (*program)(void), Capture *streams, bool polls) {
    run.program = program;
    run.polls = polls;
    tiger_interrupted = false;
    tiger_ending = FAILED;
    tiger_io_open(streams);

    struct sigaction ours = {.sa_handler = on_interrupt}, theirs;
    sigaction(SIGINT, NULL, &theirs);
    if (theirs.sa_handler != SIG_IGN)
        sigaction(SIGINT, &ours, NULL);

    size_t bytes;
    char *stack = map_stack(&bytes);
    if (!stack || !tiger_heap_open() || !run_on(stack, bytes)) {
        const char *message = "tiger: runtime error: out of memory: no room to start the program\n";
        tiger_write_error(message, strlen(message));
        run.status = STATUS_RUNTIME_ERROR;
    }
    if (stack)
        munmap(stack, bytes);
    sigaction(SIGINT, &theirs, NULL);
    return run.status;
}
