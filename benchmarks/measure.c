/* Runs a command, and writes its seconds and its peak memory in KB to standard error.
 * A child starts with its parent's peak, so Python cannot measure a small program by itself. */
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

int main(int count, char **words) {
    double start = now();
    if (count > 1 && fork() == 0) {
        execvp(words[1], words + 1);
        _exit(127);
    }
    int status;
    struct rusage usage;
    if (wait4(-1, &status, 0, &usage) < 0)
        return 1;
    fprintf(stderr, "%f %ld\n", now() - start, usage.ru_maxrss);
    return status != 0;
}
