/* The stack grows down, towards a limit, then a margin, and last a guard that no code may touch. */
#include "stack.h"

#include "system.h"

#include <pthread.h>
#include <string.h>

/* Only recursive functions test the limit. The margin below it is for the others, and for C. */
enum {
    STACK_BYTES = 1 << 30,
    LEAST_STACK_BYTES = 1 << 20,
    USUAL_BYTES = 4 << 20, /* a program that goes deeper will probably go much deeper */
    MARGIN_SHARE = 16,
    GUARD_BYTES = 1 << 16,
};

char *volatile tiger_stack_limit;

static char *stack;
static size_t stack_bytes;
static char *base;
static char *last_top; /* where the stack ended when it was last wiped */

/* A quarter of what there is, so that the stack and the heap can both fill without the kernel's
 * killing the process. */
bool tiger_stack_open(size_t memory) {
    size_t bytes = least(STACK_BYTES, least(memory, tiger_address_limit()) / 4);
    do {
        stack_bytes = bytes < LEAST_STACK_BYTES ? LEAST_STACK_BYTES : bytes & -GUARD_BYTES;
        stack = tiger_map(stack_bytes);
    } while (!stack && (bytes /= 2) >= LEAST_STACK_BYTES);
    if (stack)
        tiger_forbid_access(stack, GUARD_BYTES);
    if (stack && stack_bytes > USUAL_BYTES)
        tiger_prefer_huge_pages(stack + GUARD_BYTES, stack_bytes - USUAL_BYTES);
    return stack;
}

void tiger_stack_close(void) {
    char *pages = stack;
    stack = NULL; /* first: see tiger_forget_job */
    tiger_unmap(pages, stack_bytes);
}

static void *start_thread(void *work) {
    last_top = base = __builtin_frame_address(0);
    (*(void (**)(void))work)();
    return NULL;
}

bool tiger_run_on_stack(void (*work)(void)) {
    tiger_stack_limit = stack + GUARD_BYTES + stack_bytes / MARGIN_SHARE;
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, stack_bytes);
    bool started = !pthread_create(&thread, &attributes, start_thread, &work);
    if (started)
        pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    return started;
}

void tiger_fail_next_stack_test(void) { tiger_stack_limit = (char *)UINTPTR_MAX; }

const char *tiger_stack_base(void) { return base; }

/* Addresses that finished calls left on the stack would turn up in the unused slots of later
 * frames, and keep whatever garbage was by then at them. So what the stack has shrunk by is
 * cleared. */
void tiger_wipe_dead_stack(void) {
    char *here = __builtin_frame_address(0);
    if (last_top < here) {
        char dead[here - last_top];
        memset(dead, 0, sizeof dead);
        __asm__ volatile("" : : "r"(dead) : "memory"); /* or the compiler would drop the stores */
    }
    last_top = here;
}
