/* Standard input, or a buffer that stands in for it. */
#ifndef TIGER_INPUT_H
#define TIGER_INPUT_H

#include "buffer.h"

void tiger_input_open(const Buffer *given); /* NULL for the real one */
void tiger_input_close(void);
void tiger_input_forget(void); /* what has been read ahead */

tiger_int tiger_read_byte(const char *place); /* -1 at the end */

#endif
