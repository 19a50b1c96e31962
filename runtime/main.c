/* A file to itself, so that the linker takes it from the archive only if there is no other `main`.
 */
#include "basics.h"

#include <signal.h>

int main(void) {
    const struct sigaction ignore = {.sa_handler = SIG_IGN};
    sigaction(SIGPIPE, &ignore, NULL); /* so that a closed pipe is handled as it is under the JIT */
    sigaction(SIGXFSZ, &ignore, NULL);
    return tiger_run();
}
