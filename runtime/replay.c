#include "replay.h"

#include "buffer.h"
#include "stop.h"
#include "system.h"

#include <string.h>
#include <unistd.h>

static _Atomic bool provisional, concluded;
static _Atomic Need waiting_for;

static Buffer reads; /* each is its length and then its bytes */
static size_t replayed, most_recorded;

static struct {
    size_t ever, this_time;
} written[3];

void tiger_replay_open(size_t most_input_bytes) {
    most_recorded = most_input_bytes;
    memset(written, 0, sizeof written);
    tiger_replay_rewind(true);
}

void tiger_replay_rewind(bool is_provisional) {
    provisional = is_provisional;
    concluded = false;
    waiting_for = NOTHING;
    replayed = 0;
    for (size_t i = 0; i < sizeof written / sizeof *written; i++)
        written[i].this_time = 0;
}

void tiger_replay_close(void) {
    memset(written, 0, sizeof written);
    tiger_replay_rewind(false);
    tiger_release(&reads);
}

void tiger_settle(void) { provisional = false; }

Need tiger_need(void) { return waiting_for; }

void tiger_await_other_code(Need need) {
    for (waiting_for = need; provisional; tiger_await(-1, 0, 1))
        if (tiger_was_interrupted())
            tiger_stop(STATUS_INTERRUPTED);
    waiting_for = NOTHING;
}

void tiger_replay_conclude(void) {
    concluded = true;
    if (provisional && tiger_was_interrupted())
        tiger_stop(STATUS_INTERRUPTED);
    /* Other code may have gone deeper before it overflowed, and have said more on the way. */
    written[STDERR_FILENO].ever = written[STDERR_FILENO].this_time;
}

bool tiger_is_concluded(void) { return concluded; }

long tiger_replay_read(char *bytes) {
    size_t length;
    if (replayed == reads.length) {
        if (!provisional && reads.capacity)
            replayed = 0, tiger_release(&reads);
        return -1;
    }
    memcpy(&length, reads.bytes + replayed, sizeof length);
    memcpy(bytes, reads.bytes + replayed + sizeof length, length);
    replayed += sizeof length + length;
    return (long)length;
}

/* The room is found first, since what has been read cannot be put back. */
bool tiger_will_record(size_t most_bytes) {
    if (!provisional)
        return false;
    begin_work();
    bool fits = reads.length < most_recorded && tiger_reserve(&reads, sizeof(size_t) + most_bytes);
    end_work();
    if (!fits)
        tiger_await_other_code(ROOM_FOR_INPUT);
    return fits;
}

void tiger_record(const char *bytes, size_t length) {
    tiger_append(&reads, (const char *)&length, sizeof length);
    tiger_append(&reads, bytes, length);
    replayed = reads.length;
}

size_t tiger_replay_skip(int descriptor, size_t length) {
    size_t old = least(length, written[descriptor].ever - written[descriptor].this_time);
    written[descriptor].this_time += old;
    return old;
}

void tiger_replay_wrote(int descriptor, size_t length) {
    written[descriptor].ever = written[descriptor].this_time += length;
}
