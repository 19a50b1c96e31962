/* system.h, for Linux.
 *
 * It calls the kernel directly. The runtime is linked with the user's C, where a primitive named
 * `read` or `write` takes the place of libc's function. The few names of libc's that the runtime
 * does use are refused as primitives: tiger/tat/library.py lists them.
 */
#include "system.h"

#if FOR_LINUX

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <time.h>

static long enter_kernel(long number, const long with[6]) {
#if defined(__x86_64__)
    register long d __asm__("r10") = with[3], e __asm__("r8") = with[4], f __asm__("r9") = with[5];
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(with[0]), "S"(with[1]), "d"(with[2]), "r"(d), "r"(e), "r"(f)
                     : "rcx", "r11", "memory");
    return number;
#else
#if defined(__aarch64__)
#define INSTRUCTION "svc 0"
#define NUMBER __asm__("x8")
#define ARGUMENT(n) __asm__("x" #n)
#elif defined(__riscv)
#define INSTRUCTION "ecall"
#define NUMBER __asm__("a7")
#define ARGUMENT(n) __asm__("a" #n)
#else
#error "the runtime is for x86-64, AArch64 and RISC-V"
#endif
    register long a ARGUMENT(0) = with[0], b ARGUMENT(1) = with[1], c ARGUMENT(2) = with[2];
    register long d ARGUMENT(3) = with[3], e ARGUMENT(4) = with[4], f ARGUMENT(5) = with[5];
    register long which NUMBER = number;
    __asm__ volatile(INSTRUCTION
                     : "+r"(a)
                     : "r"(which), "r"(b), "r"(c), "r"(d), "r"(e), "r"(f)
                     : "memory");
    return a;
#endif
}

#define KERNEL(call, ...) enter_kernel(SYS_##call, (const long[6]){__VA_ARGS__})

/* Streams */

long tiger_open_to_read(const char *path) {
    return KERNEL(openat, AT_FDCWD, (long)path, O_RDONLY | O_CLOEXEC);
}

void tiger_close(int descriptor) { KERNEL(close, descriptor); }

long tiger_read(int descriptor, void *bytes, size_t length) {
    return KERNEL(read, descriptor, (long)bytes, (long)length);
}

long tiger_write(int descriptor, const void *bytes, size_t length) {
    return KERNEL(write, descriptor, (long)bytes, (long)length);
}

bool tiger_await(int descriptor, short event, int milliseconds) {
    struct pollfd wanted = {descriptor, event, 0};
    struct timespec time = {milliseconds / 1000, milliseconds % 1000 * 1000000L};
    return KERNEL(ppoll, (long)&wanted, 1, milliseconds < 0 ? 0 : (long)&time) > 0;
}

bool tiger_is_terminal(int descriptor) {
    struct winsize size;
    return !KERNEL(ioctl, descriptor, TIOCGWINSZ, (long)&size);
}

bool tiger_is_nonblocking(int descriptor) {
    long flags = KERNEL(fcntl, descriptor, F_GETFL);
    return flags > 0 && flags & O_NONBLOCK;
}

/* A pipe or a terminal that is opened anew has flags of its own. A socket cannot be, and a file
 * must not be, since it would have a position of its own too. */
