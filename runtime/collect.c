/* The marking half of the garbage collector.
 *
 * It is conservative: any word that points into an object keeps that object, whether it is on the
 * stack, in a register, in a global variable or in another object. So compiled code need not say
 * where its pointers are, and may keep pointers into the middle of things. Arrays and strings are
 * allocated with a byte to spare, so a pointer just past the end counts as well.
 *
 * A stale word could keep a whole queue alive, so code that might build one does say. It writes the
 * references that it still needs side by side on the stack, and follows each such list with a seal
 * (see tiger/staging/ir/listing.py). The stack's other words then keep only objects that hold no
 * pointers, such as a text that the runtime is filling.
 */
#include "collect.h"

#include "errors.h"
#include "stack.h"
#include "stop.h"
#include "system.h"

#include <string.h>

#if defined(__SANITIZE_ADDRESS__)
#define READS_ANY_STACK __attribute__((no_sanitize_address))
#else
#define READS_ANY_STACK
#endif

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

/* The words of a long array that are scanned before what they point to. */
enum { SCAN_STEP = THRESHOLD(256, 2) };

typedef struct __attribute__((may_alias)) {
    uint32_t words; /* of the list, which ends where the seal begins */
    uint32_t mark;
} Seal;

enum { SEAL_MARK = 0x7C9E5AB3 }; /* tiger/staging/ir/listing.py has the same */

static bool has_lists; /* the running program */
static bool c_holds_references;

void tiger_trust_lists(void) { has_lists = true; }

void tiger_c_holds_references(bool holds) { c_holds_references = holds; }

const void *tiger_notes[NOTES];

void tiger_collector_begin_run(void) {
    has_lists = c_holds_references = false;
    memset(tiger_notes, 0, sizeof tiger_notes);
}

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
    if (block->kind == REST)
        block = &heap->blocks[number -= block->span];
    if (block->kind == SMALL) {
        size_t within = offset - (number << BLOCK_SHIFT);
        size_t slot = (within - block->first) * block->reciprocal >> RECIPROCAL_SHIFT;
        if (within < block->first || slot >= block->slots)
            return;
        uint64_t *marks = &heap->marks[number][slot / 64], bit = 1ull << slot % 64;
        if (*marks & bit)
            return;
        *marks |= bit;
        block->live++;
        if (block->holds_pointers) {
            __builtin_prefetch(heap->base + offset);
            push(&pending, slot_address(heap, number, slot), block->slot_bytes);
        }
    } else if (block->kind == LARGE) {
        if (!block->live && block->holds_pointers)
            push(&pending, heap->base + (number << BLOCK_SHIFT), block->bytes);
        block->live = 1;
    }
}

/* Marks all that can be reached from the words of one range. */
READS_ANY_STACK static void trace(const Heap *original, Range range) {
    const Heap heap = *original; /* a copy can stay in registers */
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

static bool is_in_object_without_pointers(const Heap *heap, uintptr_t offset) {
    if (offset >= heap->used << BLOCK_SHIFT)
        return false;
    const Block *block = &heap->blocks[offset >> BLOCK_SHIFT];
    return !(block->kind == REST ? block - block->span : block)->holds_pointers;
}

/* A word that only looks like a seal does no harm, except that more is kept. */
READS_ANY_STACK static void trace_lists(const Heap *heap, Range stack) {
    for (const Word *word = stack.start; word < stack.end; word++) {
        const Seal *seal = (const Seal *)word;
        uintptr_t offset = *word - (uintptr_t)heap->base;
        if (seal->mark == SEAL_MARK && seal->words <= (size_t)(word - stack.start))
            trace(heap, (Range){word - seal->words, word});
        else if (is_in_object_without_pointers(heap, offset))
            trace(heap, (Range){word, word + 1});
    }
}

/* Not inlined, so that its frame is below the registers that its caller has saved. */
__attribute__((noinline)) static size_t trace_stack(const Heap *heap) {
    const char *top = __builtin_frame_address(0), *base = tiger_stack_base();
    Range stack = {(const Word *)top, (const Word *)base};
    if (has_lists && !c_holds_references)
        trace_lists(heap, stack);
    else
        trace(heap, stack);
    return (size_t)(base - top);
}

/* A note holds the start of a small object. */
static void clear_dead_notes(const Heap *heap) {
    for (const void **note = tiger_notes; note < tiger_notes + NOTES; note++) {
        if (!*note)
            continue;
        size_t offset = (size_t)((const char *)*note - heap->base), number = offset >> BLOCK_SHIFT;
        if (heap->blocks[number].kind == REST)
            number -= heap->blocks[number].span;
        const Block *block = &heap->blocks[number];
        size_t slot = (offset - (number << BLOCK_SHIFT) - block->first) / block->slot_bytes;
        if (!(heap->marks[number][slot / 64] >> slot % 64 & 1))
            *note = NULL;
    }
}

size_t tiger_mark(const Heap *heap) {
    __builtin_unwind_init(); /* puts every callee-saved register on the stack */
    for (size_t number = 0; number < heap->used; number++) {
        Block *block = &heap->blocks[number];
        if (block->kind == SMALL && block->live)
            memset(heap->marks[number], 0, sizeof *heap->marks);
        block->live = 0;
    }
    pending.count = 0;
    size_t stack_bytes = trace_stack(heap);
    for (size_t i = 0; i < roots.count; i++)
        trace(heap, roots.items[i]);
    clear_dead_notes(heap);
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
