/* The allocator, and the sweeping half of the garbage collector.
 *
 * Compiled code allocates by advancing a pointer through a pool: a stretch of free slots. When the
 * pool is empty, `tiger_refill` finds the next stretch of unmarked slots, so sweeping is done on
 * demand and never touches an object. Memory is not cleared: its user fills all of it.
 *
 * TIGER_HEAP_MB caps the heap. TIGER_GC_STRESS=N collects before every Nth allocation and
 * overwrites what is freed, to flush out bugs.
 */
#include "heap.h"

#include "census.h"
#include "collect.h"
#include "errors.h"
#include "quotas.h"
#include "stack.h"
#include "stop.h"
#include "system.h"

#include <string.h>

enum {
    MB = 1 << 20,
    MAX_SMALL_BYTES = THRESHOLD(256 << 10, 512),
    MOST_BLOCKS = 16, /* that hold the slots of one size together */
    SMALL_HEAP_BLOCKS = 1024,
    MIN_BUDGET = THRESHOLD(2 * MB, 256), /* that may be allocated between two collections */
    CACHE_LINE = 64,
    ROW_BYTES = 1024,
    HUGE_PAGE = 2 * MB,
    HUGE_OBJECT = 16 * MB,
    SPARE_ADDRESSES = 96 * MB, /* left to libc and Python under `ulimit -v` */
};

Pool tiger_pools[2 * SIZE_CLASSES];

/* How far each pool has swept. Blocks are numbered from 1 here, so that 0 is none. */
static struct {
    uint32_t block, slot;
} sweeps[2 * SIZE_CLASSES];

static Heap heap;
static char *mapping; /* holds the heap and its tables */
static size_t mapping_bytes;
static size_t first_free;               /* no block before it is free */
static size_t large_from, large_blocks; /* no run of that many free blocks starts before it */
static ptrdiff_t budget;                /* bytes to hand out before the next collection */
static bool is_quiet;                   /* this allocation collects only if it must */
static bool is_overdue;                 /* such an allocation has put a collection off */
static bool is_one_at_a_time;           /* no pool holds a slot, so every allocation is seen */
static long stress, stress_countdown;

/* Size classes: every number of words up to INLINE_WORDS, then eight for each doubling. */

static size_t class_of(size_t bytes) {
    size_t words = (bytes + WORD - 1) / WORD;
    if (words <= INLINE_WORDS)
        return words - 1;
    int log = 63 - __builtin_clzll(words - 1);
    return INLINE_WORDS + 8 * (size_t)(log - 4) + ((words - 1) >> (log - 3) & 7);
}

static uint32_t bytes_of(size_t size_class) {
    if (size_class < INLINE_WORDS)
        return (uint32_t)(size_class + 1) * WORD;
    size_t step = size_class - INLINE_WORDS;
    uint32_t bytes = (uint32_t)(9 + step % 8) * WORD << (1 + step / 8);
    /* The rows of a matrix would all fall in the same few sets of the cache, and a walk down a
     * column would miss every time. So no slot has a round size. */
    return bytes % ROW_BYTES ? bytes : bytes + CACHE_LINE;
}

static char *block_start(size_t number) { return heap.base + (number << BLOCK_SHIFT); }

/* The first slot from `slot` on whose mark is `marked`, or the number of slots. */
static inline uint32_t find_slot(size_t number, uint32_t slot, bool marked) {
    uint32_t slots = heap.blocks[number].slots;
    while (slot < slots) {
        uint64_t word = heap.marks[number][slot / 64];
        uint64_t found = (marked ? word : ~word) >> slot % 64;
        if (found) {
            slot += (uint32_t)__builtin_ctzll(found);
            break;
        }
        slot = (slot / 64 + 1) * 64;
    }
    return slot < slots ? slot : slots;
}

/* Collecting */

static void poison(size_t number) {
    const Block *block = &heap.blocks[number];
    if (block->kind == LARGE && !block->live)
        memset(block_start(number), 0xA5, block->bytes);
    if (block->kind != SMALL)
        return;
    for (uint32_t slot = 0, end; (slot = find_slot(number, slot, false)) < block->slots;
         slot = end) {
        end = find_slot(number, slot, true);
        memset(slot_address(&heap, number, slot), 0xA5, (end - slot) * block->slot_bytes);
    }
}

