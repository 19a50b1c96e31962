/* Finds out which objects of a heap are still in use. */
#ifndef TIGER_COLLECT_H
#define TIGER_COLLECT_H

#include "blocks.h"

/* Marks what the program can reach, and gives the bytes of stack that it scanned. */
size_t tiger_mark(const Heap *heap);
void tiger_collector_close(void);

#endif
