/* Runs a compiled program, and gets its status back however it ends.
 *
 * `tiger_execute` takes Ctrl-C for itself. A job leaves the host's signals alone, and is
 * interrupted only if the host cancels it.
 */
#include "execute.h"

#include "chains.h"
#include "collect.h"
#include "heap.h"
#include "input.h"
#include "output.h"
#include "quotas.h"
#include "replay.h"
#include "stack.h"
#include "stop.h"
#include "system.h"

#include <signal.h>
#include <unistd.h>

enum { CANCEL_SIGNAL = SIGURG }; /* few hosts use it, and a stray one is ignored */

uint64_t tiger_result; /* where `tiger eval` and the REPL have the program leave its value */

static struct {
    tiger_int (*program)(void);
    bool polls;
    Job *job; /* or NULL */
    _Atomic long thread;
    int status;
    Ending ending;
} run;

static _Atomic bool had_ctrl_c;

Ending tiger_ending(void) { return run.ending; }

NORETURN void tiger_exit(tiger_int status) {
    run.ending = EXITED;
    tiger_stop(status & 255);
}

/* Code that does not record its calls can still be placed, by its address. */
static struct {
    int (*unwind)(void **, int);
    void *addresses[32];
} sample;

void **tiger_sample_at_ctrl_c(int (*unwind)(void **, int)) {
    sample.unwind = unwind;
    return sample.addresses;
}

/* After the handler's own come its trampoline, and then the instruction that was next. The rest are
 * just past calls, and are moved back into them. */
static void take_sample(void *trampoline) {
    int count = sample.unwind(sample.addresses, 31), next = 0;
    while (next < count && sample.addresses[next++] != trampoline)
        ;
    while (++next < count)
        sample.addresses[next] = (char *)sample.addresses[next] - 1;
    sample.addresses[count] = NULL;
}

static void on_interrupt(int signal) {
    tiger_set_interrupted(true);
    if (!tiger_is_running())
        return;
    if (tiger_thread_id() != run.thread)
        return tiger_signal_thread(run.thread, signal);
    if (run.polls)
        tiger_fail_next_stack_test();
    else
        tiger_stop_unless_busy();
}

static void on_ctrl_c(int signal) {
    had_ctrl_c = true;
    bool is_to_sample = sample.unwind && tiger_is_running();
    if (is_to_sample && tiger_thread_id() != run.thread) /* which must not stop before it is seen */
        return tiger_signal_thread(run.thread, signal);
    if (is_to_sample)
        take_sample(__builtin_return_address(0));
    on_interrupt(signal);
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

static void call_program(void) {
    tiger_collector_begin_run();
    tiger_int status = run.program();
    run.ending = RETURNED;
    tiger_stop(status & 255);
}

static void run_program(void) {
    tiger_thread_begins(CANCEL_SIGNAL);
    run.thread = tiger_thread_id();
    if (run.job)
        run.job->thread = run.thread;
    run.status = tiger_run_until_stopped(call_program);
    int error = tiger_drain_output();
    if (error)
        run.status = tiger_write_failed(error);
    tiger_thread_ends();
}

static void close_run(void) {
    run.thread = 0;
    tiger_stack_close();
    tiger_output_close();
    tiger_input_close();
}

static int execute(tiger_int (*program)(void), bool polls, Job *job) {
    run.program = program;
    run.polls = polls;
    run.job = job;
    run.ending = FAILED;
    tiger_forget_explanation();
    tiger_input_open(job ? &job->streams[STDIN_FILENO] : NULL);
    tiger_output_open(job ? job->streams : NULL);
    size_t memory = tiger_memory_limit("");
    if (!tiger_stack_open(memory) || !tiger_heap_open(memory / 2) ||
        !tiger_run_on_stack(run_program)) {
        tiger_report(NULL, "out of memory: ", "no room to start the program");
        run.status = STATUS_RUNTIME_ERROR;
    }
    close_run();
    return run.status;
}

int tiger_execute(tiger_int (*program)(void), bool polls) {
    struct sigaction hosts;
    tiger_set_interrupted(false);
    handle_ctrl_c(on_ctrl_c, &hosts);
    int status = execute(program, polls, NULL);
    if (status == STATUS_INTERRUPTED)
        tiger_report_interruption();
    sigaction(SIGINT, &hosts, NULL);
    return status;
}

/* Tiers */

static struct {
    tiger_int (*_Atomic next)(void);
    bool next_is_provisional;
    _Atomic bool is_over;
} tiers;

static void on_next_tier(int signal) {
    if (tiers.next && !tiger_is_concluded() && tiger_thread_id() == run.thread)
        on_interrupt(signal);
}

void tiger_begin_tiers(size_t most_input_bytes) {
    tiers.next = NULL;
    tiers.is_over = had_ctrl_c = false;
    tiger_replay_open(most_input_bytes);
}

/* An attempt that was interrupted may have left anything unwritten, so it is never the last. */
int tiger_execute_in_tiers(tiger_int (*program)(void)) {
    struct sigaction hosts_ctrl_c, hosts_cancel;
    tiger_set_interrupted(false);
    handle_ctrl_c(on_ctrl_c, &hosts_ctrl_c);
    sigaction(CANCEL_SIGNAL, &(struct sigaction){.sa_handler = on_next_tier}, &hosts_cancel);
    int status = execute(program, false, NULL);
    while (tiger_was_interrupted() && !had_ctrl_c) {
        tiger_heap_close();
        tiger_input_forget();
        tiger_replay_rewind(tiers.next_is_provisional);
        program = tiers.next;
        tiers.next = NULL;
        tiger_set_interrupted(false);
        status = had_ctrl_c ? STATUS_INTERRUPTED : execute(program, false, NULL);
    }
    tiers.is_over = true;
    tiger_replay_close();
    if (status == STATUS_INTERRUPTED)
        tiger_report_interruption();
    sigaction(CANCEL_SIGNAL, &hosts_cancel, NULL);
    sigaction(SIGINT, &hosts_ctrl_c, NULL);
    return status;
}

bool tiger_start_again(tiger_int (*program)(void), bool is_provisional) {
    tiers.next_is_provisional = is_provisional;
    for (tiers.next = program; tiers.next && !tiers.is_over; tiger_await(-1, 0, 1))
        if (run.thread)
            tiger_signal_thread(run.thread, CANCEL_SIGNAL);
    return !tiers.next;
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
        tiger_set_interrupted(false);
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
    tiger_forget_running();
    close_run();
    tiger_heap_close();
}
