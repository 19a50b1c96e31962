/* Memory for records, arrays and strings, which lasts as long as the program can reach it. */
#ifndef TIGER_HEAP_H
#define TIGER_HEAP_H

#include "layout.h"

enum { INLINE_WORDS = 16, SIZE_CLASSES = 104 };

/* A stretch of free slots of one size. To allocate, advance `next`; at `limit`, refill. */
typedef struct {
    char *next, *limit;
} Pool;

/* Objects of up to INLINE_WORDS words come from pool `2 * (words - 1) + holds_pointers`. */
extern Pool tiger_pools[2 * SIZE_CLASSES];

void *tiger_refill(const char *place, tiger_int pool);
void *tiger_allocate(const char *place, size_t bytes, bool holds_pointers);
void *tiger_allocate_quietly(const char *place, size_t bytes); /* collects only if it must */
void tiger_collect_if_overdue(void); /* if a quiet allocation has put a collection off */

/* Makes a large object without pointers `more` bytes longer, if the memory after it is free. */
bool tiger_extend(const char *place, const void *object, size_t more);

/* As compiled code does it, for up to INLINE_WORDS. */
static inline void *allocate_words(const char *place, size_t words, bool holds_pointers) {
    size_t number = 2 * (words - 1) + holds_pointers;
    Pool *pool = &tiger_pools[number];
    if (pool->next == pool->limit)
        return tiger_refill(place, (tiger_int)number);
    __builtin_prefetch(pool->next + 512, 1);
    pool->next += words * WORD;
    return pool->next - words * WORD;
}

bool tiger_heap_open(size_t usual_bytes); /* its limit, unless TIGER_HEAP_MB gives another */
void tiger_heap_close(void);

#endif
