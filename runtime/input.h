/* Standard input, or a buffer that stands in for it. */
#ifndef TIGER_INPUT_H
#define TIGER_INPUT_H

#include "buffer.h"

void tiger_input_open(const Buffer *given); /* NULL for the real one */
void tiger_input_close(void);
void tiger_input_forget(void); /* what has been read ahead */

/* A copy of what each run reads from now on, so that the host can run it again. NULL if that came to
 * more than `most_bytes`. */
void tiger_keep_input(size_t most_bytes);
const Buffer *tiger_kept_input(void);

tiger_int tiger_read_byte(const char *place); /* -1 at the end */

#endif
