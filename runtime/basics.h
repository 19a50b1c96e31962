/* What every file of the runtime starts from, and their conventions.
 *
 * A module keeps its state to itself, and its header declares what other C files may use. What only
 * compiled code calls is declared in tiger/staging/ir/runtime.py, and what the user's C calls in
 * tiger.h. Each module uses only those on the lines above its own, which a test checks:
 *
 *     layout, library, system          values in memory; the library's C names; the kernel
 *     blocks, buffer, chains, stack    the heap's layout; growing bytes; calls; the stack
 *     stop, census                     the way out; counts for the profiler
 *     quotas, retry, replay            how much memory there is; waiting for a stream; tiers
 *     output
 *     errors
 *     input, collect
 *     heap
 *     primitives, texts
 *     strings, arrays, power, execute
 *     packed                           the string functions again, for packed strings
 *     run, main                        only in executables
 *
 * Every external name starts with `tiger_`, since the runtime is linked with the user's C.
 * A `place` is the text "FILE:LINE:COL" of the expression to blame if the call fails. A second text
 * follows it: the source there, in code that records its calls, and otherwise the span's length.
 */
#ifndef TIGER_BASICS_H
#define TIGER_BASICS_H

#define _GNU_SOURCE
#include <stdbool.h>

#include "tiger.h"

#define NORETURN __attribute__((noreturn))

/* A size at which the runtime changes its method. The differential run also builds the runtime with
 * TIGER_SHRUNK defined, so that small programs take the paths that are meant for large ones. */
#ifdef TIGER_SHRUNK
#define THRESHOLD(usual, shrunk) (shrunk)
#else
#define THRESHOLD(usual, shrunk) (usual)
#endif

enum { STATUS_BUG = 70, STATUS_RUNTIME_ERROR = 120, STATUS_INTERRUPTED = 130 };

static inline size_t least(size_t a, size_t b) { return a < b ? a : b; }

#endif
