/* The way out of a run. `exit`, run-time errors and interrupts all jump back to where it began, so
 * none of them ends the process, which may be Python or a user's C program. */
#ifndef TIGER_STOP_H
#define TIGER_STOP_H

#include "basics.h"

#include <signal.h>

int tiger_run_until_stopped(void (*work)(void)); /* `work` must end by `tiger_stop` */
NORETURN void tiger_stop(int status);
bool tiger_is_running(void);
void tiger_forget_running(void); /* in the child of a fork, which lacks the run's thread */

void tiger_set_interrupted(bool interrupted);
bool tiger_was_interrupted(void);

/* Ctrl-C leaves compiled code at once, but must not leave the heap or a buffer half changed. So
 * the runtime brackets such work, and an interrupt that comes meanwhile waits for its end. */
void tiger_stop_unless_busy(void);

/* Only for the two functions below, which are inline because most calls to `print` use them. */
extern __attribute__((visibility("hidden"))) volatile sig_atomic_t tiger_busy, tiger_interrupted;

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

#endif
