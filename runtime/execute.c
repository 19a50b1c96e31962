/* Runs a compiled program, and gets its status back however it ends.
 *
 * The program has a thread to itself, for the sake of a stack large enough for deep recursion.
 * `exit`, run-time errors and interrupts all jump back to that thread's first frame, so none of
 * them ends the process, which may be Python or a user's C program.
 *
 * `tiger_execute` takes Ctrl-C for itself. A job leaves the host's signals alone, and is
 * interrupted only if the host cancels it.
 */
#include "heap.h"

#include <pthread.h>
#include <setjmp.h>
#include <string.h>
#include <unistd.h>

/* Only recursive functions test the limit. The margin below it is for the others, and for C. */
enum {
    STACK_BYTES = 1 << 30,
    LEAST_STACK_BYTES = 1 << 20,
    MARGIN_SHARE = 16,
    GUARD_BYTES = 1 << 16,
    CANCEL_SIGNAL = SIGURG /* few hosts use it, and a stray one is ignored */
};

char *tiger_stack_base, *tiger_stack_last_top;
char *volatile tiger_stack_limit;
volatile sig_atomic_t tiger_busy, tiger_interrupted;
enum { FAILED, EXITED, RETURNED } tiger_ending; /* how the latest run ended */
uint64_t tiger_result; /* where `tiger eval` and the prompt have the program leave its value */

static struct {
    tiger_int (*program)(void);
    bool polls;
    Job *job; /* or NULL */
    char *stack;
    size_t stack_bytes;
    _Atomic long thread;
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
    if (tiger_thread_id() != run.thread)
        tiger_signal_thread(run.thread, signal);
    else if (run.polls)
        tiger_stack_limit = (char *)UINTPTR_MAX;
    else if (!tiger_busy)
        tiger_stop(STATUS_INTERRUPTED);
}

static void handle_ctrl_c(void (*handler)(int), struct sigaction *before) {
    sigaction(SIGINT, NULL, before);
    if (before->sa_handler != SIG_IGN)
        sigaction(SIGINT, &(struct sigaction){.sa_handler = handler}, NULL);
}

static void leave_at_once(int signal) { _exit(128 + signal); }

/* For the `tiger` command: Python would not notice Ctrl-C until LLVM had finished. */
void tiger_exit_on_interrupt(void) {
    struct sigaction before;
    handle_ctrl_c(leave_at_once, &before);
}

static void *run_program(void *unused) {
    tiger_stack_last_top = tiger_stack_base = __builtin_frame_address(0);
    run.thread = tiger_thread_id();
    if (run.job) {
        tiger_unblock_signal(CANCEL_SIGNAL);
        run.job->thread = run.thread;
    }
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

/* A quarter of what there is, so that the stack and the heap can both fill without the kernel's
 * killing the process. */
static bool map_stack(size_t memory) {
    size_t bytes = least(STACK_BYTES, least(memory, tiger_address_limit()) / 4);
    do {
        run.stack_bytes = bytes < LEAST_STACK_BYTES ? LEAST_STACK_BYTES : bytes & -GUARD_BYTES;
        run.stack = tiger_map(run.stack_bytes);
    } while (!run.stack && (bytes /= 2) >= LEAST_STACK_BYTES);
    if (run.stack)
        tiger_forbid_access(run.stack, GUARD_BYTES);
    return run.stack;
}

static void unmap_stack(void) {
    char *stack = run.stack;
    run.stack = NULL;
    tiger_unmap(stack, run.stack_bytes);
}

static bool run_on_stack(void) {
    tiger_stack_limit = run.stack + GUARD_BYTES + run.stack_bytes / MARGIN_SHARE;
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, run.stack, run.stack_bytes);
    bool started = !pthread_create(&thread, &attributes, run_program, NULL);
    if (started)
        pthread_join(thread, NULL);
    run.thread = 0;
    pthread_attr_destroy(&attributes);
    return started;
}

static int execute(tiger_int (*program)(void), bool polls, Job *job) {
    run.program = program;
    run.polls = polls;
    run.job = job;
    tiger_ending = FAILED;
    tiger_io_open(job ? job->streams : NULL);
    size_t memory = tiger_memory_limit("");
    if (!map_stack(memory) || !tiger_heap_open(memory / 2) || !run_on_stack()) {
        tiger_report(NULL, "out of memory: ", "no room to start the program");
        run.status = STATUS_RUNTIME_ERROR;
    }
    unmap_stack();
    tiger_io_close();
    return run.status;
}

int tiger_execute(tiger_int (*program)(void), bool polls) {
    struct sigaction hosts;
    tiger_interrupted = false;
    handle_ctrl_c(on_interrupt, &hosts);
    int status = execute(program, polls, NULL);
    sigaction(SIGINT, &hosts, NULL);
    return status;
}

/* Jobs */

static struct sigaction displaced; /* the host's action for CANCEL_SIGNAL, while `cancelling` */
static volatile sig_atomic_t cancelling;

static void on_cancel(int signal, siginfo_t *details, void *context) {
    if (tiger_thread_id() == run.thread && run.job && run.job->cancelled)
        on_interrupt(signal);
    else if (displaced.sa_handler == SIG_DFL || displaced.sa_handler == SIG_IGN)
        return;
    else if (displaced.sa_flags & SA_SIGINFO)
        displaced.sa_sigaction(signal, details, context);
    else
        displaced.sa_handler(signal);
}

static void stop_cancelling(void) {
    if (cancelling)
        sigaction(CANCEL_SIGNAL, &displaced, NULL);
    cancelling = false;
}

int tiger_run_job(Job *job) {
    int status = STATUS_INTERRUPTED;
    job->process = tiger_process_id();
    if (!job->cancelled) { /* read after `process` is set, as `tiger_cancel` does the reverse */
        tiger_interrupted = false;
        status = execute(job->program, false, job);
        tiger_heap_close();
    }
    job->process = 0;
    return status;
}

void tiger_cancel(Job *job) {
    job->cancelled = true;
    long process = tiger_process_id();
    if (job->process != process)
        return;
    sigaction(CANCEL_SIGNAL, NULL, &displaced);
    cancelling = true;
    struct sigaction ours = {.sa_sigaction = on_cancel, .sa_flags = SA_SIGINFO | SA_RESTART};
    sigaction(CANCEL_SIGNAL, &ours, NULL);
    for (; job->process == process; tiger_await(-1, 0, 1))
        if (job->thread)
            tiger_signal_thread(job->thread, CANCEL_SIGNAL);
    stop_cancelling();
}

/* The fork may have come at any moment. So whatever unmaps or moves pages forgets their address
 * first: the child may then leak them, but never unmaps what has since become another's. */
void tiger_forget_job(void) {
    stop_cancelling();
    run.running = false;
    run.thread = 0;
    unmap_stack();
    tiger_heap_close();
    tiger_io_close();
}