static void collect(void) {
    tiger_census_begin_collection();
    memset(tiger_pools, 0, sizeof tiger_pools);
    memset(sweeps, 0, sizeof sweeps);
    /* What may be allocated before the next collection is in proportion to the work of this one,
     * which keeps the total linear; and less than what is live, with malloc's overheads. */
    size_t allowance = MIN_BUDGET + tiger_mark(&heap);
    for (size_t number = heap.used; number-- > 0;) {
        Block *block = &heap.blocks[number];
        if (stress)
            poison(number);
        if (block->kind != SMALL && block->kind != LARGE)
            continue;
        size_t bytes = block->kind == SMALL ? block->slot_bytes : block->bytes;
        allowance += block->live * (2 * WORD + (block->holds_pointers ? bytes - bytes / 8 : bytes / 16));
        if (!block->live) {
            memset(block, 0, block->span * sizeof *block);
        } else if (block->kind == SMALL && block->live < block->slots) {
            block->next = sweeps[block->pool].block;
            sweeps[block->pool].block = (uint32_t)number + 1;
        }
    }
    first_free = large_from = 0;
    budget = (ptrdiff_t)allowance;
    is_overdue = false;
    tiger_census_end_collection();
}

static bool collection_is_due(void) {
    if (is_quiet)
        return false;
    if (stress && --stress_countdown <= 0) {
        stress_countdown = stress;
        return true;
    }
    return budget <= 0;
}

/* Allocating */

/* Makes the run of blocks at `start`, which has `had` so far, `count` long. */
static void claim(size_t start, size_t had, size_t count) {
    if (heap.used < start + count)
        heap.used = start + count;
    for (size_t i = had; i < count; i++)
        heap.blocks[start + i] = (Block){.kind = REST, .span = (uint32_t)i};
}

/* The first run of `count` free blocks, or NULL. */
static Block *take_blocks(size_t count) {
    Block *blocks = heap.blocks;
    while (first_free < heap.used && blocks[first_free].kind != FREE)
        first_free++;
    bool resumes = count > 1 && count >= large_blocks && large_from > first_free;
    size_t start = resumes ? large_from : first_free;
    for (size_t number = start; number < start + count && number < heap.used; number++)
        if (blocks[number].kind != FREE)
            start = number + 1;
    if (start + count > heap.capacity)
        return NULL;
    if (count > 1)
        large_from = start, large_blocks = count;
    claim(start, 1, count);
    return &blocks[start];
}

