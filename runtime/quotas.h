/* What a run is allowed: by the machine, by its container, and by the environment. */
#ifndef TIGER_QUOTAS_H
#define TIGER_QUOTAS_H

#include "basics.h"

/* The machine's memory, or less if the process is in a container. `root` goes before each path
 * that is read, and is "" but in tests. */
size_t tiger_memory_limit(const char *root);

long tiger_setting(const char *name); /* a positive number from the environment, or 0 */

#endif
