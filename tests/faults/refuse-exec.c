/* Runs a command under a seccomp filter like systemd's MemoryDenyWriteExecute=yes: `mprotect` may
 * not make a page executable, and `mmap` may not give one that is both writable and executable. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define REFUSE(call, access)                                                                       \
    LOAD(nr), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4), LOAD(args[2]),                      \
        BPF_STMT(BPF_ALU | BPF_AND | BPF_K, access),                                               \
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, access, 0, 1),                                         \
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM)

int main(int count, char **words) {
    struct sock_filter steps[] = {
        REFUSE(SYS_mprotect, PROT_EXEC),
        REFUSE(SYS_mmap, PROT_EXEC | PROT_WRITE),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter)) {
        perror("seccomp");
        return 99;
    }
    if (count > 1)
        execvp(words[1], words + 1);
    return 98;
}