int tiger_make_blocking(int descriptor) {
    if (KERNEL(lseek, descriptor, 0, SEEK_CUR) != -ESPIPE)
        return -1;
    const char *path = descriptor == 1 ? "/proc/self/fd/1" : "/proc/self/fd/2";
    long anew = KERNEL(openat, AT_FDCWD, (long)path, O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (anew < 0)
        return -1;
    long original = KERNEL(fcntl, descriptor, F_DUPFD_CLOEXEC, 3);
    if (original >= 0) {
        KERNEL(fcntl, anew, F_SETFL, 0);
        KERNEL(dup3, anew, descriptor);
    }
    KERNEL(close, anew);
    return (int)original;
}

void tiger_restore_stream(int descriptor, int original) {
    KERNEL(dup3, original, descriptor);
    KERNEL(close, original);
}

#ifdef __GLIBC__ /* for another libc, posix.c has these two */

/* These and the fields of FILE are part of glibc's ABI, since its macros once expanded to them. */
void _IO_flockfile(FILE *), _IO_funlockfile(FILE *);

static bool stdout_is_ordinary(void) { return stdout->_fileno == 1 && stdout->_mode <= 0; }

bool tiger_stdio_lend(const char *bytes, size_t length) {
    _IO_flockfile(stdout);
    /* On an empty buffer, `__overflow` only makes it ready for writing. */
    bool fits = stdout_is_ordinary() &&
                (stdout->_IO_write_ptr > stdout->_IO_write_base || !__overflow(stdout, EOF)) &&
                length < (size_t)(stdout->_IO_buf_end - stdout->_IO_write_ptr);
    if (fits) {
        memcpy(stdout->_IO_write_ptr, bytes, length);
        stdout->_IO_write_ptr += length;
    }
    _IO_funlockfile(stdout);
    return fits;
}

int tiger_stdio_reclaim(int (*send)(int, const char *, size_t)) {
    if (!stdout_is_ordinary())
        return fflush(stdout) ? errno : 0;
    _IO_flockfile(stdout);
    char *start = stdout->_IO_write_base;
    int error = send(1, start, (size_t)(stdout->_IO_write_ptr - start));
    stdout->_IO_write_ptr = start;
    _IO_funlockfile(stdout);
    return error;
}

#endif

/* Memory */

static void *as_pages(long result) { return result < 0 ? NULL : (void *)result; }

void *tiger_map(size_t bytes) {
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    return as_pages(KERNEL(mmap, 0, (long)bytes, PROT_READ | PROT_WRITE, flags, -1));
}

void *tiger_remap(void *pages, size_t before, size_t after) {
    if (!pages)
        return tiger_map(after);
    return as_pages(KERNEL(mremap, (long)pages, (long)before, (long)after, MREMAP_MAYMOVE));
}

void tiger_unmap(void *pages, size_t bytes) {
    if (pages)
        KERNEL(munmap, (long)pages, (long)bytes);
}

void tiger_forbid_access(void *pages, size_t bytes) {
    KERNEL(mprotect, (long)pages, (long)bytes, PROT_NONE);
}

long tiger_try_executable_memory(void) {
    void *page = tiger_map(1);
    long result = page ? KERNEL(mprotect, (long)page, 1, PROT_READ | PROT_EXEC) : -ENOMEM;
    tiger_unmap(page, 1);
    return result;
}

void tiger_prefer_huge_pages(void *pages, size_t bytes) {
    KERNEL(madvise, (long)pages, (long)bytes, MADV_HUGEPAGE);
}

void tiger_give_back(void *pages, size_t bytes) {
    KERNEL(madvise, (long)pages, (long)bytes, MADV_DONTNEED);
}

size_t tiger_address_limit(void) {
    uint64_t limits[2] = {SIZE_MAX};
    KERNEL(prlimit64, 0, RLIMIT_AS, 0, (long)limits);
    return limits[0];
}

size_t tiger_machine_memory(void) {
    struct sysinfo machine = {0};
    return KERNEL(sysinfo, (long)&machine) ? SIZE_MAX : machine.totalram * machine.mem_unit;
}

const char *tiger_process_folder(void) { return "/proc/self"; }

/* The process */

long tiger_process_id(void) { return KERNEL(getpid, 0); }

long tiger_thread_id(void) { return KERNEL(gettid, 0); }

void tiger_signal_thread(long thread, int signal) {
    KERNEL(tgkill, tiger_process_id(), thread, signal);
}

void tiger_thread_ends(void) {}

void tiger_thread_begins(int signal) {
    uint64_t set = 1ull << (signal - 1);
    KERNEL(rt_sigprocmask, SIG_UNBLOCK, (long)&set, 0, sizeof set);
}

char **tiger_environment(void) {
    extern char **__environ;
    return __environ;
}

/* An object whose program declares one of these as a primitive defines `tiger_declares_NAME`. */
const char *tiger_replaced_allocator(void) {
#ifdef __GLIBC__
#define CHECK(name)                                                                                \
    extern const char tiger_declares_##name __attribute__((weak));                                 \
    extern __typeof__(name) __libc_##name __attribute__((weak));                                   \
    if (&tiger_declares_##name && name != __libc_##name)                                           \
        return #name;
    CHECK(malloc) CHECK(calloc) CHECK(realloc) CHECK(free)
#endif
    return NULL;
}

#endif
