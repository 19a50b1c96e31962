/* What the runtime asks of the operating system, and of libc. linux.c defines these for Linux,
 * and posix.c for macOS.
 *
 * They leave `errno` alone: one that can fail in several ways gives the error's number, negated.
 */
#ifndef TIGER_SYSTEM_H
#define TIGER_SYSTEM_H

#include "basics.h"

#if defined(__linux__) && !defined(TIGER_PORTABLE)
#define FOR_LINUX 1
#else
#define FOR_LINUX 0
#endif

/* Streams */

long tiger_open_to_read(const char *path); /* gives a descriptor */
void tiger_close(int descriptor);
long tiger_read(int descriptor, void *bytes, size_t length);
long tiger_write(int descriptor, const void *bytes, size_t length);
bool tiger_await(int descriptor, short event, int milliseconds); /* -1 is for ever */
bool tiger_is_terminal(int descriptor);
bool tiger_is_nonblocking(int descriptor);

/* Makes writes to the descriptor block, unseen by other processes that share its stream. Gives what
 * `tiger_restore_stream` takes to undo that, or a negative number if it cannot be done. */
int tiger_make_blocking(int descriptor);
void tiger_restore_stream(int descriptor, int original);

/* The buffer of C's `stdout`. `lend` adds bytes to it, unless that would take a write. `reclaim`
 * empties it through `send`, and gives 0 or the errno that `send` gave. */
bool tiger_stdio_lend(const char *bytes, size_t length);
int tiger_stdio_reclaim(int (*send)(int descriptor, const char *bytes, size_t length));

/* Memory */

void *tiger_map(size_t bytes);                               /* zeroed pages, or NULL */
void *tiger_remap(void *pages, size_t before, size_t after); /* may move them; NULL if it fails */
void tiger_unmap(void *pages, size_t bytes);
void tiger_forbid_access(void *pages, size_t bytes);
long tiger_try_executable_memory(void); /* 0 if a page that was writable may become executable */
void tiger_prefer_huge_pages(void *pages, size_t bytes);
void tiger_give_back(void *pages, size_t bytes); /* they stay mapped, but may lose their contents */
size_t tiger_address_limit(void);  /* `ulimit -v` */
size_t tiger_machine_memory(void); /* SIZE_MAX if it is not known */
const char *tiger_process_folder(void); /* that tells of its control groups; NULL if none does */

/* The process */

long tiger_process_id(void);
long tiger_thread_id(void);
void tiger_thread_begins(int signal); /* the program's, which must not block that signal */
void tiger_thread_ends(void);
void tiger_signal_thread(long thread, int signal); /* harmless if the thread has ended */
char **tiger_environment(void); /* as `environ` */

/* The name of a primitive whose definition has replaced part of libc's allocator, or NULL. */
const char *tiger_replaced_allocator(void);

#endif
