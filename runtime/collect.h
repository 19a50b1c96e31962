/* Finds out which objects of a heap are still in use. */
#ifndef TIGER_COLLECT_H
#define TIGER_COLLECT_H

#include "blocks.h"

/* Marks what the program can reach, and gives the bytes of stack that it scanned. */
size_t tiger_mark(const Heap *heap);

/* Words that point at strings without keeping them alive: the collector clears one whose string is
 * dead. tiger/staging/specialise/appending.py says what they are for. */
enum { NOTES = 64 };
extern const void *tiger_notes[NOTES];

/* Compiled code calls this first of all, if it lists the references that it needs. */
void tiger_trust_lists(void);

/* C has no such lists. While it holds references of its own, every word of the stack counts. */
void tiger_c_holds_references(bool holds);

void tiger_collector_begin_run(void);
void tiger_collector_close(void);

#endif
