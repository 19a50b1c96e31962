/* system.h, for macOS, in terms of POSIX. With TIGER_PORTABLE it serves Linux, for testing.
 *
 * A primitive of one of the names that this calls would replace it in an executable, so
 * tiger/backend/libc.py lists them for the linker to refuse.
 */
#include "system.h"

#if !FOR_LINUX

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <unistd.h>

/* The result of a call, or its error negated, with `errno` left as it was. */
#define CALL(call)                                                                                 \
    ({                                                                                             \
        int before = errno;                                                                        \
        long result = (long)(call);                                                                \
        result = result == -1 ? -errno : result;                                                   \
        errno = before;                                                                            \
        result;                                                                                    \
    })

enum { MOST_AT_ONCE = 1 << 30 }; /* macOS refuses a write of more than INT_MAX bytes */

/* Streams */

long tiger_open_to_read(const char *path) { return CALL(open(path, O_RDONLY | O_CLOEXEC)); }

void tiger_close(int descriptor) { (void)CALL(close(descriptor)); }

long tiger_read(int descriptor, void *bytes, size_t length) {
    return CALL(read(descriptor, bytes, length));
}

long tiger_write(int descriptor, const void *bytes, size_t length) {
    return CALL(write(descriptor, bytes, least(length, MOST_AT_ONCE)));
}

/* Not `poll`, which on macOS does not work on a terminal. */
bool tiger_await(int descriptor, short event, int milliseconds) {
    fd_set one;
    FD_ZERO(&one);
    if (descriptor >= 0)
        FD_SET(descriptor, &one);
    fd_set *reading = event == POLLIN ? &one : NULL, *writing = event == POLLOUT ? &one : NULL;
    struct timeval time = {milliseconds / 1000, milliseconds % 1000 * 1000};
    long ready = CALL(select(descriptor + 1, reading, writing, NULL, milliseconds < 0 ? 0 : &time));
    return ready > 0 || ready == -EBADF;
}

bool tiger_is_terminal(int descriptor) { return CALL(isatty(descriptor)) > 0; }

bool tiger_is_nonblocking(int descriptor) {
    long flags = CALL(fcntl(descriptor, F_GETFL));
    return flags > 0 && flags & O_NONBLOCK;
}

int tiger_make_blocking(int descriptor) { return (void)descriptor, -1; }

void tiger_restore_stream(int descriptor, int original) { (void)descriptor, (void)original; }

/* Memory */

void *tiger_map(size_t bytes) {
    int flags = MAP_PRIVATE | MAP_ANON | MAP_NORESERVE;
    long pages = CALL(mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, -1, 0));
    return pages < 0 ? NULL : (void *)pages;
}

void *tiger_remap(void *pages, size_t before, size_t after) {
    void *moved = tiger_map(after);
    if (moved && pages) {
        memcpy(moved, pages, least(before, after));
        tiger_unmap(pages, before);
    }
    return moved;
}

void tiger_unmap(void *pages, size_t bytes) {
    if (pages)
        (void)CALL(munmap(pages, bytes));
}

void tiger_forbid_access(void *pages, size_t bytes) {
    (void)CALL(mprotect(pages, bytes, PROT_NONE));
}

long tiger_try_executable_memory(void) {
    void *page = tiger_map(1);
    long result = page ? CALL(mprotect(page, 1, PROT_READ | PROT_EXEC)) : -ENOMEM;
    tiger_unmap(page, 1);
    return result;
}

void tiger_prefer_huge_pages(void *pages, size_t bytes) { (void)pages, (void)bytes; }

void tiger_give_back(void *pages, size_t bytes) { (void)pages, (void)bytes; }

size_t tiger_address_limit(void) {
    struct rlimit limit;
    return CALL(getrlimit(RLIMIT_AS, &limit)) ? SIZE_MAX : limit.rlim_cur;
}

size_t tiger_machine_memory(void) {
    long pages = CALL(sysconf(_SC_PHYS_PAGES));
    return pages <= 0 ? SIZE_MAX : (size_t)pages * (size_t)CALL(sysconf(_SC_PAGESIZE));
}

const char *tiger_process_folder(void) { return NULL; }

/* The process. A thread that has ended must not be signalled, so it waits for any who might. */

static _Atomic long program_thread, signalling;

long tiger_process_id(void) { return getpid(); }

long tiger_thread_id(void) { return (long)pthread_self(); }

void tiger_thread_begins(int signal) {
    sigset_t one;
    sigemptyset(&one);
    sigaddset(&one, signal);
    pthread_sigmask(SIG_UNBLOCK, &one, NULL);
    program_thread = tiger_thread_id();
}

void tiger_thread_ends(void) {
    program_thread = 0;
    for (int waits = 0; signalling && waits < 1000; waits++) /* a fork may have lost the other */
        tiger_await(-1, 0, 1);
}

void tiger_signal_thread(long thread, int signal) {
    signalling++;
    if (thread == program_thread)
        pthread_kill((pthread_t)thread, signal);
    signalling--;
}

#ifdef __APPLE__
#include <crt_externs.h>
char **tiger_environment(void) { return *_NSGetEnviron(); }
#else
char **tiger_environment(void) { return environ; }
#endif

const char *tiger_replaced_allocator(void) { return NULL; }

#endif

#if !FOR_LINUX || !defined(__GLIBC__)

#include <errno.h>
#include <stdio.h>

bool tiger_stdio_lend(const char *bytes, size_t length) { return (void)bytes, !length; }

int tiger_stdio_reclaim(int (*send)(int, const char *, size_t)) {
    return (void)send, fflush(stdout) ? errno : 0;
}

#endif
