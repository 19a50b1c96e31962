/* Each of these writes what output is waiting, reports the error, and stops the run. */
#ifndef TIGER_ERRORS_H
#define TIGER_ERRORS_H

#include "basics.h"

NORETURN __attribute__((format(printf, 2, 3))) void tiger_error(const char *place,
                                                                const char *format, ...);
NORETURN void tiger_out_of_memory(const char *place, size_t bytes);

const char *tiger_error_message(void); /* of the latest */
void tiger_expect_a_debugger(void);    /* from now on an error stops in one, if there is one */

#endif
