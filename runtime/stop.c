/* All but the first of these may be called from a signal's handler. */
#include "stop.h"

#include "chains.h"

#include <setjmp.h>

volatile sig_atomic_t tiger_busy, tiger_interrupted;

static volatile sig_atomic_t running;
static sigjmp_buf way_out;
static int final_status;

int tiger_run_until_stopped(void (*work)(void)) {
    if (!sigsetjmp(way_out, true)) {
        running = true;
        end_work(); /* notices an interrupt that came before there was a way out */
        work();
    }
    return final_status;
}

void tiger_stop(int status) {
    running = false;
    final_status = status;
    if (status == STATUS_INTERRUPTED && tiger_interrupted)
        tiger_explain(NULL);
    tiger_top_frame = NULL;
    siglongjmp(way_out, 1);
}

bool tiger_is_running(void) { return running; }

void tiger_forget_running(void) { running = false, tiger_top_frame = NULL; }

void tiger_set_interrupted(bool interrupted) { tiger_interrupted = interrupted; }

bool tiger_was_interrupted(void) { return tiger_interrupted; }

void tiger_stop_unless_busy(void) {
    if (!tiger_busy)
        tiger_stop(STATUS_INTERRUPTED);
}
