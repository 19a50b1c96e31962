/* The marking half of the garbage collector.
 *
 * It is conservative: any word that points into an object keeps that object, whether it is on the
 * stack, in a register, in a global variable or in another object. So compiled code need not say
 * where its pointers are, and may keep pointers into the middle of things. Arrays and strings are
 * allocated with a byte to spare, so a pointer just past the end counts as well.
 */
#include "heap.h"

#include <string.h>

#if defined(__SANITIZE_ADDRESS__)
#define READS_ANY_STACK __attribute__((no_sanitize_address))
#else
#define READS_ANY_STACK
#endif

typedef uintptr_t __attribute__((may_alias)) Word;

typedef struct {
    const Word *start, *end;
} Range;

/* A list that grows outside the heap. */
typedef struct {
    Range *items;
    size_t count, capacity;
} Ranges;

static Ranges roots;   /* global variables */
static Ranges pending; /* marked objects that have not been scanned: this replaces recursion */

enum { SCAN_STEP = 256 }; /* words of a long array that are scanned before what they point to */

static void grow(Ranges *list) {
    size_t before = list->capacity * sizeof(Range), after = before ? 2 * before : 1 << 16;
    void *items = list->items;
    list->items = NULL; /* while they move: see tiger_forget_job */
    void *moved = tiger_remap(items, before, after);
    list->items = moved ? moved : items;
    if (!moved)
        tiger_out_of_memory(NULL, after);
    list->capacity = after / sizeof(Range);
}

static inline void push(Ranges *list, const void *start, size_t bytes) {
    if (list->count == list->capacity)
        grow(list);
    list->items[list->count++] = (Range){start, (const Word *)start + bytes / WORD};
}

void tiger_add_roots(void *const *addresses, tiger_int count) {
    begin_work();
    for (tiger_int i = 0; i < count; i++)
        push(&roots, addresses[i], WORD);
    end_work();
}

void tiger_keep(const void *address) {
    for (size_t i = 0; i < roots.count; i++)
        if (roots.items[i].start == address)
            return;
    void *root = (void *)address;
    tiger_add_roots(&root, 1);
}

/* `offset` is from the heap's base, and within the blocks that have been used. */
static inline void mark(const Heap *heap, uintptr_t offset) {
    size_t number = offset >> BLOCK_SHIFT;
    Block *block = &heap->blocks[number];
    if (block->kind == SMALL) {
        /* An address before the first slot wraps round, to past the last. */
        size_t slot = ((offset - block->first) % BLOCK_BYTES) * block->reciprocal >> 32;
        uint64_t *marks = &heap->marks[number][slot / 64], bit = 1ull << slot % 64;
        if (*marks & bit || slot >= block->slots)
            return;
        *marks |= bit;
        block->live++;
        if (block->holds_pointers)
            push(&pending, slot_address(heap, number, slot), block->slot_bytes);
    } else if (block->kind != FREE) {
        if (block->kind == LARGE_REST)
            block = &heap->blocks[number -= block->span];
        if (!block->live && block->holds_pointers)
            push(&pending, heap->base + (number << BLOCK_SHIFT), block->bytes);
        block->live = 1;
    }
}

/* Marks all that can be reached from the words of one range. */
READS_ANY_STACK static void trace(Range range) {
    const Heap heap = tiger_heap;
    const uintptr_t base = (uintptr_t)heap.base, extent = heap.used << BLOCK_SHIFT;
    for (;;) {
        if (range.end - range.start > SCAN_STEP) {
            const Word *rest = range.start + SCAN_STEP;
            push(&pending, rest, (size_t)(range.end - rest) * WORD);
            range.end = rest;
        }
        for (const Word *word = range.start; word < range.end; word++)
            if (*word - base < extent)
                mark(&heap, *word - base);
        if (!pending.count)
            return;
        range = pending.items[--pending.count];
    }
}

/* Not inlined, so that its frame is below the registers that its caller has saved. */
__attribute__((noinline)) static size_t trace_stack(void) {
    const char *top = __builtin_frame_address(0);
    trace((Range){(const Word *)top, (const Word *)tiger_stack_base});
    return (size_t)(tiger_stack_base - top);
}

/* Addresses that finished calls left on the stack would turn up in the unused slots of later
 * frames, and keep whatever garbage was by then at them. So what the stack has shrunk by is
 * cleared. */
void tiger_wipe_dead_stack(void) {
    char *here = __builtin_frame_address(0);
    if (tiger_stack_last_top < here) {
        char dead[here - tiger_stack_last_top];
        memset(dead, 0, sizeof dead);
        __asm__ volatile("" : : "r"(dead) : "memory"); /* or the compiler would drop the stores */
    }
    tiger_stack_last_top = here;
}

size_t tiger_mark(void) {
    __builtin_unwind_init(); /* puts every callee-saved register on the stack */
    for (size_t number = 0; number < tiger_heap.used; number++) {
        Block *block = &tiger_heap.blocks[number];
        if (block->kind == SMALL && block->live)
            memset(tiger_heap.marks[number], 0, sizeof *tiger_heap.marks);
        block->live = 0;
    }
    pending.count = 0;
    size_t stack_bytes = trace_stack();
    for (size_t i = 0; i < roots.count; i++)
        trace(roots.items[i]);
    return stack_bytes;
}

static void release(Ranges *list) {
    Ranges old = *list;
    *list = (Ranges){0};
    tiger_unmap(old.items, old.capacity * sizeof(Range));
}

void tiger_collector_close(void) {
    release(&roots);
    release(&pending);
}
