/* For `tiger run --profile`: counts what each place allocates, and times the collector. */
#ifndef TIGER_CENSUS_H
#define TIGER_CENSUS_H

#include "basics.h"

#include <time.h>

typedef struct {
    const char *place; /* NULL in an entry that is free */
    uint64_t objects, bytes;
} Tally;

/* The host owns all of this, and tiger/run/profiler.py reads it. */
typedef struct {
    int (*read_clock)(int clock, struct timespec *now); /* `clock_gettime` */
    int clock;
    uint64_t *counts; /* to which compiled code adds */
    size_t count_words;
    Tally *tallies; /* a hash table */
    size_t tally_count;
    uint64_t collections, collecting_nanoseconds, peak_bytes;
} Census;

void tiger_take_census(Census *census); /* of the runs that follow; NULL for none */
bool tiger_is_taking_census(void);

/* These do nothing unless a census is being taken. */
void tiger_census_begin_run(void);
void tiger_census_add(const char *place, size_t objects, size_t bytes, size_t heap_bytes);
void tiger_census_begin_collection(void);
void tiger_census_end_collection(void);

#endif
