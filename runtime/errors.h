/* Each of these writes what output is waiting, reports the error, and stops the run. */
#ifndef TIGER_ERRORS_H
#define TIGER_ERRORS_H

#include "basics.h"

NORETURN __attribute__((format(printf, 2, 3))) void tiger_error(const char *place,
                                                                const char *format, ...);
NORETURN void tiger_out_of_memory(const char *place, size_t bytes);

#endif
