/* Lets a program start again, on other code, without the world's noticing.
 *
 * Unless it calls C, a Tiger program is a function of its input. So while its code is provisional
 * the input is recorded, and a later attempt is given that first. What an earlier attempt has
 * written is not written again.
 */
#ifndef TIGER_REPLAY_H
#define TIGER_REPLAY_H

#include "basics.h"

/* For the host. */
void tiger_replay_open(size_t most_input_bytes); /* the first attempt's code is provisional */
void tiger_replay_rewind(bool is_provisional);   /* between attempts */
void tiger_replay_close(void);
void tiger_settle(void); /* from another thread: the running code is the last */

typedef enum { NOTHING, ROOM_TO_RUN, ROOM_FOR_INPUT } Need;
Need tiger_need(void); /* why the program is waiting for other code */

/* Other code might not fail here. This returns only if there will be none. */
void tiger_await_other_code(Need need);

/* Before a run-time error is reported: there is no later attempt, and what follows is new. */
void tiger_replay_conclude(void);
bool tiger_is_concluded(void);

/* Input, as the results of reads: an empty one is an end, though on a terminal more may follow. */
long tiger_replay_read(char *bytes); /* the next that was recorded, or -1 */
bool tiger_will_record(size_t most_bytes);
void tiger_record(const char *bytes, size_t length);

/* Output. `skip` takes the bytes that are next for a descriptor, and gives how many are old. */
size_t tiger_replay_skip(int descriptor, size_t length);
void tiger_replay_wrote(int descriptor, size_t length);

#endif
