#include "census.h"

#include <string.h>

static Census *census;
static uint64_t collection_began;

void tiger_take_census(Census *wanted) { census = wanted; }

bool tiger_is_taking_census(void) { return census; }

/* A program that starts again on another tier is counted afresh. */
void tiger_census_begin_run(void) {
    if (!census)
        return;
    memset(census->counts, 0, census->count_words * sizeof *census->counts);
    memset(census->tallies, 0, census->tally_count * sizeof *census->tallies);
    census->collections = census->collecting_nanoseconds = census->peak_bytes = 0;
}

void tiger_census_add(const char *place, size_t objects, size_t bytes, size_t heap_bytes) {
    if (!census)
        return;
    if (census->peak_bytes < heap_bytes)
        census->peak_bytes = heap_bytes;
    place = place ? place : "";
    size_t count = census->tally_count, number = (uint32_t)(uintptr_t)place % (uint32_t)count;
    for (size_t tried = 0; tried < count; tried++, number = (number + 1) % count) {
        Tally *tally = &census->tallies[number];
        if (!tally->place || tally->place == place) {
            *tally = (Tally){place, tally->objects + objects, tally->bytes + bytes};
            return;
        }
    }
}

static uint64_t nanoseconds(void) {
    struct timespec now = {0};
    census->read_clock(census->clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

void tiger_census_begin_collection(void) {
    if (census)
        collection_began = nanoseconds();
}

void tiger_census_end_collection(void) {
    if (!census)
        return;
    census->collections++;
    census->collecting_nanoseconds += nanoseconds() - collection_began;
}
