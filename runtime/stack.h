/* The stack that a program runs on: large, for the sake of deep recursion. */
#ifndef TIGER_STACK_H
#define TIGER_STACK_H

#include "basics.h"

/* A recursive function fails if its frame is below this. */
extern char *volatile tiger_stack_limit;

bool tiger_stack_open(size_t memory); /* takes its share of that many bytes */
void tiger_stack_close(void);

/* Calls `work` on the stack, in a thread of its own, and waits. False if it could not start. */
bool tiger_run_on_stack(void (*work)(void));

void tiger_fail_next_stack_test(void);
const char *tiger_stack_base(void); /* every frame of `work` is below it */
void tiger_wipe_dead_stack(void);

#endif
