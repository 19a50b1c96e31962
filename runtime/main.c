/* A file to itself, so that the linker takes it from the archive only if there is no other `main`.
 */
#include "runtime.h"

int main(void) {
    signal(SIGPIPE, SIG_IGN); /* so that a closed pipe is handled as it is under the JIT */
    signal(SIGXFSZ, SIG_IGN);
    return tiger_run();
}
