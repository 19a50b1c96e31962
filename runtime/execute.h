/* Runs compiled code, for an executable or for Python. tiger/backend calls these by name. */
#ifndef TIGER_EXECUTE_H
#define TIGER_EXECUTE_H

#include "buffer.h"

/* `polls` says that the code tests tiger_stack_limit in every loop, and should be interrupted only
 * there, which leaves its variables fit for further use. The heap stays open afterwards. */
int tiger_execute(tiger_int (*program)(void), bool polls);

/* A run in tiers. From `begin` on, another thread may ask for it to start again on other code,
 * which gives true once that has begun, or false if it is too late. replay.h has its other calls. */
void tiger_begin_tiers(size_t most_input_bytes);
int tiger_execute_in_tiers(tiger_int (*program)(void));
bool tiger_start_again(tiger_int (*program)(void), bool is_provisional);

/* Has Ctrl-C call libc's `backtrace`. Gives where that leaves its addresses, ended by NULL. */
void **tiger_sample_at_ctrl_c(int (*unwind)(void **, int));

typedef enum { FAILED, EXITED, RETURNED } Ending;

Ending tiger_ending(void); /* of the latest run */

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