/* The fewest blocks that slots of this size fill well. */
static uint32_t blocks_for(uint32_t bytes) {
    if (heap.capacity < SMALL_HEAP_BLOCKS) /* a few sizes would take it all */
        return (bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
    uint32_t best = 0, least_waste = UINT32_MAX;
    for (uint32_t count = 1; count <= MOST_BLOCKS && least_waste > BLOCK_BYTES / 32; count++) {
        uint32_t waste = count * BLOCK_BYTES % bytes / count;
        if (count * BLOCK_BYTES >= bytes && waste < least_waste)
            best = count, least_waste = waste;
    }
    return best;
}

static bool start_block(size_t pool) {
    uint32_t bytes = bytes_of(pool / 2), span = blocks_for(bytes);
    Block *block = take_blocks(span);
    if (!block)
        return false;
    uint32_t number = (uint32_t)(block - heap.blocks), slots = span * BLOCK_BYTES / bytes;
    uint32_t offsets = (span * BLOCK_BYTES - slots * bytes) / CACHE_LINE + 1;
    *block = (Block){.kind = SMALL,
                     .holds_pointers = pool % 2,
                     .pool = (uint8_t)pool,
                     .slot_bytes = bytes,
                     .reciprocal = (1ull << RECIPROCAL_SHIFT) / bytes + 1,
                     .slots = slots,
                     .first = number % offsets * CACHE_LINE, /* for the cache's sake, again */
                     .span = span};
    sweeps[pool].block = number + 1;
    sweeps[pool].slot = 0;
    return true;
}

/* Points the pool at its next stretch of free slots, and takes the first. */
static void *take_slots(size_t pool) {
    while (sweeps[pool].block || start_block(pool)) {
        size_t number = sweeps[pool].block - 1;
        const Block *block = &heap.blocks[number];
        uint32_t first =
            block->live ? find_slot(number, sweeps[pool].slot, false) : sweeps[pool].slot;
        if (first == block->slots) {
            sweeps[pool].block = block->next;
            sweeps[pool].slot = 0;
            continue;
        }
        uint32_t end = block->live ? find_slot(number, first, true) : block->slots;
        sweeps[pool].slot = end = is_one_at_a_time ? first + 1 : end;
        char *object = slot_address(&heap, number, first);
        size_t bytes = (end - first) * block->slot_bytes;
        tiger_pools[pool] = (Pool){object + block->slot_bytes, object + bytes};
        budget -= (ptrdiff_t)bytes;
        return object;
    }
    return NULL;
}

/* For when a huge object fits in no gap, and the heap grows by `wanted` bytes. The system gets as
 * much back from the gaps below `end`, in whole huge pages. */
static void give_back_gaps(size_t end, size_t wanted) {
    enum { STEP = HUGE_PAGE / BLOCK_BYTES };
    for (size_t page = end / STEP; page-- > 0 && wanted >= HUGE_PAGE;) {
        size_t free = 0;
        while (free < STEP && heap.blocks[page * STEP + free].kind == FREE)
            free++;
        if (free == STEP) {
            tiger_give_back(block_start(page * STEP), HUGE_PAGE);
            wanted -= HUGE_PAGE;
        }
    }
}

static void *take_large(size_t bytes, bool holds_pointers) {
    /* These too start at different offsets. Each aligns an array's elements to a cache line. */
    static size_t colour;
    size_t offset = (colour++ * 5 % 64 + 1) * CACHE_LINE - sizeof(tiger_array);
    size_t count = (offset + bytes + BLOCK_BYTES - 1) / BLOCK_BYTES;
    size_t used = heap.used;
    Block *block = take_blocks(count);
    if (!block)
        return NULL;
    if (bytes >= HUGE_OBJECT)
        give_back_gaps((size_t)(block - heap.blocks), (heap.used - used) * BLOCK_BYTES);
    *block = (Block){.kind = LARGE,
                     .holds_pointers = holds_pointers,
                     .span = (uint32_t)count,
                     .bytes = offset + bytes};
    budget -= (ptrdiff_t)(count * BLOCK_BYTES);
    char *start = block_start((size_t)(block - heap.blocks));
    return (char *)memset(start, 0, offset) + offset;
}

static size_t pool_of(size_t bytes, bool holds_pointers) {
    return 2 * class_of(bytes) + holds_pointers;
}

static void *take(size_t bytes, bool holds_pointers) {
    if (bytes > MAX_SMALL_BYTES)
        return take_large(bytes, holds_pointers);
    return take_slots(pool_of(bytes, holds_pointers));
}

static void *allocate_slowly(const char *place, size_t bytes, bool holds_pointers) {
    begin_work();
    void *object = collection_is_due() ? NULL : take(bytes, holds_pointers);
    if (!object) {
        collect();
        object = take(bytes, holds_pointers);
    }
    if (!object)
        tiger_out_of_memory(place, bytes);
    if (is_one_at_a_time)
        tiger_census_add(place, 1, bytes, heap.used << BLOCK_SHIFT);
    tiger_wipe_dead_stack();
    end_work();
    return object;
}

void *tiger_refill(const char *place, tiger_int pool) {
    return allocate_slowly(place, bytes_of((size_t)pool / 2), pool % 2);
}

void *tiger_allocate(const char *place, size_t bytes, bool holds_pointers) {
    if (bytes > MAX_SMALL_BYTES)
        return allocate_slowly(place, bytes, holds_pointers);
    Pool *pool = &tiger_pools[pool_of(bytes, holds_pointers)];
    size_t slot_bytes = bytes_of(class_of(bytes));
    char *object = pool->next;
    if (object == pool->limit)
        object = allocate_slowly(place, bytes, holds_pointers);
    else
        pool->next += slot_bytes;
    if (holds_pointers) { /* the whole slot will be scanned, so its tail must hold nothing stale */
        size_t whole_words = bytes / WORD * WORD;
        memset(object + whole_words, 0, slot_bytes - whole_words);
    }
    return object;
}

bool tiger_extend(const char *place, const void *object, size_t more) {
    size_t number = (size_t)((const char *)object - heap.base) >> BLOCK_SHIFT;
    Block *block = &heap.blocks[number];
    size_t count = (block->bytes + more + BLOCK_BYTES - 1) / BLOCK_BYTES;
    if (block->kind != LARGE || number + count > heap.capacity)
        return false;
    for (size_t i = block->span; i < count; i++)
        if (block[i].kind != FREE)
            return false;
    begin_work();
    claim(number, block->span, count);
    budget -= (ptrdiff_t)((count - block->span) * BLOCK_BYTES);
    block->span = (uint32_t)count;
    block->bytes += more;
    tiger_census_add(place, 0, more, heap.used << BLOCK_SHIFT);
    end_work();
    return true;
}

/* A collection that falls due here is put off to the first moment when it is allowed. The pools are
 * emptied, or small objects might go on coming from them for a long time without anyone asking. */
void *tiger_allocate_quietly(const char *place, size_t bytes) {
    is_quiet = true;
    void *object = tiger_allocate(place, bytes, false);
    is_quiet = false;
    if (budget <= 0 && !is_overdue) {
        is_overdue = true;
        memset(tiger_pools, 0, sizeof tiger_pools);
    }
    return object;
}

void tiger_collect_if_overdue(void) {
    if (!is_overdue)
        return;
    begin_work();
    collect();
    tiger_wipe_dead_stack();
    end_work();
}

/* Opening and closing */

static bool reserve(size_t bytes, size_t spare) {
    size_t capacity = bytes / BLOCK_BYTES;
    size_t tables = capacity * (sizeof *heap.marks + sizeof(Block));
    mapping_bytes = (tables + bytes) / MB * MB + 2 * HUGE_PAGE;
    if (!(mapping = tiger_map(mapping_bytes + spare)))
        return false;
    if (spare)
        tiger_unmap(mapping + mapping_bytes, spare);
    char *base = mapping + tables + (-(uintptr_t)(mapping + tables) % HUGE_PAGE);
    heap = (Heap){.base = base, .capacity = capacity, .marks = (void *)mapping};
    heap.blocks = (Block *)(heap.marks + capacity);
    /* Huge pages make a large heap much quicker to touch, and a small one slower. */
    if (bytes > 2 * HUGE_PAGE)
        tiger_prefer_huge_pages(base + HUGE_PAGE, bytes - 2 * HUGE_PAGE);
    return true;
}

/* Pages cost nothing until they are touched, so this asks for all that the heap may ever need. */
bool tiger_heap_open(size_t usual_bytes) {
    if (mapping)
        return true;
    stress_countdown = stress = tiger_setting("TIGER_GC_STRESS");
    is_one_at_a_time = stress || tiger_is_taking_census();
    tiger_census_begin_run();
    budget = MIN_BUDGET;
    is_quiet = is_overdue = false;
    size_t bytes = (size_t)tiger_setting("TIGER_HEAP_MB") * MB;
    for (bytes = bytes ? bytes : usual_bytes; bytes >= MB; bytes -= bytes / 8)
        if (reserve(bytes, bytes > SPARE_ADDRESSES ? SPARE_ADDRESSES : 0))
            return true;
    return false;
}

void tiger_heap_close(void) {
    char *pages = mapping;
    mapping = NULL; /* first: see tiger_forget_job */
    tiger_unmap(pages, mapping_bytes);
    first_free = large_from = 0;
    memset(tiger_pools, 0, sizeof tiger_pools);
    memset(sweeps, 0, sizeof sweeps);
    tiger_collector_close();
}
