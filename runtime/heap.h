/* Memory for records, arrays and strings, which lasts as long as the program can reach it. */
#ifndef TIGER_HEAP_H
#define TIGER_HEAP_H

#include "layout.h"

enum { INLINE_WORDS = 16, SIZE_CLASSES = 48 };

/* A stretch of free slots of one size. To allocate, advance `next`; at `limit`, refill. */
typedef struct {
    char *next, *limit;
} Pool;

/* Objects of up to INLINE_WORDS words come from pool `2 * (words - 1) + holds_pointers`. */
extern Pool tiger_pools[2 * SIZE_CLASSES];

void *tiger_refill(const char *place, tiger_int pool);
void *tiger_allocate(const char *place, size_t bytes, bool holds_pointers);
bool tiger_heap_open(size_t usual_bytes); /* its limit, unless TIGER_HEAP_MB gives another */
void tiger_heap_close(void);

#endif
