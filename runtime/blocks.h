/* The heap's layout, shared by the allocator (heap.c) and the collector (collect.c).
 *
 * The heap is one stretch of address space, cut into blocks. One block, or a few together, hold
 * objects of one size, either all with pointers or all without, so objects need no header. A large
 * object takes whole blocks. Nothing ever moves.
 */
#ifndef TIGER_BLOCKS_H
#define TIGER_BLOCKS_H

#include "layout.h"

enum { BLOCK_SHIFT = 15, BLOCK_BYTES = 1 << BLOCK_SHIFT, MARK_WORDS = BLOCK_BYTES / WORD / 64 };

enum { RECIPROCAL_SHIFT = 40 };

typedef enum { FREE, SMALL, LARGE, REST } BlockKind;

typedef struct {
    uint8_t kind;
    bool holds_pointers;
    uint8_t pool;        /* SMALL */
    uint32_t slot_bytes; /* SMALL */
    uint64_t reciprocal; /* SMALL: offset * it >> RECIPROCAL_SHIFT is offset / slot_bytes */
    uint32_t slots;      /* SMALL */
    uint32_t first;      /* SMALL: the offset of the first slot */
    uint32_t live;       /* objects marked by the latest collection */
    uint32_t span;       /* how many blocks go together. REST: how far back the first one is */
    uint32_t next;       /* SMALL: 1 + the next block of this pool that has free slots */
    size_t bytes;        /* LARGE: how much of its blocks is in use */
} Block;

typedef struct {
    char *base;
    size_t capacity; /* in blocks, as are the next */
    size_t used;     /* no block from here on has ever been handed out */
    Block *blocks;
    uint64_t (*marks)[MARK_WORDS]; /* for each block, one bit for each slot */
} Heap;

static inline char *slot_address(const Heap *heap, size_t number, size_t slot) {
    const Block *block = &heap->blocks[number];
    return heap->base + (number << BLOCK_SHIFT) + block->first + slot * block->slot_bytes;
}

#endif
